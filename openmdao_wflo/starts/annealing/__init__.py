"""Simulated annealing of a layout."""
