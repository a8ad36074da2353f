"""Turbines, winds, sites and cases from the Python objects of other tools."""
