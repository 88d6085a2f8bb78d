"""Turns and tangents."""
