"""The cost of energy and the net present value as objectives."""

import dataclasses
import math
from abc import abstractmethod
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from openmdao_wflo.economics import finance
from openmdao_wflo.economics.cable_costs import cable_cost, cable_prices, cable_slopes
from openmdao_wflo.economics.foundations import Foundations
from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.kernels.scoring import aep as annual_energy
from openmdao_wflo.kernels.scoring import aep_and_gradient
from openmdao_wflo.physics.energy import wake_free_aep
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.network import CableNetwork

if TYPE_CHECKING:
    from openmdao_wflo.economics.routing.following import Fit


@dataclass(frozen=True)
class PlantObjective(Objective):
    """An objective of the energy, the foundations and the cables.

    The network is a design variable too, which the objective holds: see `holding`. For a
    layout at which that network is unsound, it is mended. What cannot be mended is penalized.
    """

    currency: str = "currency"
    network: CableNetwork | None = field(default=None, compare=False)

    @abstractmethod
    def from_totals(self, case: Case, investment: float, energy: float) -> tuple[float, ...]:
        """Return the value, and its slopes by the investment and by the GWh of `energy_case`."""

    def for_case(self, case: Case) -> Self:
        """Return the objective in a case's currency, or refuse a case that lacks what it needs."""
        costs = finance.require_costs(case, self.label)
        return dataclasses.replace(self, currency=costs.currency)

    def energy_case(self, case: Case) -> Case:
        """Return the case whose energy the objective values, such as one weighted by a price."""
        return case

    def value(self, case: Case, x: Any, y: Any, aep: Any) -> Any:
        weighted = self.energy_case(case)
        energy = aep if weighted is case else annual_energy(weighted, x, y)
        return self.from_totals(case, self.investment(case, x, y), energy)[0]

    def gradient(
        self, case: Case, x: Floats, y: Floats, aep: float
    ) -> tuple[Floats, Floats, float]:
        slopes, weighted = np.array(Foundations(case).slopes(x, y)), self.energy_case(case)
        if network := network_at(self, case, x, y):
            slopes += cable_slopes(case, x, y, network, cable_prices(case, network))
        energy, *gains = (
            (aep, 0 * x, 0 * y) if weighted is case else aep_and_gradient(weighted, x, y)
        )
        _, by_investment, by_energy = self.from_totals(case, self.investment(case, x, y), energy)
        by_x, by_y = by_investment * slopes + by_energy * np.array(gains)
        return by_x, by_y, by_energy if weighted is case else 0.0

    def investment(self, case: Case, x: Floats, y: Floats) -> float:
        """Return the cost of the turbines, their foundations and their cables."""
        total = finance.turbines_and_upkeep(case)[0] + float(Foundations(case).each(x, y).sum())
        if case.cables:
            network, penalty = self.fit(case, x, y)
            total += cable_cost(case, x, y, network) + penalty
        return total

    def slopes_near(self, case: Case, x: Floats, y: Floats, aep: float) -> tuple[float, float]:
        """Return the size of the value's slopes by the investment and by a GWh, near a layout.

        The cables count for little in these, so they are not routed.
        """
        investment = finance.turbines_and_upkeep(case)[0] + Foundations(case).each(x, y).sum()
        if case.cables:
            spread = math.sqrt(np.var(x) + np.var(y)) * math.sqrt(6 * case.num_own_turbines)
            investment += max(spread, 1.0) * case.cables.weights.mean()
        _, by_investment, by_energy = self.from_totals(case, max(float(investment), 1e-9), aep)
        return abs(by_investment), abs(by_energy)

    def fit(self, case: Case, x: Floats, y: Floats) -> "Fit":
        """Return the network with which a layout is valued."""
        from openmdao_wflo.economics.routing.following import fit_network

        return fit_network(case, x, y, self.network or case.network)


@dataclass(frozen=True)
class CostOfEnergy(PlantObjective):
    """The least levelized cost of energy."""

    name = "lcoe"
    sense = "minimize"

    @property
    def units(self) -> str:  # type: ignore[override]
        return f"{self.currency}/MWh"

    def for_case(self, case: Case) -> Self:
        if not wake_free_aep(case) > 0:
            raise InputError("the wind turns no rotor, so the energy has no cost to minimize")
        return super().for_case(case)

    def from_totals(self, case: Case, investment: float, energy: float) -> tuple[float, ...]:
        assert case.costs is not None
        value = finance.lcoe(case.costs, investment, finance.turbines_and_upkeep(case)[1], energy)
        return value, finance.lcoe(case.costs, 1.0, 0.0, energy), -value / energy


@dataclass(frozen=True)
class NetPresentValue(PlantObjective):
    """The greatest net present value."""

    name = "npv"
    sense = "maximize"

    @property
    def units(self) -> str:  # type: ignore[override]
        return self.currency

    def for_case(self, case: Case) -> Self:
        if finance.require_costs(case, self.label).price is None:
            raise InputError(f"{self.label} needs the price of a MWh: add price to the costs")
        return super().for_case(case)

    def energy_case(self, case: Case) -> Case:
        return finance.price_weighted(case)

    def from_totals(self, case: Case, investment: float, energy: float) -> tuple[float, ...]:
        assert case.costs is not None
        price = finance.MWH_PER_GWH * (finance.mean_price(case) or 0.0)
        upkeep = finance.turbines_and_upkeep(case)[1]
        value = finance.npv(case.costs, investment, upkeep, price * energy)
        return value, -1.0, finance.npv(case.costs, 0.0, 0.0, price)


# These take any objective. As methods, they would clash with the names in a user's subclass.


def for_case(objective: Objective, case: Case) -> Objective:
    """Return an objective as it applies to a case, or refuse a case that lacks what it needs."""
    return objective.for_case(case) if isinstance(objective, PlantObjective) else objective


def energy_case(objective: Objective, case: Case) -> Case:
    """Return the case whose energy an objective values."""
    return objective.energy_case(case) if isinstance(objective, PlantObjective) else case


def holding(objective: Objective, network: CableNetwork | None) -> Objective:
    """Return the objective that values layouts with this cable network, if it values cables."""
    if network is None or not isinstance(objective, PlantObjective):
        return objective
    return dataclasses.replace(objective, network=network)


def network_at(objective: Objective, case: Case, x: Floats, y: Floats) -> CableNetwork | None:
    """Return the cable network with which an objective values a layout, if there is one."""
    if case.cables is None or not isinstance(objective, PlantObjective):
        return None
    return objective.fit(case, x, y).network
