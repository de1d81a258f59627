"""Converts results to plain JSON objects. Their keys are part of the command line's and the API's public contract."""
