"""Kernels that solve each direction from upwind to downwind, for any model and input."""
