"""A cheap model of a user's objective, for the moves near one layout.

The cost of a move is that of its wakes, plus a raster of each place's cost, plus a parabola for the
rest, such as cables. The parabola's slopes are renewed after each short run of moves. A move beyond
its radius is confirmed by the objective itself, unless the raster has proved good enough.
"""

import math

import numpy as np

from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.own_code_checks import real_result
from openmdao_wflo.starts.candidates import area_and_perimeter
from openmdao_wflo.starts.clock import Stop
from openmdao_wflo.starts.place_costs import PlaceCosts
from openmdao_wflo.starts.surrogate.extras import Extras
from openmdao_wflo.starts.surrogate.model import unwaked_aep
from openmdao_wflo.starts.surrogate.site_raster import SiteRaster, sample

_RADIUS = 0.35  # of the distance between neighbours, if the turbines were spread evenly
_LONGEST_RADIUS = 2.0  # diameters
_PROBED_TURBINES, _PROBES = 8, 6  # and how many near and far places each one tries
_TURNS_TO_CONFIRM = 8


class LocalModel:
    """Layouts are in m on the map, and come with the GWh that they lose to wakes.

    Attributes
    ----------
    error : float
        The GWh by which the raster typically misses the cost of a long move.
    """

    def __init__(
        self, case: Case, objective: Objective, x: Floats, y: Floats, wake_loss: float, stop: Stop
    ) -> None:
        self._case, self._objective, self._unwaked = case, objective, unwaked_aep(case)
        self._costs = PlaceCosts(case, objective, (x, y, self._unwaked - wake_loss), stop)
        even = math.sqrt(area_and_perimeter(case)[0] / case.num_movable_turbines)
        self._radius = min(_RADIUS * even, _LONGEST_RADIUS * case.turbine.diameter)
        self._curvature = self.error = 0.0

    def calibrate(self, x: Floats, y: Floats, wake_loss: float, raster: SiteRaster) -> None:
        """Measure the parabola's curvature and the raster's `error`, by moves from a layout."""
        case, rng, costs = self._case, np.random.default_rng(0), self._costs
        slopes, bends, errors = self._slopes(x, y, wake_loss)[1], [], []
        for turbine in rng.choice(np.flatnonzero(~case.fixed), _PROBED_TURBINES):
            here = np.array([[x[turbine]], [y[turbine]]])
            lengths = self._radius * rng.uniform(0.25, 1, _PROBES)
            angles = rng.uniform(0, 2 * np.pi, _PROBES)
            near = here + lengths * np.array([np.cos(angles), np.sin(angles)])
            far = sample(raster, rng, _PROBES, 0.0) + np.reshape(case.boundary.origin, (2, 1))
            places = np.array(case.boundary.nearest_inside(*np.hstack([near, far])))
            rest = self.changes(x, y, wake_loss, turbine, *places)
            rest -= costs.at(*places) - costs.at(*here)
            bend = rest[:_PROBES] - slopes[turbine] @ (places[:, :_PROBES] - here)
            bends.append(2 * abs(bend) / lengths**2)
            errors.append(abs(rest[_PROBES:]))
        self._curvature, self.error = float(np.quantile(bends, 0.75)), float(np.mean(errors))

    def loss(self, x: Floats, y: Floats, wake_loss: float) -> float:
        """Return the objective itself, at the surrogate's energy, as GWh that are lost."""
        value = self._objective.checked_value(self._case, x, y, self._unwaked - wake_loss)
        return float(self._costs.as_loss(value))

    def changes(
        self, x: Floats, y: Floats, wake_loss: float, turbine: int, to_x: Floats, to_y: Floats
    ) -> Floats:
        """Return the GWh that a turbine's move to each place loses, apart from its energy."""
        objective, aep = self._objective, self._unwaked - wake_loss
        changes = objective.change(self._case, x, y, aep, int(turbine), to_x, to_y)
        what = f"the change of {objective.label} when a turbine moves"
        return self._costs.as_loss(real_result(what, changes, to_x.shape))

    def around(
        self, x: Floats, y: Floats, wake_loss: float, extras: Extras, caution: float
    ) -> Extras:
        """Return `extras` with the model near a layout. A `caution` above 1 shortens its reach."""
        weight, slopes = self._slopes(x, y, wake_loss)
        return extras._replace(
            weight=weight,
            nodes=self._costs.nodes,
            half=tuple(self._costs.half),
            anchors=np.hstack([np.column_stack([x, y]) - self._case.boundary.origin, slopes]),
            curvature=self._curvature * caution,
            radius=self._radius / caution,
            turns_to_confirm=_TURNS_TO_CONFIRM,
        )

    def _slopes(self, x: Floats, y: Floats, wake_loss: float) -> tuple[float, Floats]:
        """Return the energy's weight, and each turbine's slopes less the raster's, in GWh per m."""
        costs, aep = self._costs, self._unwaked - wake_loss
        by_x, by_y, by_aep = self._objective.checked_gradient(self._case, x, y, aep)
        east, north = np.array([[0.5, -0.5, 0, 0], [0, 0, 0.5, -0.5]])[..., None]  # m
        around = costs.at((x + east).ravel(), (y + north).ravel()).reshape(4, -1)
        slopes = costs.as_loss(np.array([by_x, by_y])) - (around[::2] - around[1::2])
        return -float(costs.as_loss(by_aep)), slopes.T.copy()
