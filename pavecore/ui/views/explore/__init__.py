"""The Explore pages, which ask "what if?" about one road."""
