"""Checks on a fitted model and on the survey behind it. Each problem that they find becomes a `Finding`."""
