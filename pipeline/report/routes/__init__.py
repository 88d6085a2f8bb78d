"""The sections of the report on one departure."""
