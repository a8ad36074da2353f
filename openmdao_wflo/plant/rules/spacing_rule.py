"""The minimum spacing as a rule."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.spatial import cKDTree

from openmdao_wflo.plant.checks import Flags, Floats
from openmdao_wflo.plant.rules.elementwise import ElementwiseRule
from openmdao_wflo.plant.rules.pair_rule import PairRule
from openmdao_wflo.plant.rules.rule import fixed_among
from openmdao_wflo.plant.spacing import distance

if TYPE_CHECKING:
    from openmdao_wflo.plant.case import Case


@dataclass(frozen=True)
class SpacingRule(PairRule):
    """Each turbine that may move is at least `reach` m from every other."""

    reach: float = 0.0
    name = "spacing"
    units = "m"

    def formula(self, east: Any, north: Any) -> Any:
        return distance(east, north) - self.reach

    def elementwise(self, east: Any, north: Any) -> Any:
        return self.formula(east, north)

    def slopes_at(self, east: Floats, north: Floats) -> Floats:
        return ElementwiseRule.slopes_at(self, east, north)  # both turbines see the same

    @property
    def _least(self) -> float:
        """A hair less than the spacing, so that a grid at just that step holds it."""
        return max(self.reach - 1e-6, 1e-6)

    def clear(self, east: Floats, north: Floats) -> Flags:
        return east**2 + north**2 >= self._least**2

    def blocked(self, tree: cKDTree, place: Floats) -> Any:
        return tree.query_ball_point(place, self._least)

    def clear_of(self, points: Floats, others: Floats) -> Flags:
        return cKDTree(others).query(points)[0] >= self.reach

    def worst(self, case: "Case", x: Floats, y: Floats) -> tuple[float, str]:
        least, where = closest_pair(case, x, y)
        return least - self.reach, where


def closest_pair(case: "Case", x: Floats, y: Floats) -> tuple[float, str]:
    """Return the least distance in m from a turbine that may move to any other, and where it is."""
    points, moving = np.column_stack([x, y]), np.flatnonzero(~fixed_among(case, len(x)))
    if not len(moving):
        return np.inf, ""
    distances, near = cKDTree(points).query(points[moving], k=2)
    row = distances[:, 1].argmin()
    return float(distances[row, 1]), f"between turbines {near[row].min()} and {near[row].max()}"
