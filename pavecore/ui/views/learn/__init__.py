"""This package holds the pages under Learn, which explain how the models work and need no data."""
