"""`quietclimb allocate`."""
