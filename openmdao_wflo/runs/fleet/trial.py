"""A fleet with a layout, valued on the true model, and the trials that are one change away."""

from dataclasses import dataclass

import numpy as np

from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.economics.plant_objectives import holding, network_at
from openmdao_wflo.plant.cables import Integers
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.fleet import farm_mw
from openmdao_wflo.plant.network import CableNetwork
from openmdao_wflo.runs.incumbent import Candidate


@dataclass(frozen=True, eq=False)
class Trial:
    """A layout of the turbines of `case`, with the cables that its value counts."""

    case: Case
    layout: Candidate
    network: CableNetwork | None

    @classmethod
    def of(
        cls, case: Case, objective: Objective, x: Floats, y: Floats, network: CableNetwork | None
    ) -> "Trial":
        """Value a layout in m. Its `network` is mended if need be, or routed if it has none."""
        network = network_at(holding(objective, network), case, x, y)
        return cls(case, Candidate.scored(case, holding(objective, network), x, y), network)

    @property
    def count(self) -> int:
        """How many turbines the farm has."""
        return self.case.num_own_turbines

    @property
    def types(self) -> Integers:
        """Those of the movable turbines."""
        return self.case.types[~self.case.fixed]

    @property
    def score(self) -> float:
        """The objective, signed so that higher is better."""
        return self.layout.score

    def summary(self) -> dict[str, object]:
        """Return its row in a summary."""
        case = self.case
        tally = np.bincount(case.types[~case.external], minlength=len(case.turbine_types))
        return {
            "turbines": self.count,
            "of_each_type": tally.tolist(),
            "power_mw": farm_mw(case),
            "aep_gwh": self.layout.aep,
            "objective": self.layout.value,
        }

    def retyped(self, types: Integers) -> "Trial":
        """Return the same layout with other `types` of movable turbine."""
        every = self.case.types.copy()
        every[~self.case.fixed] = types
        layout = self.layout
        case = self.case.replace(types=every)
        return Trial.of(case, layout.objective, layout.x, layout.y, self.network)

    def moved_to(self, case: Case, places: Integers, point: Floats | None = None) -> "Trial":
        """Return a trial of `case`, each of whose turbines takes one of these `places`.

        They count through this layout, and then a new `point` in m.
        """
        x, y, network = self.layout.x, self.layout.y, self.network
        if point is not None:
            network = network and _joined(network, np.hypot(x - point[0], y - point[1]))
            x, y = np.append(x, point[0]), np.append(y, point[1])
        network = network and _renumbered(network, places)
        return Trial.of(case, self.layout.objective, x[places], y[places], network)


def movable_first(case: Case) -> Integers:
    """Return the case's turbines in the order that `new_fleet` gives them."""
    return np.argsort(case.fixed, kind="stable")


def _joined(network: CableNetwork, distances: Floats) -> CableNetwork:
    """Return a network with one more turbine, joined to the nearest that has a cable."""
    return CableNetwork(np.append(network.to, network.linked[distances[network.linked].argmin()]))


def _renumbered(network: CableNetwork, kept: Integers) -> CableNetwork:
    """Return the network of the `kept` turbines. A cable to one that has gone leads past it."""
    new = {int(old): place for place, old in enumerate(kept)}
    ends = [end if end < 0 or end in new else network.to[end] for end in network.to[kept]]
    return CableNetwork([new.get(end, end) for end in ends])
