"""The HTML report, figures for papers and layers for a GIS."""
