"""Results as files for others to read: the report, the workbook and CSV tables."""
