"""Chooses each road's work within each year's budget. `docs/methods/programme.md` describes the method."""
