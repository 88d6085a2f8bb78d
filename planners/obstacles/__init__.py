"""What a route must keep clear of, and the tests for it."""
