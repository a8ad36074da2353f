"""What a turbine's place costs in its foundation and its cables, for SMAST."""

import math

import numpy as np
from scipy.spatial import KDTree

from openmdao_wflo.economics.foundations import Foundations
from openmdao_wflo.economics.plant_objectives import PlantObjective
from openmdao_wflo.economics.routing.router import guessing_router
from openmdao_wflo.economics.routing.zones import ways_to
from openmdao_wflo.plant.balance_of_plant import demands
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats


class PlantPlaces:
    """The `PlaceCosts` of the cost of energy or the NPV, weighed as they are `near` a layout.

    A turbine pays for its share of a full feeder, from its place to the nearest substation.
    """

    weight = 1.0

    def __init__(
        self, case: Case, objective: PlantObjective, near: tuple[Floats, Floats, float]
    ) -> None:
        by_investment, by_energy = objective.slopes_near(case, *near)
        self._rate, self._case = by_investment / by_energy, case
        self._foundations = Foundations(case)
        self.spread = math.inf if case.cables or self._foundations.field else 0.0

    def at(self, x: Floats, y: Floats) -> Floats:
        """Return the cost in GWh of a turbine at each point in m."""
        case, first = self._case, np.flatnonzero(~self._case.fixed)[0]
        cost = self._foundations.each(x, y, np.full(len(x), first))
        if cables := case.cables:
            loads = demands(case)
            share = loads[first] / np.minimum(cables.capacities, loads.sum())
            cost += self._reach(x, y) * (cables.weights * share).min()
        return self._rate * cost

    def _reach(self, x: Floats, y: Floats) -> Floats:
        """Return about how many m a cable needs from each point to a substation."""
        case, zones = self._case, guessing_router(self._case).wiring.zones
        if not len(zones.boxes):
            return KDTree(case.substations).query(np.column_stack([x, y]))[0]
        (east, north), ways = case.boundary.origin, np.full(len(x), np.inf)
        for to_x, to_y in case.substations:
            ways_to(zones, x - east, y - north, to_x - east, to_y - north, ways)
        return ways
