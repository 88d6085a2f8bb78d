"""The commands that take a scenario. `registry.py` lists them."""
