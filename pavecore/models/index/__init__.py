"""The index model: a curve for the reading itself, with each section's own level and pace."""
