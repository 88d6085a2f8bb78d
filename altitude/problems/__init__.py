"""Design problems over the one flight and noise model."""
