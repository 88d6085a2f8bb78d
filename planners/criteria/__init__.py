"""Procedure design criteria: from a track to the legs, speed limits and gradient that are published."""
