"""Choosing each road's work within each year's budget. `docs/methods/programme.md` gives the method."""
