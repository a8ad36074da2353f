"""Move a nearly feasible layout until it holds its rules.

The site and the spacing alone have a quick way of their own. Any other rule needs a `Restorer`.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import cKDTree

from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.feasibility import check_layout
from openmdao_wflo.plant.site.boundary import Boundary
from openmdao_wflo.plant.spacing import tie_breakers
from openmdao_wflo.starts.clock import Stop, never
from openmdao_wflo.starts.restoration import Restorer

LAST_FEW = 3  # layouts at a run's end, since the very last may be a line search's wild trial
REPAIR_GRACE = 0.2  # s past a time limit

_ROUNDS, _PATIENCE = 1000, 60
_SLACK = 1e-5  # m by which a repaired pair may still be too close
_CLEARANCE = 1e-7  # m: a hundred times the rounding of map coordinates
_NUDGES = 4 * _CLEARANCE * 8.0 ** np.arange(4)  # m; the sharper a corner, the longer the way in


def repair(case: Case, x: Floats, y: Floats, stop: Stop = never) -> tuple[Floats, Floats]:
    """Return a layout near (`x`, `y`) that is feasible, unless none is found."""
    points = _pushed_apart(case, np.column_stack([x, y]), case.min_spacing - _SLACK, stop)
    if case.rules and not case.fixed.all():
        points = Restorer(case, stop).restore(points)
    return points[:, 0].copy(), points[:, 1].copy()


def repair_last(
    case: Case, x: Sequence[Floats] | Floats, y: Sequence[Floats] | Floats, stop: Stop = never
) -> Iterator[tuple[int, Floats, Floats]]:
    """Yield each of a run's last few layouts that a repair makes feasible, after its index.

    An optimizer that is stopped early is often just outside a curved constraint, and its last
    feasible layout far behind. So these should compete with that one.
    """
    for index in range(len(x))[-LAST_FEW:]:
        given = x[index], y[index]
        if np.isfinite(given).all() and not check_layout(case, *given).feasible:
            mended = repair(case, *given, stop)
            if check_layout(case, *mended).feasible:
                yield index, *mended


def is_strict(case: Case, x: Floats, y: Floats, clearance: float = 0.0) -> bool:
    """Return whether a layout holds the site and the spacing with `clearance` m to spare."""
    moving = ~case.fixed
    margin = case.boundary.margin(x[moving], y[moving]).min(initial=np.inf)
    least = case.min_spacing and case.min_spacing + clearance
    return bool(margin >= clearance and check_layout(case, x, y).min_spacing >= least)


def made_strict(case: Case, x: Floats, y: Floats) -> tuple[Floats, Floats] | None:
    """Return a feasible layout moved by a hair, so that it passes a check with no tolerance.

    Return None if its turbines are jammed, as where a row fills the site's width exactly. A rule of
    the case's own that leaves no such room, as an equality does, keeps its tolerance.
    """

    def is_done(x: Floats, y: Floats) -> bool:
        holds = all(rule.worst(case, x, y)[0] >= 0 for rule in case.rules)
        return holds and is_strict(case, x, y, _CLEARANCE)

    if case.rules and not case.fixed.all() and not is_done(x, y):
        east, north = Restorer(case, never).descend(np.column_stack([x, y]), is_done)[0].T.copy()
        if is_done(east, north):
            return east, north
    if is_strict(case, x, y, _CLEARANCE):
        return x, y
    strict = _with_clearance(case, x, y)
    if strict is None and is_strict(case, x, y):
        return x, y
    return strict or _with_clearance(case, *shaken(case, x, y, np.random.default_rng(0), 3e-4))


def shaken(
    case: Case, x: Floats, y: Floats, rng: np.random.Generator, share: float
) -> tuple[Floats, Floats]:
    """Shake a feasible layout by a `share` of the spacing, unless it cannot then be repaired.

    A straight row between two edges is rigid to a method that sees only slopes. A bent one is not.
    """
    east, north = share * case.min_spacing * rng.standard_normal((2, len(x))) * ~case.fixed
    mended = repair(case, x + east, y + north)
    return mended if check_layout(case, *mended).feasible else (x, y)


def _with_clearance(case: Case, x: Floats, y: Floats) -> tuple[Floats, Floats] | None:
    points, moving = np.column_stack([x, y]), ~case.fixed
    # A pair must have room for both of its turbines to be nudged off an edge.
    for room in 2.5 * _NUDGES if case.min_spacing else [0.0]:
        points = _pushed_apart(case, points, case.min_spacing + room, never, _ROUNDS // 4)
        points[moving] = _off_the_edge(case.boundary, points[moving])
        x, y = points.T.copy()
        if not check_layout(case, x, y).feasible:
            break
        if is_strict(case, x, y, _CLEARANCE):
            return x, y
    return None


def _pushed_apart(
    case: Case, start: Floats, spacing: float, stop: Stop, rounds: int = _ROUNDS
) -> Floats:
    """Return points in the site and `spacing` m apart, or else the nearest to that it reached.

    This is projected descent of the squared overlaps, with Nesterov's momentum.
    """
    points, moving = start.astype(float), ~case.fixed
    nudges = np.column_stack(tie_breakers(len(points)))
    best, least, found, aim = points, np.inf, 0, 0.0
    last, streak = None, 0
    for number in range(rounds):
        points[moving] = np.column_stack(case.boundary.nearest_inside(*points[moving].T))
        pairs = cKDTree(points).query_pairs(max(1.01 * spacing, 0.0), output_type="ndarray")
        first, second = pairs[moving[pairs].any(axis=1)].T
        apart = points[first] - points[second]
        distance = np.hypot(*apart.T)
        overlap = np.maximum(spacing - distance, 0.0)
        if not overlap.any():
            return points
        if overlap @ overlap < 0.98 * least:
            best, least, found = points, overlap @ overlap, number
        if number > found + _PATIENCE or stop():
            break
        # Aiming a little too far ends the slow creep of turbines that the edge pushes back.
        aim = min(aim or np.inf, 0.1 * overlap.max(), 1e-3 * spacing)
        overlap = np.maximum(spacing + max(aim, _SLACK) - distance, 0.0)
        apart += (distance < _SLACK)[:, None] * (nudges[first] - nudges[second])
        push = apart * (overlap / np.hypot(*apart.T))[:, None]
        moves = np.zeros_like(points)
        np.add.at(moves, first, push)
        np.subtract.at(moves, second, push)
        crowding = np.bincount(np.append(first, second), np.tile(overlap > 0, 2), len(points))
        target = points + moves * (moving / (1 + np.maximum(crowding, 1)))[:, None]
        drift = 0 * target if last is None else target - last
        streak = streak + 1 if np.sum(drift * moves) > 0 else 0
        points, last = target + streak / (streak + 3) * drift, target
    return best


def _off_the_edge(site: Boundary, points: Floats) -> Floats:
    """Return the points, each moved the shortest of the nudges that clears the site's edge."""
    points = points.copy()
    rows = np.flatnonzero(site.margin(*points.T) < 2 * _CLEARANCE)
    for length, count in zip(_NUDGES, (16, 64, 256, 1024), strict=True):
        if not len(rows):
            break
        angles = np.arange(count) * 2 * np.pi / count
        around = points[rows, None] + length * np.column_stack([np.cos(angles), np.sin(angles)])
        margins = site.margin(*around.reshape(-1, 2).T).reshape(len(rows), count)
        clears = margins.max(axis=1) >= 2 * _CLEARANCE
        points[rows[clears]] = around[clears, margins.argmax(axis=1)[clears]]
        rows = rows[~clears]
    return points
