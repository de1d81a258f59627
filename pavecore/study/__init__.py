"""A study: what a user has set up, its pinned scenarios compared, and the file that holds it."""
