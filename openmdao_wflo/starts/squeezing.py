"""Squeeze more turbines into a site that is nearly full.

Turbines are soft discs. A descent pushes them apart, and where they jam, one that is squeezed hops
to a gap elsewhere. A hop is kept if the overlaps are then smaller.
"""

import math

import numpy as np
from scipy.spatial import cKDTree

from openmdao_wflo.compiler.compiling import kernel
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.spacing import Indices
from openmdao_wflo.starts.clock import Stop
from openmdao_wflo.starts.surrogate.site_raster import SiteRaster, make_raster, onto_site, sample

_SPARE = 1e-5  # of the spacing: discs this much wider part in a finite number of steps
_ROUNDS, _LEGS = 40, 30  # a leg of that many rounds keeps one list of neighbours
_PATIENCE, _THOROUGH_PATIENCE = 30, 300  # hops in a row that gain nothing
_WORK = 100_000  # hops x turbines, in one squeeze
_GAPS = 400  # the most places among which a hop takes the widest
_SHAKES = 0.3  # of the hops stir a neighbourhood, and move no turbine far


class Squeezer:
    """Searches for dense layouts of one case's site, beside its fixed turbines."""

    def __init__(self, case: Case, rng: np.random.Generator, stop: Stop) -> None:
        self._raster, self._origin = make_raster(case.boundary), np.array(case.boundary.origin)
        self._fixed = np.column_stack([case.x, case.y])[case.fixed] - self._origin
        self._spacing, self._rng, self._stop = case.min_spacing, rng, stop
        self._places = np.zeros((0, 2))

    def squeeze(self, start: Floats, count: int, thorough: bool) -> Floats | None:
        """Return `count` points in m that keep the spacing, from fewer at `start`, or None."""
        self._places = sample(self._raster, self._rng, 2000 + 40 * count, on_edge=0.6).T
        points = np.concatenate([self._fixed, start - self._origin])
        while len(points) < len(self._fixed) + count:
            points = np.vstack([points, self._gap(points, _GAPS)])
        points, strain = self._relaxed(points, math.inf)
        failures, patience = 0, _THOROUGH_PATIENCE if thorough else _PATIENCE
        for _ in range(_WORK // count):
            if not strain.any() or failures > patience or self._stop():
                break
            trial, new = self._relaxed(self._hop(points, strain), strain.sum())
            failures = 0 if new.sum() < 0.98 * strain.sum() else failures + 1
            if new.sum() < 1.02 * strain.sum():
                points, strain = trial, new
        return None if strain.any() else points[len(self._fixed) :] + self._origin

    def _hop(self, points: Floats, strain: Floats) -> Floats:
        rng, trial, first = self._rng, points.copy(), len(self._fixed)
        which = first + rng.choice(len(points) - first, p=strain[first:] / strain[first:].sum())
        if rng.random() < _SHAKES:
            near = np.hypot(*(points[first:] - points[which]).T) < 2.5 * self._spacing
            trial[first:][near] += 0.4 * self._spacing * rng.standard_normal((near.sum(), 2))
        else:
            trial[which] = self._gap(points, int(_GAPS ** rng.random()))
        return trial

    def _gap(self, points: Floats, among: int) -> Floats:
        """Return the farthest from all `points` of that many random places."""
        places = self._places[self._rng.integers(len(self._places), size=among)]
        room = cKDTree(points).query(places)[0] if len(points) else [0]
        return places[np.argmax(room)] + 1e-3 * self._rng.standard_normal(2)

    def _relaxed(self, points: Floats, to_beat: float) -> tuple[Floats, Floats]:
        """Push `points` apart. Return them, and each one's squared overlaps: 0 if all have room."""
        first, total = len(self._fixed), math.inf
        last, forces, strain = points.copy(), np.empty_like(points), np.empty(len(points))
        for leg in range(_LEGS + 1):
            pairs = cKDTree(points).query_pairs(1.6 * self._spacing, output_type="ndarray")
            pairs = np.ascontiguousarray(pairs[pairs[:, 1] >= first])
            # A fresh list must confirm the end, as a leg may have brought strangers together.
            rounds = 0 if leg == _LEGS or total == 0 else _ROUNDS
            work = (points, last, forces, strain)
            _relax(self._raster, pairs, first, self._spacing, rounds, leg > 0, work)
            before, total = total, strain.sum()
            if total == 0 and not rounds:
                break
            hopeless = total > 0.9 * before and total > 1.2 * to_beat
            if before and (hopeless or total > 0.995 * before):
                break
        return points, strain


@kernel
def _relax(
    raster: SiteRaster,
    pairs: Indices,
    first: int,
    spacing: float,
    rounds: int,
    warm: bool,
    work: tuple[Floats, Floats, Floats, Floats],
) -> None:
    """Move the points from `first` on down the squared overlaps, with momentum, in the site."""
    points, last, forces, strain = work
    streak = 20.0 * warm
    for number in range(rounds + 1):
        for i in range(len(points)):
            if i >= first:
                points[i, 0], points[i, 1] = onto_site(raster, points[i, 0], points[i, 1])
            forces[i, 0] = forces[i, 1] = strain[i] = 0.0
        deepest = 0.0
        for pair in range(len(pairs)):
            i, j = pairs[pair, 0], pairs[pair, 1]
            east, north = points[i, 0] - points[j, 0] + 1e-9, points[i, 1] - points[j, 1]
            distance = math.sqrt(east * east + north * north) + 1e-30
            overlap = spacing * (1 + _SPARE) - distance
            if overlap > 0:
                deepest = max(deepest, overlap)
                for k, push in ((i, overlap / distance), (j, -overlap / distance)):
                    forces[k, 0] += push * east
                    forces[k, 1] += push * north
                    strain[k] += overlap * overlap
        if deepest <= 0.9 * spacing * _SPARE:
            for i in range(len(points)):
                strain[i] = 0.0
            return
        if number == rounds:
            return
        power = 0.0
        for i in range(first, len(points)):
            for axis in range(2):
                power += forces[i, axis] * (points[i, axis] - last[i, axis])
        streak = streak + 1 if power > 0 else 0.0
        for i in range(first, len(points)):
            for axis in range(2):
                drift = points[i, axis] - last[i, axis]
                last[i, axis] = points[i, axis]
                points[i, axis] += 0.25 * forces[i, axis] + streak / (streak + 3) * drift
