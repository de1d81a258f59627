"""The few levels by which all evidence about a survey is weighed.

A score is a sum of weights, which behave roughly like log odds. They are round numbers and were not fitted to data.
"""

WEAK, FAIR, LIKELY, STRONG, DECISIVE = 1, 2, 3, 4, 8
"""The weights of evidence."""
CLOSE = 1.5
"""Two interpretations whose scores differ by less than this are too close to call."""
FEW, SOME, HALF, MOST = 0.02, 0.1, 0.5, 0.9
"""Shares of rows, sections or length. `FEW` can be put down to typing errors, and `SOME` cannot."""
ENOUGH = 10
"""The number of values at which a pattern among them counts for half of its full weight."""
BEAM = 3
"""The number of rival columns that are scored, or offered as answers, for one role."""
OVERSHOOT = 1.1
"""A formula, or an average of adjusted scores, can take a rating to this multiple of the top of its scale."""
