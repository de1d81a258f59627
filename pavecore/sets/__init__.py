"""A set of models: its file, the built-in ones, its treatments, and what a scenario may set for it."""
