"""Optimisers that know nothing of aircraft."""
