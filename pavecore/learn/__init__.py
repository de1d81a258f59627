"""Teaching material: the papers, and demonstrations of their ideas."""
