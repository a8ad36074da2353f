"""Many starts of one case: who runs them, and where they are kept."""
