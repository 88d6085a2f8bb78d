"""From a planner's polyline to straight legs and turns."""
