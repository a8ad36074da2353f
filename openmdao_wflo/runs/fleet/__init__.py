"""Choose how many turbines a farm has, and of which types, before the run proper."""
