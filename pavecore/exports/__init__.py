"""Exports results as files for other people to read: reports, workbooks and CSV tables."""
