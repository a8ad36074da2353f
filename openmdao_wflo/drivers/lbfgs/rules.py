"""Constraints that are cheap to evaluate and sparse: bounds, the site and the spacing.

They are functions of the search's variables, and a turbine's two are in units of one length.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from openmdao_wflo.plant.checks import Flags, Floats
from openmdao_wflo.plant.site.boundary import Boundary
from openmdao_wflo.plant.site.circle import Circle
from openmdao_wflo.plant.site.parallelogram import Parallelogram
from openmdao_wflo.plant.spacing import Indices, tie_breakers

_REACH = 0.5  # a row with more slack than this is left out
_SKIN = 1.0  # how much farther the neighbour list looks, so that it lasts for many steps
_LEAST_BEND = 1e-3  # radians between two edges that make a corner
_PROBE = 0.01  # m along a step
_WIDTH = 4  # the most variables in a row


class Rows(NamedTuple):
    """Linearized constraints: ``slack + sum(slopes * step[columns]) >= 0`` in each row.

    A row keeps its key from one point to the next. Unused places have a slope of 0.
    """

    keys: Indices
    slack: Floats
    columns: Indices
    slopes: Floats

    def take(self, which: Flags | Indices) -> "Rows":
        """Return some of the rows."""
        return Rows(self.keys[which], self.slack[which], self.columns[which], self.slopes[which])

    def weighted_sum(self, weights: Floats, size: int) -> Floats:
        """Return the transposed Jacobian's product with `weights`."""
        terms = self.slopes * weights[:, None]
        return np.bincount(self.columns.ravel(), terms.ravel(), size).astype(float)


def _rows(keys: Indices, slack: Floats, columns: Indices, slopes: Floats) -> Rows:
    """Return rows of the full width. A negative column is a coordinate that cannot change."""
    wide_columns, wide_slopes = (
        np.zeros((len(keys), _WIDTH), np.intp),
        np.zeros((len(keys), _WIDTH)),
    )
    wide_columns[:, : columns.shape[1]] = np.maximum(columns, 0)
    wide_slopes[:, : columns.shape[1]] = slopes * (columns >= 0)
    return Rows(keys, slack, wide_columns, wide_slopes)


NO_ROWS = _rows(np.zeros(0, np.intp), np.zeros(0), np.zeros((0, 1), np.intp), np.zeros((0, 1)))


def joined(parts: Sequence[Rows]) -> Rows:
    """Return the rows of all `parts`."""
    return Rows(*map(np.concatenate, zip(NO_ROWS, *parts, strict=True)))


@dataclass(frozen=True)
class Placement:
    """Where turbines stand: at `origin` in m, plus `unit` m times the variables in `columns`.

    Both arrays have the shape (turbines, 2). A column of -1 means that there is no variable.
    """

    origin: Floats
    columns: Indices
    unit: float

    def points(self, at: Floats) -> Floats:
        """Return the eastings and northings in m."""
        return self.origin + self.unit * np.append(at, 0.0)[self.columns]


class Rule:
    """A family of constraints."""

    #: Whether it holds exactly without any clearance.
    is_exact = False

    def rows(self, at: Floats) -> Rows:
        """Return those that are broken or nearly so."""
        raise NotImplementedError

    def corners(self, at: Floats, target: Floats, known: Rows) -> Rows:
        """Return further rows at `at` that a step to `target` runs into, beside the `known`."""
        return NO_ROWS


class BoundsRule(Rule):
    """Each variable stays between two values, which may be infinite."""

    is_exact = True  # the driver clips the variables

    def __init__(self, lower: Floats, upper: Floats) -> None:
        self._lower, self._upper = lower, upper

    def rows(self, at: Floats) -> Rows:
        slack = np.concatenate([at - self._lower, self._upper - at])
        # A user's scaling says little of how far a step goes, so every real bound has a row.
        keys = np.flatnonzero(slack < 1e15)
        is_upper, columns = np.divmod(keys, len(at))
        return _rows(keys, slack[keys], columns[:, None], 1.0 - 2 * is_upper[:, None])


