"""Equity between sensitive places, after Prats et al."""
