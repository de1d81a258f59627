"""What a survey's columns mean: roles, units, dates and the user's settings."""
