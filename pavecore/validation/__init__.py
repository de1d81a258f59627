"""Testing models on held-out data: splits, simple methods, scores, and the one verdict."""
