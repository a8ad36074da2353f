"""Water depths from NetCDF, ESRI ASCII grids and tables of soundings."""
