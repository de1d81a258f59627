"""`Chart`, and everything that is drawn with it."""
