"""Turns numpy formulas into vector code, and caches and threads it. It knows nothing of wind."""
