"""The length and the cost of a network's cables, as functions of the layout."""

from typing import Any, NamedTuple

import numpy as np

from openmdao_wflo.plant.balance_of_plant import demands
from openmdao_wflo.plant.cables import Integers
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.network import CableNetwork


def cable_types(case: Case, network: CableNetwork) -> Integers:
    """Return the type of each cable, in the order of `linked`."""
    assert case.cables is not None
    return case.cables.cheapest(network.loads(demands(case))[network.linked])


def cable_prices(case: Case, network: CableNetwork) -> Floats:
    """Return the cost of 1 m of each cable, in the order of `linked`."""
    assert case.cables is not None
    return case.cables.weights[cable_types(case, network)]


def cable_lengths(case: Case, x: Any, y: Any, network: CableNetwork) -> Any:
    """Return the m of each cable, in the order of `linked`. The layout may be complex."""
    stretches = _stretches(case, x, y, network)
    lengths = np.zeros(len(network.linked), stretches.east.dtype)
    np.add.at(lengths, stretches.cable, np.sqrt(stretches.east**2 + stretches.north**2))
    return lengths


def cable_cost(case: Case, x: Floats, y: Floats, network: CableNetwork) -> float:
    """Return the cost of all cables, or their m if they have no cost."""
    return float(cable_lengths(case, x, y, network) @ cable_prices(case, network))


def cable_slopes(
    case: Case, x: Floats, y: Floats, network: CableNetwork, weights: Floats
) -> tuple[Floats, Floats]:
    """Return the derivatives by x and by y of the lengths' weighted sum. The bends stay."""
    cable, start, end, east, north = _stretches(case, x, y, network)
    pull = weights[cable] / np.maximum(np.hypot(east, north), 1e-100)
    size = max(start.max(), end.max(), len(x)) + 1
    by_x, by_y = (
        (np.bincount(end, pull * run, size) - np.bincount(start, pull * run, size))[: len(x)]
        for run in (east, north)
    )
    return by_x.astype(float), by_y.astype(float)


class _Stretches(NamedTuple):
    """Straight parts. Their ends count through the turbines, the substations and the bends."""

    cable: Integers
    start: Integers
    end: Integers
    east: Any
    north: Any


def _stretches(case: Case, x: Any, y: Any, network: CableNetwork) -> _Stretches:
    start, points = network.linked, [case.substations]
    end = np.where(network.to < 0, len(x) - 1 - network.to, network.to)[start]
    rows, count = [np.array([np.arange(len(start)), start, end])], len(x) + len(case.substations)
    for turbine, bends in network.bends.items():
        cable, turns = np.searchsorted(start, turbine), count + np.arange(len(bends))
        rows.append(np.array([np.full(len(turns), cable), turns, [*turns[1:], end[cable]]]))
        rows[0][2, cable], count = turns[0], count + len(bends)
        points.append(bends)
    cables, starts, ends = np.hstack(rows)
    xs, ys = map(np.append, (x, y), np.concatenate(points).T)
    return _Stretches(cables, starts, ends, xs[ends] - xs[starts], ys[ends] - ys[starts])
