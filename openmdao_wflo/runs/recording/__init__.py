"""Writing and reading recorder files."""
