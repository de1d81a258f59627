"""The model families. Each is fitted to a table derived from a survey, and returns a frozen model that
saves as JSON.
"""
