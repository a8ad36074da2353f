"""The costs' components as part of a group."""

from typing import Any

from openmdao_wflo.components.costs.cable_cost import CableCostComp, declare_network
from openmdao_wflo.components.costs.finance import WEIGHTED_AEP, FinanceComp
from openmdao_wflo.components.costs.foundation_cost import FoundationCostComp, declare_smoothing
from openmdao_wflo.components.energy.assembly import fused_energy
from openmdao_wflo.economics.finance import price_weighted
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError


def declare_cost_options(group: Any) -> None:
    """Give `group` the options that `add_costs` reads."""
    declare_network(group)
    declare_smoothing(group, "depth_smoothing")


def refuse_cost_options(group: Any) -> None:
    """Refuse those options in a `group` that has no costs' components to take them."""
    for name in ("network", "depth_smoothing"):
        if group.options[name]:
            raise InputError(f'{name} needs "lcoe" or "npv" as the objective or among the outputs')


def add_costs(group: Any, case: Case) -> None:
    """Add the components from the layout and `AEP_farm` to `lcoe` and `npv`, all promoted."""
    network, smoothing = group.options["network"], group.options["depth_smoothing"]
    if (weighted := price_weighted(case)) is not case:
        if "probability" in group.options["inputs"]:
            raise InputError("the input probability cannot go with a price that varies")
        group.add_subsystem(
            "weighted_aep",
            fused_energy(group, weighted),
            promotes_inputs=["*"],
            promotes_outputs=[("AEP_farm", WEIGHTED_AEP)],
        )
    if case.cables is not None or network is not None:
        group.add_subsystem("cables", CableCostComp(case=case, network=network), promotes=["*"])
    foundations = FoundationCostComp(case=case, smoothing=smoothing)
    group.add_subsystem("foundations", foundations, promotes=["*"])
    group.add_subsystem("finance", FinanceComp(case=case), promotes=["*"])
