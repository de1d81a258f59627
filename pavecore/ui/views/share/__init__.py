"""The pages under Share, which save, export and present a study."""
