"""Stages, cache, plug-ins, command line and reports."""
