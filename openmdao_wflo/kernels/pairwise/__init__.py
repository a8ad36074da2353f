"""The fast path, for wakes that follow from the geometry alone."""
