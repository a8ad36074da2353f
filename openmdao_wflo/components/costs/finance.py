"""The component for the cost of energy and the net present value."""

import numpy as np
from openmdao.core.explicitcomponent import ExplicitComponent
from openmdao.jacobians.jacobian import Jacobian
from openmdao.vectors.vector import Vector

from openmdao_wflo.components.base import declare_case
from openmdao_wflo.components.costs.money import money
from openmdao_wflo.economics import finance
from openmdao_wflo.physics.energy import wake_free_aep

WEIGHTED_AEP = "AEP_weighted"
_INVESTMENTS = ("turbine_cost", "foundation_cost", "cable_cost")


class FinanceComp(ExplicitComponent):
    """The levelized cost of energy and the net present value, with exact partials.

    Inputs are `AEP_farm` in GW*h, the farm's `turbine_cost`, `foundation_cost` and `cable_cost`,
    its `upkeep` for one year, and the `price` of a MWh. The turbines, the upkeep and the price
    start at the case's own, and a cost model of yours may feed any of them. The outputs are
    `investment`, `lcoe` and `npv`. Costs with no price have neither `price` nor `npv`. A price that
    varies with the wind is its mean, and is paid for the input `AEP_weighted`, which weighs each
    flow case by its price.

    Parameters
    ----------
    case : Case, str or path
        The farm, with its `costs`.
    """

    def initialize(self) -> None:
        declare_case(self)

    def setup(self) -> None:
        case = self.options["case"]
        finance.require_costs(case, "FinanceComp")
        (turbines, upkeep), energy = finance.turbines_and_upkeep(case), wake_free_aep(case)
        self.add_input("AEP_farm", energy, units="GW*h", desc="Annual energy production")
        self.add_input("turbine_cost", turbines, **money(case, "Of all turbines"))
        self.add_input("foundation_cost", 0.0, **money(case, "Of all foundations"))
        self.add_input("cable_cost", 0.0, **money(case, "Of all array cables"))
        self.add_input("upkeep", upkeep, **money(case, "Of the farm, for one year"))
        self.add_output("investment", **money(case, "Turbines, foundations and cables"))
        self.add_output("lcoe", **money(case, "Levelized cost of energy", per_mwh=True))
        self.declare_partials("investment", _INVESTMENTS, val=1.0)
        self.declare_partials("lcoe", [*_INVESTMENTS, "upkeep", "AEP_farm"])
        self._sold = "AEP_farm" if finance.price_weighted(case) is case else WEIGHTED_AEP
        if (price := finance.mean_price(case)) is not None:
            if self._sold == WEIGHTED_AEP:
                self.add_input(WEIGHTED_AEP, energy, units="GW*h", desc="Weighed by the price")
            self.add_input("price", price, **money(case, "Of the energy", per_mwh=True))
            self.add_output("npv", **money(case, "Net present value"))
            self.declare_partials("npv", _INVESTMENTS, val=-1.0)
            self.declare_partials("npv", "upkeep", val=finance.npv(case.costs, 0.0, 1.0, 0.0))
            self.declare_partials("npv", ["price", self._sold])

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        costs, upkeep = self.options["case"].costs, inputs["upkeep"]
        outputs["investment"] = investment = sum(inputs[name] for name in _INVESTMENTS)
        with np.errstate(divide="ignore"):  # the NPV of a farm with no energy still has a value
            outputs["lcoe"] = finance.lcoe(costs, investment, upkeep, inputs["AEP_farm"])
        if costs.price is not None:
            revenue = finance.MWH_PER_GWH * inputs["price"] * inputs[self._sold]
            outputs["npv"] = finance.npv(costs, investment, upkeep, revenue)

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        costs, aep = self.options["case"].costs, inputs["AEP_farm"]
        investment = sum(inputs[name] for name in _INVESTMENTS)
        if aep.any():
            for name in _INVESTMENTS:
                partials["lcoe", name] = finance.lcoe(costs, 1.0, 0.0, aep)
            partials["lcoe", "upkeep"] = finance.lcoe(costs, 0.0, 1.0, aep)
            value = finance.lcoe(costs, investment, inputs["upkeep"], aep)
            partials["lcoe", "AEP_farm"] = -value / aep
        if costs.price is not None:
            worth = finance.npv(costs, 0.0, 0.0, finance.MWH_PER_GWH)
            partials["npv", "price"] = worth * inputs[self._sold]
            partials["npv", self._sold] = worth * inputs["price"]
