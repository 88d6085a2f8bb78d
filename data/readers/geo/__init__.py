"""Maps and rasters in any coordinate system."""
