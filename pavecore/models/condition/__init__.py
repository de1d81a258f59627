"""Families that forecast the share of roads in each condition state: Markov chains."""
