"""Two routes and a fleet shared between them, after Ho-Huu et al. (2018)."""
