"""Scores of flights that no search varies: the SID, flown tracks and trials."""
