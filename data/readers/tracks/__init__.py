"""Flown tracks."""
