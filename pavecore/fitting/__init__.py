"""Fitting models to a survey: one family by name, the automatic fit, assumed curves, updating and borrowing."""
