"""A few neighbouring feeders as a small problem of their own, with the others as obstacles."""

from typing import Any, NamedTuple

import numpy as np

from openmdao_wflo.economics.routing.paths import distance_to
from openmdao_wflo.economics.routing.wiring import Wiring, boxed
from openmdao_wflo.plant.cables import Integers

_LEAST_FEEDERS = 3
_SHORT_OF_THE_END = 1e-6  # of a cable's length: feeders that meet at a substation do not cross


class District(NamedTuple):
    """The problem of some `nodes` of a farm: whole feeders, and then all substations."""

    nodes: Integers
    wiring: Wiring
    parents: Integers


def feeders_of(wiring: Wiring, parents: Integers) -> Integers:
    """Return for each node the turbine whose cable takes its power into a substation."""
    heads = np.where(parents < wiring.turbines, parents, np.arange(len(parents)))
    while ((onward := heads[heads]) != heads).any():
        heads = onward
    return heads


def feeders_near(
    wiring: Wiring, places: Any, parents: Integers, free: Integers, spot: complex, size: int
) -> Integers:
    """Return about `size` of the `free` turbines: the feeders that pass nearest to a `spot`.

    The `places` of the nodes are complex numbers.
    """
    heads = feeders_of(wiring, parents)[free]
    ranked = heads[distance_to(spot, places[free], places[parents[free]]).argsort(kind="stable")]
    _, first, sizes = np.unique(ranked, return_index=True, return_counts=True)
    count = max(np.searchsorted(sizes[first.argsort()].cumsum(), size) + 1, _LEAST_FEEDERS)
    return free[np.isin(heads, ranked[np.sort(first)[:count]])]


def district(wiring: Wiring, places: Any, parents: Integers, turbines: Integers) -> District:
    """Return the problem of some `turbines`, which are whole feeders."""
    nodes = np.append(turbines, np.arange(wiring.turbines, len(parents)))
    others = np.setdiff1d(np.arange(wiring.turbines), turbines, assume_unique=True)
    start = places[others]
    end = start + (1 - _SHORT_OF_THE_END) * (places[parents[others]] - start)
    reach = np.full(len(others), wiring.clearance)
    sides = np.hstack([[start.real, start.imag, end.real, end.imag, reach], wiring.sides])
    corners = np.array([places[nodes].real, places[nodes].imag])
    is_near = (np.minimum(sides[:2], sides[2:4]) - sides[4] <= corners.max(axis=1)[:, None]) & (
        np.maximum(sides[:2], sides[2:4]) + sides[4] >= corners.min(axis=1)[:, None]
    )
    sides, boxes = boxed(sides.T[is_near.all(axis=0)])
    limit = wiring.limit[nodes]
    taken = np.bincount(parents[others], minlength=len(parents))[wiring.turbines :]
    limit[len(turbines) :] = np.maximum(limit[len(turbines) :] - taken, 0)
    small = wiring._replace(
        turbines=len(turbines),
        own=np.arange(len(turbines)),
        demand=wiring.demand[nodes],
        limit=limit,
        excess_weight=wiring.excess_weight[nodes],
        sides=sides,
        boxes=boxes,
    )
    return District(nodes, small, np.searchsorted(nodes, parents[nodes]))
