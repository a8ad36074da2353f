"""A case put together from separate files for the turbine, the wind, the site and the layout."""
