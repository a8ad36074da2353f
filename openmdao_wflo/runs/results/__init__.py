"""A run's result, its summary and its folder."""
