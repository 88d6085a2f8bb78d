"""Between coded legs and ground tracks, in both directions."""
