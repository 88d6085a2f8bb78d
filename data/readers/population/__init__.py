"""Censuses, population rasters and the built-in estimate."""
