"""The few levels by which all evidence about a survey is weighed.

A score is a sum of weights, which behave roughly like log odds. They are round numbers and were not fitted to data.
"""

WEAK, FAIR, STRONG, DECISIVE = 1, 2, 4, 8
"""The weights of evidence. Two readings whose scores differ by less than `FAIR` are too close to call."""
FEW, SOME, HALF, MOST = 0.02, 0.1, 0.5, 0.9
"""Shares of rows, sections or length. `FEW` can be put down to typing errors, and `SOME` cannot."""
ENOUGH = 10
"""The number of values at which a pattern among them counts for half of its full weight."""
