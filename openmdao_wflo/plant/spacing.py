"""Distances between turbines, and smooth minima of them, in autograd.numpy."""

from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from openmdao_wflo.plant.checks import Flags, Floats

Indices = NDArray[np.intp]

NEIGHBOURS = 8  # at most 6 can touch a turbine, and farther ones add nothing to a sharp minimum
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def tie_breakers(count: int) -> tuple[Floats, Floats]:
    """Return a different nudge of a micrometre for each turbine.

    Two turbines on one spot then have a direction in which to part.
    """
    angles = _GOLDEN_ANGLE * np.arange(count)
    return 1e-6 * np.cos(angles), 1e-6 * np.sin(angles)


def offsets(x: Any, y: Any, first: Indices, second: Indices) -> tuple[Any, Any]:
    """Return how far east and north in m each `first` turbine is of each `second`."""
    nudge_x, nudge_y = tie_breakers(len(x))
    return (
        x[first] - x[second] + (nudge_x[first] - nudge_x[second]),
        y[first] - y[second] + (nudge_y[first] - nudge_y[second]),
    )


def distance(east: Any, north: Any) -> Any:
    """Return the length of each offset."""
    return anp.sqrt(east * east + north * north + 1e-30)


def soft_min(values: Any, softness: float) -> Any:
    """Return the Kreisselmeier-Steinhauser minimum along the last axis.

    It is below the true one by at most `softness` * log(number of values).
    """
    least = np.real(getval(values)).min(axis=-1)
    terms = anp.exp((least[..., None] - values) / softness)
    return least - softness * anp.log(anp.sum(terms, axis=-1))


def all_pairs(fixed: Flags) -> tuple[Indices, Indices]:
    """Return each pair once, but for those of two fixed turbines."""
    first, second = np.triu_indices(len(fixed), 1)
    keep = ~(fixed[first] & fixed[second])
    return first[keep], second[keep]


def neighbours(x: Any, y: Any, fixed: Flags, most: int = NEIGHBOURS) -> tuple[Indices, Indices]:
    """Return the turbines that move, as a column, and beside each its nearest others."""
    points = np.real(np.column_stack([x, y]))
    moving = np.flatnonzero(~fixed)[:, None]
    count = min(most, len(points) - 1)
    near = cKDTree(points, balanced_tree=False).query(points[~fixed], k=count + 1)[1]
    # Among turbines on one spot, a turbine need not come first in its own list.
    others_first = np.argsort(near == moving, axis=1, kind="stable")
    return moving, np.take_along_axis(near, others_first[:, :count], axis=1)


def near_pairs(x: Any, y: Any, fixed: Flags, most: int = NEIGHBOURS) -> tuple[Indices, Indices]:
    """Return each pair of `neighbours` once."""
    moving, near = neighbours(x, y, fixed, most)
    keys = np.sort(np.minimum(moving, near) * len(x) + np.maximum(moving, near), axis=None)
    return np.divmod(keys[np.diff(keys, prepend=-1) > 0], len(x))  # np.unique's hash is slower
