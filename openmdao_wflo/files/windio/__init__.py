"""windIO 2.x plant files, read and written."""
