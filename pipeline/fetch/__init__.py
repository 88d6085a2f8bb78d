"""`quietclimb fetch`: the only part of quietclimb that uses the network."""
