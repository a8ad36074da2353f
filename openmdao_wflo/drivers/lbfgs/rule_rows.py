"""What the rows of every rule share.

A margin is divided by its slope, so a row's slack is about the distance to its limit, whatever the
rule's units. Like the variables of a turbine, that distance is in units of one length.
"""

from dataclasses import dataclass

import numpy as np

from openmdao_wflo.drivers.lbfgs.feasible_set import RowSource
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.rules.rule import Rule
from openmdao_wflo.plant.spacing import Indices

NEAR = 0.5  # a row with more slack than this is left out
LEAST_BEND = 1e-3  # radians between two edges that make a corner
_LONGEST = 1.0  # of a broken row's slack: where a margin is nearly flat, its slope says little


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


class RuleRows(RowSource):
    """Keeps each margin of a `rule` at `floor` or above. It changes by about `slope` in 1 m."""

    has_corners = True

    def __init__(self, rule: Rule, placement: Placement, floor: float, slope: float = 1.0) -> None:
        self._rule, self._placement, self._floor, self._slope = rule, placement, floor, slope

    def excess(self, at: Floats) -> Floats:
        """Return the margins less the floor, in the rule's units. Far pairs may be left out."""
        raise NotImplementedError

    def holds(self, at: Floats) -> bool:
        """Return whether the rule holds to its own tolerance."""
        return bool(self.excess(at).min(initial=0.0) >= -self._rule.tolerance)

    def _candidates(self, excess: Floats, within: float) -> Indices:
        """Return the margins that may be `within` m of their limits. Only they need slopes."""
        return np.flatnonzero(excess < 2 * within * self._slope)

    def _distances(self, excess: Floats, steepness: Floats) -> Floats:
        """Return how far in m each margin is from its limit. A flat one that holds never breaks."""
        far = np.where(excess < 0, -np.inf, np.inf)
        distances = np.divide(excess, steepness, out=far, where=steepness > 0)
        return np.maximum(distances, -_LONGEST * self._placement.unit)
