"""Keeping clear of other traffic: bands of altitude, where they meet, and the limits that part them."""
