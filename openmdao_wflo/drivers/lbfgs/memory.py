"""The limited-memory BFGS estimate of the inverse Hessian."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dtrtri

from openmdao_wflo.plant.checks import Floats

_LEAST_CURVATURE = 0.2  # of what the estimate expected


class Metric(NamedTuple):
    """The matrix ``scale * I + basis @ core @ basis.T``."""

    scale: float
    basis: Floats
    core: Floats

    def times(self, vector: Floats) -> Floats:
        """Return the matrix's product with `vector`."""
        return self.scale * vector + self.basis @ (self.core @ (vector @ self.basis))


def plain_metric(size: int, scale: float = 1.0) -> Metric:
    """Return a multiple of the identity."""
    return Metric(scale, np.zeros((size, 0)), np.zeros((0, 0)))


class Memory:
    """The latest `length` steps, and the change in the gradient along each."""

    def __init__(self, size: int, length: int) -> None:
        self._length = length
        self._steps = self._changes = np.zeros((0, size))

    def __len__(self) -> int:
        return len(self._steps)

    def forget(self) -> None:
        """Drop every step."""
        self._steps = self._changes = self._steps[:0]

    def add(self, step: Floats, change: Floats, expected: Floats) -> None:
        """Remember a step, over which the estimate `expected` another change in the gradient."""
        curvature, foreseen = step @ change, step @ expected
        if curvature < _LEAST_CURVATURE * foreseen:
            # Powell's damping keeps the estimate positive definite where the function is concave.
            share = (1 - _LEAST_CURVATURE) * foreseen / (foreseen - curvature)
            change = share * change + (1 - share) * expected
        if step @ change > 1e-10 * np.linalg.norm(step) * np.linalg.norm(change):
            self._steps = np.vstack([self._steps, step])[-self._length :]
            self._changes = np.vstack([self._changes, change])[-self._length :]

    def metric(self) -> Metric:
        """Return the inverse Hessian in compact form. There must be a step in the memory."""
        steps, changes, count = self._steps, self._changes, len(self)
        products, squares = steps @ changes.T, changes @ changes.T
        curvatures = products.diagonal()
        scale = curvatures[-1] / squares[-1, -1]
        inverse = dtrtri(np.triu(products))[0]
        core = np.zeros((2 * count, 2 * count))
        core[:count, :count] = inverse.T @ (np.diag(curvatures) + scale * squares) @ inverse
        core[count:, :count] = -scale * inverse
        core[:count, count:] = -scale * inverse.T
        return Metric(scale, np.vstack([steps, changes]).T, core)
