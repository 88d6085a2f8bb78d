"""Atmosphere, airframe, engine and the point-mass simulator."""
