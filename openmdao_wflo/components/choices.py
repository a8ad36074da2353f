"""The values that `WindFarm`'s options take, for code that need not wait for OpenMDAO."""

SPACINGS = ("none", "pairs", "aggregated", "nearest")
DEFAULT_SPACING = "aggregated"
DERIVATIVES = ("kernels", "autograd", "fd", "cs")
PAIR_RULES = ("pairs", "aggregated")
