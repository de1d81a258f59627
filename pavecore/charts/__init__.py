"""The `Chart` class, and all the charts and tables that are built with it."""
