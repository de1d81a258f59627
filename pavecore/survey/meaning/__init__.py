"""Works out what a survey's columns mean: their roles, units and dates, and the user's settings."""
