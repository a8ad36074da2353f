"""The shapes of a site."""
