"""This package holds the teaching material: the lessons, the source papers and a worked example of expected life."""
