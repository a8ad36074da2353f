"""Recorders that set the first layout before a driver runs."""
