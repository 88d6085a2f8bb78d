"""Airspace to keep out of."""
