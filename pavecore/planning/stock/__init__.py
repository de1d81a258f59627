"""The roads to be planned for: where they are, their size and condition today, and how each would decline."""
