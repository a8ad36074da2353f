"""A cheaper model of the farm, for searches that place or move one turbine at a time."""
