"""The one check of every rule, for planned, published and flown flights."""
