"""Dense lattices for rules on pairs that ask for more room in some directions than in others."""

from collections.abc import Iterator

import numpy as np

from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.rules.case_rules import pair_rules
from openmdao_wflo.starts.candidates import finest_step

_DIRECTIONS = 720
_RUNGS, _BISECTIONS = 64, 20
_SPARE = 1.0005  # the room that is needed between two of the directions may be a little more
_MOST_POINTS = 1_000_000


def sheared_lattices(case: Case, rng: np.random.Generator, count: int) -> Iterator[Floats]:
    """Yield lattices in m over the site's bounds, shape (points, 2), whose neighbours touch.

    Farther neighbours may still break a rule whose forbidden ground is not convex.
    """
    across, angles = _diagonal(case), np.arange(_DIRECTIONS) * 2 * np.pi / _DIRECTIONS
    room = _SPARE * _room(case, np.exp(1j * angles))
    touching = room * np.exp(1j * angles)
    for first in rng.choice(touching, count):
        gaps = touching - first
        clear = abs(gaps) >= np.interp(np.angle(gaps), angles, room, period=2 * np.pi)
        # Going round from the first neighbour, the second is the next that clears it.
        turns = np.angle(touching / first)
        choices = np.flatnonzero(clear & (abs(turns - np.pi / 2) < np.pi / 2 - 1e-3))
        if not len(choices):
            continue
        second = touching[choices[turns[choices].argmin()]]
        area = (second * first.conjugate()).imag
        columns, rows = (int(across / 2 * abs(side) / area) + 2 for side in (second, first))
        if 4 * columns * rows <= _MOST_POINTS:
            steps = [np.arange(-most, most) + rng.random() for most in (columns, rows)]
            points = np.add.outer(steps[0] * first, steps[1] * second).ravel()
            yield np.column_stack([points.real, points.imag]) + case.boundary.origin


def least_room(case: Case) -> float:
    """Return about the least distance in m that the rules on pairs leave between two turbines."""
    if len(pair_rules(case)) == 1:
        return case.min_spacing
    return float(_room(case, np.exp(1j * np.linspace(0, np.pi, 36))).min())


def _diagonal(case: Case) -> float:
    west, south, east, north = case.boundary.bounds
    return float(np.hypot(east - west, north - south))


def _room(case: Case, directions: np.ndarray) -> Floats:
    """Return the distance in m, in each direction, beyond which a pair holds every rule."""

    def is_clear(lengths: Floats) -> np.ndarray:
        offsets = (lengths * directions).ravel()
        clear = [rule.clear(offsets.real, offsets.imag) for rule in pair_rules(case)]
        return np.all(clear, axis=0).reshape(-1, len(directions))

    nearest = max(case.min_spacing, finest_step(case))
    rungs = np.geomspace(nearest, max(_diagonal(case), nearest), _RUNGS)
    last_broken = (~is_clear(rungs[:, None]) * np.arange(1, _RUNGS + 1)[:, None]).max(axis=0)
    low, high = rungs[np.maximum(last_broken - 1, 0)], rungs[np.minimum(last_broken, _RUNGS - 1)]
    for _ in range(_BISECTIONS):
        clear = is_clear(middle := (low + high) / 2)[0]
        low, high = np.where(clear, low, middle), np.where(clear, middle, high)
    return high
