"""What an objective charges for a turbine's place, as a raster for SMAST and the annealer.

All turbines that move are gathered at one point, in a tiny copy of their layout. What depends on
their distances, such as a cable's length, is then the same at every point, and what is left is the
cost of the place. The raster is refined until it is smooth.
"""

import math
from typing import Any

import numpy as np
from scipy.ndimage import map_coordinates

from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.economics.ranking import ENERGY_UNIT, score, typical_scale
from openmdao_wflo.physics.energy import wake_free_turbine_aep
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.starts.clock import Stop

_COARSEST, _REFINEMENTS = 7, 3  # nodes along each side, and how often the gaps are halved
_SMOOTH = 2e-3  # of one turbine's energy: a raster that misses the next by less is fine enough
_SHRINK = 1e-4


class PlaceCosts:
    """An objective in terms of the energy that is lost, so that lower is better.

    Its terms are weighed as they are `near` a layout in m, with its AEP in GWh.

    Attributes
    ----------
    unit : float
        The change in the objective that counts as 1 GWh.
    weight : float
        How much 1 GWh of energy counts. It is 1 unless the rest of the objective outweighs it.
    nodes : ndarray
        The cost in GWh of a turbine at each node of a square raster over the site's bounds. The
        first axis runs east.
    half : ndarray
        Half the raster's width and height, in m.
    """

    def __init__(
        self, case: Case, objective: Objective, near: tuple[Floats, Floats, float], stop: Stop
    ) -> None:
        self._case, self._objective, self._aep = case, objective, near[2]
        energy = wake_free_turbine_aep(case) or 1.0
        self.unit = typical_scale(objective, case, near) / (ENERGY_UNIT * energy)
        self.weight = -self.as_loss(objective.checked_gradient(case, *near)[2])
        self.half = np.maximum(np.subtract(case.boundary.bounds[2:], case.boundary.origin), 1.0)
        self.nodes = np.zeros((2, 2))
        self._known: dict[tuple[float, ...], float] = {}
        for level in range(_REFINEMENTS + 1):
            miss = self._refine((_COARSEST - 1) * 2**level + 1, stop)
            if miss is None or (level > 1 and miss < _SMOOTH * energy):
                break

    def as_loss(self, value: Any) -> Any:
        """Return a value, a change or a slope of the objective as GWh that are lost."""
        return -score(self._objective, value) / self.unit

    def at(self, x: Floats, y: Floats) -> Floats:
        """Return the cost in GWh of a turbine at each point in m, bilinear between the nodes."""
        shares = (np.column_stack([x, y]) - self._case.boundary.origin) / self.half
        places = (shares.T + 1) * (len(self.nodes) - 1) / 2
        return map_coordinates(self.nodes, places, order=1, mode="nearest")

    @property
    def spread(self) -> float:
        """The GWh by which the costliest place exceeds the cheapest."""
        return float(np.ptp(self.nodes))

    def _refine(self, count: int, stop: Stop) -> float | None:
        """Take `count` nodes a side. Return the GWh by which the last raster missed them.

        Return None, and keep that raster, if the time is up or the objective has no value.
        """
        case, moving, known = self._case, np.flatnonzero(~self._case.fixed), self._known
        shares = 2 * np.indices((count, count)).reshape(2, -1).T / (count - 1) - 1
        points = shares * self.half + case.boundary.origin
        inside = np.column_stack(case.boundary.nearest_inside(*points.T))
        outside = np.hypot(*(inside - points).T)
        near = np.flatnonzero(outside <= 2 * math.hypot(*self.half) / (count - 1))
        layout = np.array([case.x, case.y])
        huddle = _SHRINK * (layout[:, moving] - layout[:, moving].mean(axis=1, keepdims=True))
        values = np.empty(len(near))
        for number, node in enumerate(near):
            if (key := tuple(shares[node].round(6))) not in known:
                if stop():
                    return None
                layout[:, moving] = huddle + inside[node, :, None]
                # An objective may be undefined for turbines this close. It then gets no raster.
                known[key] = self._objective.value_or_nan(case, layout[0], layout[1], self._aep)
            values[number] = known[key]
        if not np.isfinite(values).all():
            return None
        coarse, nodes = self.at(*points.T), np.zeros(len(points))
        nodes[near] = self.as_loss(values - values.mean()) / len(moving)
        self.nodes = nodes.reshape(count, count)
        misses = (nodes - coarse)[outside == 0]
        return float(misses.std()) if len(misses) > _COARSEST else math.inf
