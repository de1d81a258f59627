"""The tables derived from a survey: visits, and from them lives, IRI increments and state transitions."""
