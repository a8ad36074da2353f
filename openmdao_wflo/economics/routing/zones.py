"""Guess how much longer a cable becomes if it must go around exclusion zones.

That lets a search weigh a short detour against a worse layout. The final routes are laid exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from openmdao_wflo.compiler.compiling import kernel, routine
from openmdao_wflo.economics.routing.lines import cross
from openmdao_wflo.economics.routing.obstacles import Obstacles
from openmdao_wflo.plant.cables import Integers
from openmdao_wflo.plant.checks import Floats

_COARSENESS = 5.0  # m by which an outline may be off


class Zones(NamedTuple):
    """The outlines of groups of zones that touch, in m from the site's origin."""

    #: Rows x and y of each closed outline in turn, and where each one starts.
    corners: Floats = np.zeros((2, 0))
    starts: Integers = np.zeros(1, np.int64)
    #: A row of each one's west, south, east and north.
    boxes: Floats = np.zeros((0, 4))


def make_zones(obstacles: Obstacles, substations: Floats) -> Zones:
    """Return the exclusions' outlines, but none that surrounds one of the `substations`."""
    import shapely

    circles = obstacles.circles
    discs = shapely.buffer(shapely.points(circles[:, :2]), circles[:, 2], quad_segs=8)
    groups = shapely.get_parts(shapely.union_all([*obstacles.polygons, *discs]))
    # Zones may stand in the hole of a ring of others, which no cable crosses or goes around.
    outlines = shapely.simplify(shapely.polygons(shapely.get_exterior_ring(groups)), _COARSENESS)
    around = shapely.STRtree(outlines).query(shapely.points(substations), "within")[1]
    is_ring = shapely.get_num_interior_rings(groups[around]) > 0
    if not len(outlines := np.delete(outlines, around[is_ring])):
        return Zones()
    starts = np.append(0, shapely.get_num_coordinates(outlines).cumsum())
    return Zones(shapely.get_coordinates(outlines).T.copy(), starts, shapely.bounds(outlines))


@routine
def detour(zones: Zones, x: float, y: float, to_x: float, to_y: float, length: float) -> float:
    """Return the m that a line gains by passing each zone's farthest corner on its nearer side."""
    corners, boxes, total = zones.corners, zones.boxes, 0.0
    for zone in range(len(boxes)):
        if (
            (max(x, to_x) < boxes[zone, 0])
            | (max(y, to_y) < boxes[zone, 1])
            | (min(x, to_x) > boxes[zone, 2])
            | (min(y, to_y) > boxes[zone, 3])
        ):
            continue
        hits, run_x, run_y = False, to_x - x, to_y - y
        for k in range(zones.starts[zone], zones.starts[zone + 1] - 1):
            side = corners[0, k], corners[1, k], corners[0, k + 1], corners[1, k + 1]
            hits |= cross((x, y, to_x, to_y), side)
        left = right = length
        for k in range(zones.starts[zone], zones.starts[zone + 1] - 1 if hits else 0):
            gap_x, gap_y = corners[0, k] - x, corners[1, k] - y
            way = math.sqrt(gap_x * gap_x + gap_y * gap_y)
            way += math.sqrt((gap_x - run_x) ** 2 + (gap_y - run_y) ** 2)
            if run_x * gap_y > run_y * gap_x:
                left = max(left, way)
            else:
                right = max(right, way)
        total += min(left, right) - length
    return total


@kernel
def ways_to(zones: Zones, x: Floats, y: Floats, to_x: float, to_y: float, ways: Floats) -> None:
    """Lower each of the `ways` in m to that from its point to one place, with its `detour`."""
    for point in range(len(x)):
        length = math.sqrt((x[point] - to_x) ** 2 + (y[point] - to_y) ** 2)
        if length < ways[point]:
            way = length + detour(zones, x[point], y[point], to_x, to_y, length)
            ways[point] = min(ways[point], way)
