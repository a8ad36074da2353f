"""The defaults that Python and the command line share. Importing them costs nothing."""

DEFAULT_OPTIMIZER = "auto"
DEFAULT_TOLERANCE = 1e-7
# What a search runs in. The AEPs that it reports are always exact.
DEFAULT_SEARCH_PRECISION = "auto"
