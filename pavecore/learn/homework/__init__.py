"""This package makes homework: a problem set, a simulated survey and an answer key that differ for each student."""
