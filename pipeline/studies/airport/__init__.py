"""`quietclimb airport`: all the departures of one runway configuration, designed together."""
