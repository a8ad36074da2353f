"""The rows of a rule on each turbine, and of a rule on each pair."""

import numpy as np
from scipy.spatial import cKDTree

from openmdao_wflo.drivers.lbfgs.rows import NO_ROWS, Rows, narrow_rows
from openmdao_wflo.drivers.lbfgs.rule_rows import LEAST_BEND, NEAR, Placement, RuleRows
from openmdao_wflo.plant.checks import Flags, Floats
from openmdao_wflo.plant.rules.elementwise import ElementwiseRule
from openmdao_wflo.plant.rules.pair_rule import PairRule
from openmdao_wflo.plant.spacing import Indices, all_pairs, tie_breakers

_SKIN = 1.0  # how much farther the neighbour list looks, so that it lasts for many steps
_PROBE = 0.01  # m along a step


class ElementwiseRows(RuleRows):
    """A row for each entry: a turbine or a pair. Its argument is a place or an offset, in m."""

    _rule: ElementwiseRule

    def entries(self, points: Floats) -> Indices:
        """Return the entries that may be near their limits, along the last axis."""
        raise NotImplementedError

    def corner_entries(self, known: Rows) -> tuple[Indices, Indices]:
        """Return the entries that may meet a corner, and which of them each `known` row is."""
        raise NotImplementedError

    def arguments(self, points: Floats, entries: Indices) -> Floats:
        """Return the arguments of the rule's formula, shape (entries, 2)."""
        raise NotImplementedError

    def as_rows(self, entries: Indices, distances: Floats, normals: Floats) -> Rows:
        """Return the rows of entries that are those `distances` in m from their limits."""
        raise NotImplementedError

    def measure(self, arguments: Floats, within: float) -> tuple[Indices, Floats, Floats]:
        """Return which arguments are `within` m of the limit, how far, and the way from it."""
        excess = self._rule.margin_at(*arguments.T) - self._floor
        near = self._candidates(excess, within)
        if not len(near):
            return near, np.zeros(0), np.zeros((0, 2))
        slopes = self._rule.slopes_at(*arguments[near].T).T
        distances = self._distances(excess[near], np.hypot(*slopes.T))
        if (flat := ~slopes.any(axis=1)).any():  # as at a circle's centre, where any way leads out
            slopes[flat] = np.column_stack(tie_breakers(len(arguments)))[near[flat]]
        kept = distances < within
        return near[kept], distances[kept], slopes[kept] / np.hypot(*slopes[kept].T)[:, None]

    def excess(self, at: Floats) -> Floats:
        points = self._placement.points(at)
        return self._rule.margin_at(*self.arguments(points, self.entries(points)).T) - self._floor

    def rows(self, at: Floats) -> Rows:
        points = self._placement.points(at)
        entries, within = self.entries(points), NEAR * self._placement.unit
        near, distances, normals = self.measure(self.arguments(points, entries), within)
        return self.as_rows(entries[..., near], distances, normals)

    def corners(self, at: Floats, target: Floats, known: Rows) -> Rows:
        # The margin knows only the nearest edge. A step past a corner shows the other.
        entries, known_entries = self.corner_entries(known)
        here, there = (self.arguments(self._placement.points(end), entries) for end in (at, target))
        # The tangent of a round edge holds only nearby, so the step's very start is tried first.
        share = _PROBE / np.maximum(np.hypot(*(there - here).T), _PROBE)
        probes = np.concatenate([here + share[:, None] * (there - here), there])
        broken, distances, broken_normals = self.measure(probes, 0.0)
        if not len(broken):
            return NO_ROWS
        slack, normals = np.full((2, len(here)), -np.inf), np.zeros((2, *here.shape))
        probe, entry = np.unravel_index(broken, slack.shape)
        back = here[entry] - probes[broken]
        slack[probe, entry] = distances + np.sum(broken_normals * back, axis=1)
        normals[probe, entry] = broken_normals
        # An edge that would shut out the turbine where it stands belongs to other ground.
        blocked = slack > -1e-5
        by_first, by_second = known.slopes[:, :2], known.slopes[:, 2:]
        known_normals = np.where(by_first == 0, -by_second, by_first)  # the first may be fixed
        turn = np.linalg.norm(normals[:, known_entries] - known_normals, axis=2)
        probe, row = np.nonzero(turn < LEAST_BEND)
        blocked[probe, known_entries[row]] = False
        found = np.flatnonzero(blocked.any(axis=0))
        first = blocked.argmax(axis=0)[found], found
        return self.as_rows(entries[..., found], slack[first], normals[first])


class TurbineRows(ElementwiseRows):
    """The rows of a `TurbineRule`, for a placement of only the turbines that may move."""

    def entries(self, points: Floats) -> Indices:
        return np.arange(len(points))

    def corner_entries(self, known: Rows) -> tuple[Indices, Indices]:
        return np.arange(len(self._placement.origin)), known.keys

    def arguments(self, points: Floats, entries: Indices) -> Floats:
        return points

    def as_rows(self, entries: Indices, distances: Floats, normals: Floats) -> Rows:
        placement = self._placement
        return narrow_rows(entries, distances / placement.unit, placement.columns[entries], normals)


class PairRows(ElementwiseRows):
    """The rows of a `PairRule`, which leave out a pair of two `fixed` turbines."""

    def __init__(
        self, rule: PairRule, placement: Placement, fixed: Flags, floor: float, slope: float = 1.0
    ) -> None:
        super().__init__(rule, placement, floor, slope)
        self._fixed, self._nudges = fixed, np.column_stack(tie_breakers(len(fixed)))
        self._reach = rule.reach if floor <= 0 else None  # beyond it a margin may be just 0
        self._listed_at = np.full((len(fixed), 2), np.inf)
        self._pairs = np.array(all_pairs(fixed if self._reach is None else fixed[:0]))

    def entries(self, points: Floats) -> Indices:
        """Return every pair within reach, and more, from a list that is seldom made anew."""
        unit, moves = self._placement.unit, points - self._listed_at
        if self._reach is not None and np.hypot(*moves.T).max() > _SKIN * unit / 2:
            radius = self._reach + (NEAR + _SKIN) * unit
            pairs = cKDTree(points).query_pairs(radius, output_type="ndarray")
            self._pairs, self._listed_at = pairs[~self._fixed[pairs].all(axis=1)].T.copy(), points
        return self._pairs

    def corner_entries(self, known: Rows) -> tuple[Indices, Indices]:
        keys, known_entries = np.unique(known.keys, return_inverse=True)
        return np.array(np.divmod(keys, len(self._fixed))), known_entries

    def arguments(self, points: Floats, entries: Indices) -> Floats:
        # With the nudges, as in the rule's own margin.
        return differences(points + self._nudges, entries)

    def as_rows(self, entries: Indices, distances: Floats, normals: Floats) -> Rows:
        (first, second), placement = entries, self._placement
        return narrow_rows(
            first * len(self._fixed) + second,
            distances / placement.unit,
            np.hstack([placement.columns[first], placement.columns[second]]),
            np.hstack([normals, -normals]),
        )


def differences(points: Floats, pairs: Indices) -> Floats:
    """Return each pair's first point less its second. `pairs` has the shape (2, pairs)."""
    return points.take(pairs[0], axis=0) - points.take(pairs[1], axis=0)
