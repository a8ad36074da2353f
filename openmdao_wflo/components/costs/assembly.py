"""The costs' components as part of a group."""

from typing import Any

from openmdao_wflo.components.costs.cable_cost import CableCostComp
from openmdao_wflo.components.costs.finance import WEIGHTED_AEP, FinanceComp
from openmdao_wflo.components.costs.foundation_cost import FoundationCostComp
from openmdao_wflo.components.energy.assembly import fused_energy
from openmdao_wflo.economics.finance import price_weighted
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError


def add_costs(group: Any, case: Case) -> None:
    """Add the components from the layout and `AEP_farm` to `lcoe` and `npv`, all promoted."""
    if (weighted := price_weighted(case)) is not case:
        if "probability" in group.options["inputs"]:
            raise InputError("the input probability cannot go with a price that varies")
        group.add_subsystem(
            "weighted_aep",
            fused_energy(group, weighted),
            promotes_inputs=["*"],
            promotes_outputs=[("AEP_farm", WEIGHTED_AEP)],
        )
    if case.cables is not None:
        group.add_subsystem("cables", CableCostComp(case=case), promotes=["*"])
    group.add_subsystem("foundations", FoundationCostComp(case=case), promotes=["*"])
    group.add_subsystem("finance", FinanceComp(case=case), promotes=["*"])