class SiteRule(Rule):
    """Each turbine stays `setback` m inside a site."""

    def __init__(self, placement: Placement, site: Boundary, setback: float) -> None:
        self._placement, self._site, self._setback = placement, site, setback

    def rows(self, at: Floats) -> Rows:
        points = self._placement.points(at)
        if isinstance(self._site, Parallelogram):
            margin, sides = self._site.side_margins(*points.T).ravel(), 4
            normals = np.tile(self._site.normals, (len(points), 1))
        else:
            (margin, normals), sides = self._nearest_edge(points), 1
        slack = (margin - self._setback) / self._placement.unit
        keys = np.flatnonzero(slack < _REACH)
        return _rows(keys, slack[keys], self._placement.columns[keys // sides], normals[keys])

    def corners(self, at: Floats, target: Floats, known: Rows) -> Rows:
        if isinstance(self._site, Circle | Parallelogram):
            return NO_ROWS
        # The margin knows only the nearest edge. A step past a corner shows the other.
        here, there = self._placement.points(at), self._placement.points(target)
        # The tangent of a round edge holds only nearby, so the step's very start is tried first.
        share = _PROBE / np.maximum(np.hypot(*(there - here).T), _PROBE)
        probes = np.stack([here + share[:, None] * (there - here), there])
        margin, normals = self._nearest_edge(probes.reshape(-1, 2))
        margin, normals = margin.reshape(2, -1), normals.reshape(probes.shape)
        slack = margin - self._setback + np.sum(normals * (here - probes), axis=2)
        # An edge that would shut out the turbine where it stands belongs to other ground.
        blocked = (margin < self._setback) & (slack > -1e-5)
        turn = np.linalg.norm(normals[:, known.keys] - known.slopes[:, :2], axis=2)
        probe, row = np.nonzero(turn < _LEAST_BEND)
        blocked[probe, known.keys[row]] = False
        keys = np.flatnonzero(blocked.any(axis=0))
        first = blocked.argmax(axis=0)[keys], keys
        slack = slack[first] / self._placement.unit
        return _rows(keys, slack, self._placement.columns[keys], normals[first])

    def _nearest_edge(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the margins and their gradients, by a complex step: autograd takes longer."""
        step = 1e-30
        x, y = (points + 1j * step * np.eye(2)[:, None]).reshape(-1, 2).T
        margins = self._site.margin(x, y).reshape(2, -1)
        return margins[0].real, margins.imag.T / step


class SpacingRule(Rule):
    """Turbines stay `spacing` m apart, unless both are `fixed`."""

    def __init__(self, placement: Placement, fixed: Flags, spacing: float) -> None:
        self._placement, self._fixed, self._spacing = placement, fixed, spacing
        self._nudges = np.column_stack(tie_breakers(len(fixed)))
        self._listed_at = np.full((len(fixed), 2), np.inf)
        self._pairs = np.zeros((0, 2), np.intp)

    def rows(self, at: Floats) -> Rows:
        points, unit = self._placement.points(at), self._placement.unit
        pairs = self._neighbours(points)
        apart = points[pairs[:, 0]] - points[pairs[:, 1]]
        distance = np.hypot(*apart.T)
        near = distance < self._spacing + _REACH * unit
        (first, second), apart, distance = pairs[near].T, apart[near], distance[near]
        apart += (distance == 0)[:, None] * (self._nudges[first] - self._nudges[second])
        apart /= np.hypot(*apart.T)[:, None]
        columns = self._placement.columns
        return _rows(
            first * len(points) + second,
            (distance - self._spacing) / unit,
            np.hstack([columns[first], columns[second]]),
            np.hstack([apart, -apart]),
        )

    def _neighbours(self, points: Floats) -> Indices:
        """Return every pair within reach, and more, from a list that is seldom made anew."""
        unit = self._placement.unit
        if np.hypot(*(points - self._listed_at).T).max() > _SKIN * unit / 2:
            radius = self._spacing + (_REACH + _SKIN) * unit
            pairs = cKDTree(points).query_pairs(radius, output_type="ndarray")
            self._pairs, self._listed_at = pairs[~self._fixed[pairs].all(axis=1)], points
        return self._pairs


class Rules:
    """Several rules as one, whose rows all have different keys, and keep some `clearance`."""

    def __init__(self, rules: Sequence[Rule], clearance: float = 0.0) -> None:
        self._rules, self._clearance = rules, clearance

    def with_clearance(self, clearance: float) -> "Rules":
        """Return the same rules, each of which must hold with that much slack to spare."""
        return Rules(self._rules, clearance)

    def rows(self, at: Floats) -> Rows:
        """Return the rows that are broken or nearly so."""
        return self._joined([rule.rows(at) for rule in self._rules])

    def corners(self, at: Floats, target: Floats, known: Rows) -> Rows:
        """Return further rows that a step to `target` runs into, beside the `known`."""
        count, parts = len(self._rules), []
        for index, rule in enumerate(self._rules):
            own = known.take(known.keys % count == index)
            parts.append(rule.corners(at, target, own._replace(keys=own.keys // count)))
        return self._joined(parts)

    def _joined(self, parts: list[Rows]) -> Rows:
        return joined(
            [
                part._replace(
                    keys=part.keys * len(parts) + index,
                    slack=part.slack if rule.is_exact else part.slack - self._clearance,
                )
                for index, (rule, part) in enumerate(zip(self._rules, parts, strict=True))
            ]
        )
