"""The continuous chain where readings may be wrong and each project has a random effect."""
