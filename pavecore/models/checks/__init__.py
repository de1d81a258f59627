"""How far to trust a model: verdicts, scores, validation and comparison."""
