"""Where turbines stand if a case gives only their number."""

import numpy as np

from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.site.boundary import Boundary

_FINER = 0.95
_POINTS, _POINTS_A_TURBINE = 20_000, 200  # the most that a grid over the site's bounds may have


def plain_layout(boundary: Boundary, count: int) -> tuple[Floats, Floats]:
    """Return `count` points of the widest square lattice that has as many inside the site.

    If the site is too sparse for any, they are spread along its edge.
    """
    for step in _steps(boundary, count):
        if layout := _on_grid(boundary, count, step):
            return layout
    return _along_the_edge(boundary, count)


def is_plain_layout(boundary: Boundary, x: Floats, y: Floats) -> bool:
    """Return whether points are those of `plain_layout`, without its search for the step."""
    offsets = np.append(x - boundary.origin[0], y - boundary.origin[1])
    for step in _steps(boundary, len(x)):
        halves = 2 * offsets / step
        is_on_grid = np.abs(halves - halves.round()).max() < 1e-6
        if is_on_grid and np.array_equal(_on_grid(boundary, len(x), step) or (), (x, y)):
            return True
    return np.array_equal(_along_the_edge(boundary, len(x)), (x, y))


def _steps(boundary: Boundary, count: int) -> list[float]:
    west, south, east, north = boundary.bounds
    step, steps = max(east - west, north - south), []
    while (east - west + step) * (north - south + step) < step**2 * (
        _POINTS + _POINTS_A_TURBINE * count
    ):
        steps.append(step)
        step *= _FINER
    return steps


def _on_grid(boundary: Boundary, count: int, step: float) -> tuple[Floats, Floats] | None:
    x, y = boundary.grid(step)
    if len(x) < count:
        return None
    chosen = np.linspace(0, len(x) - 1, count).round().astype(int)
    return x[chosen], y[chosen]


def _along_the_edge(boundary: Boundary, count: int) -> tuple[Floats, Floats]:
    rings = [ring @ [1, 1j] for ring in boundary.sketch()]
    # The way from one ring to the next has no length, so no point falls on it.
    reach = np.cumsum(np.concatenate([abs(np.diff(ring, prepend=ring[0])) for ring in rings]))
    places = (np.arange(count) + 0.5) / count * reach[-1]
    points = np.interp(places, reach, np.concatenate(rings))
    return points.real.copy(), points.imag.copy()
