"""Points at which a first layout may put turbines: a grid in the site, and points on its edge."""

import numpy as np
from scipy.spatial import cKDTree

from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Flags, Floats
from openmdao_wflo.plant.limits import MAX_GRID_POINTS, MAX_GRID_VALUES
from openmdao_wflo.plant.rules.case_rules import pair_rules
from openmdao_wflo.plant.rules.turbine_rule import TurbineRule
from openmdao_wflo.plant.site.boundary import Boundary

_SHARP_TURN = np.radians(20)  # an edge that turns by more has a corner
_OUT_OF_REACH = 1.5  # steps: a grid comes nearer than this to any edge of open ground


def area_and_perimeter(case: Case) -> tuple[float, float]:
    """Return the site's area in m^2, and the length of its edge in m."""
    area = perimeter = 0.0
    origin = case.boundary.origin
    for ring in case.boundary.sketch():
        x, y = (ring - origin).T
        area += np.sum(x[:-1] * y[1:] - x[1:] * y[:-1]) / 2
        perimeter += np.hypot(np.diff(x), np.diff(y)).sum()
    return float(area), float(perimeter)


def grid_size(case: Case, step: float) -> tuple[float, float]:
    """Return about how many points a grid has within the site, and the most that it may have."""
    west, south, east, north = case.boundary.bounds
    area = max(area_and_perimeter(case)[0], (east - west) * (north - south) / 10)
    return area / step**2, min(MAX_GRID_POINTS, MAX_GRID_VALUES / len(case.wind.directions))


def finest_step(case: Case) -> float:
    """Return the step in m of the finest grid that the memory allows."""
    points, limit = grid_size(case, 1.0)
    return float(np.sqrt(points / limit))


def candidates(case: Case, step: float, shift: Floats | None, whole_edge: bool) -> Floats:
    """Return points in m, shape (points, 2), that are in the site and `is_allowed`.

    They are a square grid, moved east and north by the two shares of its `step` in `shift`, and
    then the `whole_edge` of the site, or only those parts of it that the grid does not reach.
    """
    site = case.boundary
    grid = np.column_stack(site.grid(step)) if shift is None else _shifted_grid(site, step, shift)
    edge = edge_points(site, step, 0.5 if shift is None else shift[0])
    if not whole_edge and len(grid):
        edge = edge[cKDTree(grid).query(edge)[0] > _OUT_OF_REACH * step]
    if len(edge):  # the outline's chords may cut into a round zone
        edge = np.column_stack(site.nearest_inside(*edge.T))
    return only_allowed(case, np.concatenate([grid, edge]))


def is_allowed(case: Case, points: Floats) -> Flags:
    """Tell which `points` in the site may take a turbine, beside the fixed turbines alone."""
    allowed = np.ones(len(points), dtype=bool)
    for rule in case.rules:
        if isinstance(rule, TurbineRule) and allowed.any():
            allowed[allowed] = rule.margin_at(*points[allowed].T) >= 0
    if case.fixed.any():
        fixed = np.column_stack([case.x, case.y])[case.fixed]
        for rule in pair_rules(case):
            if allowed.any():
                allowed[allowed] = rule.clear_of(points[allowed], fixed)
    return allowed


def only_allowed(case: Case, points: Floats) -> Floats:
    """Return those `points` of which `is_allowed` is true."""
    return points[is_allowed(case, points)] if case.rules or case.fixed.any() else points


def edge_points(site: Boundary, step: float, phase: float) -> Floats:
    """Return the outline's outward corners, and points along it at most `step` m apart."""
    corners, turns, along = [], [], []
    for ring in site.sketch():
        points = ring @ [1, 1j]
        sides = np.diff(points)
        corners.append(points[:-1])
        turns.append(np.angle(sides * np.roll(sides, 1).conj()))
        reach = np.append(0.0, np.cumsum(abs(sides)))
        count = int(reach[-1] / step) + 1
        along.append(np.interp((np.arange(count) + phase) / count * reach[-1], reach, points))
    turn = np.concatenate(turns)
    sharp = np.concatenate(corners)[np.argsort(-turn, kind="stable")[: (turn > _SHARP_TURN).sum()]]
    # A surveyed edge may have thousands of corners. The sharpest stands for its neighbours.
    sharp = sharp[np.unique(np.round(sharp / (step / 2)), return_index=True)[1]]
    points = np.concatenate([sharp, *along])
    return np.column_stack([points.real, points.imag])


def spaced(case: Case, points: Floats, order: np.ndarray, most: int) -> list[int]:
    """Take up to `most` `points` in `order`, each if it holds the pair rules with those before."""
    tree, free, taken = cKDTree(points), np.ones(len(points), dtype=bool), list[int]()
    on_pairs = pair_rules(case)
    for point in order.tolist():
        if len(taken) == most:
            break
        if free[point]:
            taken.append(point)
            for rule in on_pairs:
                free[rule.blocked(tree, points[point])] = False
    return taken


def _shifted_grid(site: Boundary, step: float, shift: Floats) -> Floats:
    west, south, east, north = site.bounds
    columns = np.arange(west + shift[0] * step, east, step)
    rows = np.arange(south + shift[1] * step, north, step)
    points = np.stack(np.meshgrid(columns, rows), axis=-1).reshape(-1, 2)
    return points[site.holds(*points.T)] if len(points) else points
