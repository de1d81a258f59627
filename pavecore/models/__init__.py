"""Model families. Each fits a derived table and gives a frozen, JSON-serialisable result that predicts."""
