"""Results as charts, tables, summaries and exported files."""
