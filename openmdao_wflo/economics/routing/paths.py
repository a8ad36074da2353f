"""The shortest path for one cable, between obstacles and the cables that are laid already."""

import math
from typing import Any

import numpy as np

from openmdao_wflo.compiler.compiling import kernel, routine
from openmdao_wflo.plant.cables import Integers
from openmdao_wflo.plant.checks import Floats

_STRETCHES = (1.02, 1.15, 1.6, 3.0, 10.0, 100.0)  # ever longer paths are looked for
_MOST_TURNS = 4000
_DISTANCE, _ESTIMATE = 0, 1  # the rows of the kernel's work


def shortest_path(start: complex, end: complex, turns: Any, sides: Floats, longest: float) -> Any:
    """Return the points of a path that bends only at `turns`, or None if none is short enough.

    Points are complex numbers. Each row of `sides` is a line from (x, y) to (x, y) that may not be
    crossed, and then the distance to keep from its first point.
    """
    if longest < abs(end - start):
        return None
    via, first = abs(turns - start) + abs(turns - end), sides[:, 0] + 1j * sides[:, 1]
    last = sides[:, 2] + 1j * sides[:, 3]
    nearest = sum(distance_to(point, first, last) - sides[:, 4] for point in (start, end))
    for stretch in _STRETCHES:
        bound = min(stretch * abs(end - start) + 20.0, longest)
        points = np.concatenate([[start, end], turns[via <= bound]])
        if len(points) > _MOST_TURNS and stretch > _STRETCHES[0]:
            break
        before, near = np.full(len(points), -1), sides[nearest <= bound]
        _search(points.view(float).reshape(-1, 2), near, bound, np.empty((2, len(points))), before)
        if before[1] >= 0:
            path = [1]
            while path[-1]:
                path.append(before[path[-1]])
            return points[path[::-1]]
        if bound == longest:
            break
    return None


def distance_to(point: Any, first: Any, last: Any) -> Floats:
    """Return how far a point is from each line from `first` to `last`. All are complex numbers."""
    run, gap = last - first, point - first
    along = ((gap * run.conj()).real / np.maximum(abs(run) ** 2, 1e-12)).clip(0, 1)
    return abs(gap - along * run)


@routine
def _is_barred(points: Floats, one: int, other: int, sides: Floats, side: int) -> bool:
    run_x, run_y = points[other, 0] - points[one, 0], points[other, 1] - points[one, 1]
    gap_x, gap_y = sides[side, 0] - points[one, 0], sides[side, 1] - points[one, 1]
    its_x, its_y = sides[side, 2] - sides[side, 0], sides[side, 3] - sides[side, 1]
    turn, across = run_x * its_y - run_y * its_x, run_x * gap_y - run_y * gap_x
    ours = its_y * gap_x - its_x * gap_y
    along = min(max((run_x * gap_x + run_y * gap_y) / (run_x**2 + run_y**2 + 1e-12), 0.0), 1.0)
    is_close = (gap_x - along * run_x) ** 2 + (gap_y - along * run_y) ** 2 < sides[side, 4] ** 2
    return is_close | (((across > 0) != (across + turn > 0)) & ((ours > 0) != (ours - turn > 0)))


@routine
def _length(points: Floats, one: int, other: int) -> float:
    return math.sqrt(
        (points[one, 0] - points[other, 0]) ** 2 + (points[one, 1] - points[other, 1]) ** 2
    )


@kernel
def _search(points: Floats, sides: Floats, bound: float, work: Floats, before: Integers) -> None:
    """Search by A* from the first point to the second, and write the point `before` each."""
    for point in range(len(points)):
        work[_DISTANCE, point] = work[_ESTIMATE, point] = math.inf
    work[_DISTANCE, 0], at, barrier = 0.0, 0, 0
    while at != 1:
        work[_ESTIMATE, at], best, least = math.inf, 1, math.inf
        for point in range(1, len(points)):
            # A bend counts as 1 mm, so that no path takes one for nothing.
            distance = work[_DISTANCE, at] + _length(points, at, point) + 1e-3
            estimate = distance + _length(points, point, 1)
            if distance < work[_DISTANCE, point] and estimate <= bound:
                for _ in range(len(sides)):  # from the last barrier on, which often bars again
                    if _is_barred(points, at, point, sides, barrier):
                        break
                    barrier = barrier + 1 if barrier + 1 < len(sides) else 0
                else:
                    work[_DISTANCE, point], work[_ESTIMATE, point] = distance, estimate
                    before[point] = at
            if work[_ESTIMATE, point] < least:
                best, least = point, work[_ESTIMATE, point]
        at = best
