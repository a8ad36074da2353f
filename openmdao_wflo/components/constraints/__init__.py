"""Components for a layout's constraints."""
