"""The lattice that the planners search, and how a planner is queried."""
