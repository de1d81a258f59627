"""Teaching material: the lessons, the papers, and a worked example of expected life."""
