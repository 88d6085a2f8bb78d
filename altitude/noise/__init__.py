"""ECAC Doc 29 single-event noise and its impact on people."""
