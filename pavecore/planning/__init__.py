"""Turns curves into decisions: treatments, the cost of one road's strategies, and budgets for a network."""
