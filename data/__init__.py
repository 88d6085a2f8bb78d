"""The scenario schema, units, geodesy, shared types, file readers and bundled data."""
