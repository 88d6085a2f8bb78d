"""Tracks and climbs as the vectors that a search varies."""
