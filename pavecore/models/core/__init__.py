"""The interfaces of a model and a model family, and the fitting code that all families share."""
