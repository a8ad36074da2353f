"""OpenMDAO drivers."""
