"""`quietclimb monitors`: the model beside measured levels."""
