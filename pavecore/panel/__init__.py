"""The live panel's content, and the script that draws it. The dashboard and the interactive file both show it."""
