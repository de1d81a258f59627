"""What a model and a family are, and the machinery that every family fits with."""
