"""The components from a layout and its energy to money."""
