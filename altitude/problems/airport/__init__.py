"""Several departures at once: each designed around the others, for the summed noise of all."""
