"""Components for the wakes, the power and the annual energy."""
