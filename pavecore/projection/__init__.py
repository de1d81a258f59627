"""What happens to roads over the years, with or without work. Everything that shows or plans gets its curves here."""
