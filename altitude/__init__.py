"""Flight, noise, and the searches over them."""
