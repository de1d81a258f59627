"""Sets of models made from a survey: by the one-click fit, or by updating a built-in model."""
