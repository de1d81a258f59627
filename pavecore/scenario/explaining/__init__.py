"""What a forecast rests on: which inputs move it, how that is known, and where not to trust it."""
