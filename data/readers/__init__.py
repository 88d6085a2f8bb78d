"""Readers of the files that users bring. Each says what it read and what it assumed."""
