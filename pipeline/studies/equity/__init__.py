"""`quietclimb equity`."""
