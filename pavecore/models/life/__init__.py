"""Families that forecast years until failure: survival and hazard."""
