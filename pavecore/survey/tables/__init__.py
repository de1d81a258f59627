"""Derives tables from a survey: its visits, and from them its readings, lives, increments and transitions."""
