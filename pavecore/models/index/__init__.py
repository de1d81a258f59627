"""The index model, which fits a curve to the readings themselves and gives each section its own level and rate."""
