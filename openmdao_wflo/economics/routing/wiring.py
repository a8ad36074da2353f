"""A case's cable problem, as the kernels take it.

The nodes are the turbines and then the substations. Lengths are in m from the site's origin.
"""

from typing import NamedTuple

import numpy as np

from openmdao_wflo.economics.routing.obstacles import Obstacles, obstacles_of
from openmdao_wflo.economics.routing.zones import Zones, make_zones
from openmdao_wflo.plant.balance_of_plant import demands, require_cables
from openmdao_wflo.plant.cables import Integers
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats

CLEARANCE = 5.0  # m between a cable and the middle of any turbine or substation that it passes
SIDES_A_BOX = 32
_FEEDER = 4.0  # faults for one feeder too many, which saves several links and is hard to remove


class Wiring(NamedTuple):
    """All that stays the same while a network or a layout changes."""

    turbines: int
    #: The turbines that need a cable, and each node's own load.
    own: Integers
    demand: Integers
    #: The cost of 1 m at each load, up to the greatest that a cable carries.
    price: Floats
    #: For a turbine, that greatest load. For a substation, the most feeders.
    limit: Integers
    #: How many faults each unit over the `limit` counts as.
    excess_weight: Floats
    clearance: float
    #: Each column is the side of a polygon, from (x, y) to (x, y). A circle is a side of no length,
    #: and its radius is in the fifth row.
    sides: Floats
    #: Rows of the west, south, east and north of each run of `SIDES_A_BOX` sides.
    boxes: Floats
    #: The zones that a link may go around, at the price of its detour. They are not in `sides`.
    zones: Zones = Zones()


def make_wiring(case: Case, guesses_detours: bool = False) -> Wiring:
    """Prepare the cable problem of `case`, or refuse one whose cables cannot carry it."""
    cables, loads, count = require_cables(case), demands(case), len(case.substations)
    loads //= (unit := np.gcd.reduce(loads))
    most = min(cables.capacities.max() // unit, loads.sum())
    obstacles, zones = obstacles_of(case), Zones()
    if guesses_detours:
        zones = make_zones(obstacles, case.substations - case.boundary.origin)
        obstacles = obstacles._replace(polygons=[], circles=np.zeros((0, 3)))
    sides, boxes = boxed(_sides(obstacles))
    return Wiring(
        turbines=len(loads),
        own=np.flatnonzero(loads),
        demand=np.append(loads, np.zeros(count, np.int64)),
        price=cables.weights[cables.cheapest(unit * np.arange(most + 1))],
        limit=np.repeat([most, cables.max_feeders or len(loads)], [len(loads), count]),
        excess_weight=np.repeat([1 / loads[loads > 0].min(), _FEEDER], [len(loads), count]),
        clearance=CLEARANCE,
        sides=sides,
        boxes=boxes,
        zones=zones,
    )


def _sides(obstacles: Obstacles) -> Floats:
    import shapely

    polygons, circles, fence, _ = obstacles
    rings = shapely.get_rings([*polygons, *shapely.get_parts(fence)] or None)
    rows = [np.column_stack([circles[:, :2], circles])]
    for points in map(shapely.get_coordinates, rings):
        rows.append(np.column_stack([points[:-1], points[1:], np.zeros(len(points) - 1)]))
    return np.concatenate(rows)


def boxed(sides: Floats) -> tuple[Floats, Floats]:
    """Return a wiring's `sides` and `boxes`, from a row for each side."""
    if spare := -len(sides) % SIDES_A_BOX:  # filled with points, which nothing crosses
        sides = np.concatenate([sides, np.tile([*sides[-1, :2], *sides[-1, :2], 0], (spare, 1))])
    runs = sides.T.reshape(5, -1, SIDES_A_BOX)
    low, high = np.minimum(runs[:2], runs[2:4]) - runs[4], np.maximum(runs[:2], runs[2:4]) + runs[4]
    return sides.T.copy(), np.concatenate([low.min(axis=2), high.max(axis=2)]).T.copy()


def no_wiring(turbines: int) -> Wiring:
    """Return the problem of turbines that need no cables."""
    none, idle = np.zeros(0, np.int64), np.zeros(turbines, np.int64)
    sides, boxes = np.zeros((5, 0)), np.zeros((0, 4))
    return Wiring(turbines, none, idle, np.zeros(1), idle, np.zeros(turbines), 0.0, sides, boxes)
