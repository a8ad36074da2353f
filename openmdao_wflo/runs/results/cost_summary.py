"""The figures that describe what a layout costs and earns."""

import math
from typing import Any

import numpy as np

from openmdao_wflo.economics.appraisal import appraisal
from openmdao_wflo.economics.cable_costs import cable_lengths, cable_types
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.network import CableNetwork


def cost_summary(
    case: Case, x: Floats, y: Floats, aep: float, network: CableNetwork | None
) -> dict[str, Any]:
    """Return the keys that costs add to a summary. Without a `network`, `appraise` finds one."""
    if case.costs is None:
        return {}
    figures = appraisal(case, x, y, aep, network)
    return {
        "currency": figures.currency,
        "lcoe_per_mwh": figures.lcoe if math.isfinite(figures.lcoe) else None,
        "npv": figures.npv,
        "investment": figures.investment,
        "turbine_cost": figures.turbine_cost,
        "foundation_cost": figures.foundation_cost,
        "upkeep_per_year": figures.upkeep,
        "revenue_per_year": figures.revenue,
        **cable_summary(case, x, y, figures.network),
        "cost_faults": list(figures.faults),
    }


def costs_without_layout(case: Case) -> dict[str, Any]:
    """Return the keys of `cost_summary` for a run that gave no layout."""
    if case.costs is None:
        return {}
    amounts = ["lcoe_per_mwh", "npv", "investment", "turbine_cost", "foundation_cost"]
    amounts += ["upkeep_per_year", "revenue_per_year", "cable_length_m", "cable_cost"]
    lists: dict[str, Any] = {"feeders": [], "cable_types": [], "cost_faults": []}
    return {"currency": case.costs.currency} | dict.fromkeys(amounts) | lists


def cable_summary(case: Case, x: Floats, y: Floats, network: CableNetwork | None) -> dict[str, Any]:
    """Return the length and the cost of a layout's cables, in all and by type."""
    if network is None or (cables := case.cables) is None:
        return {"cable_length_m": 0.0, "cable_cost": 0.0, "feeders": [], "cable_types": []}
    types, count = cable_types(case, network), len(cables.capacities)
    lengths = np.bincount(types, cable_lengths(case, x, y, network), count)
    feeders = np.bincount(-1 - network.to[network.to < 0], minlength=len(case.substations))
    return {
        "cable_length_m": float(lengths.sum()),
        "cable_cost": None if cables.cost is None else float(lengths @ cables.cost),
        "feeders": feeders.tolist(),
        "cable_types": [
            {
                "name": cables.names[kind] if cables.names else None,
                "carries": cables.in_words(cables.capacities[kind]),
                "count": int((types == kind).sum()),
                "length_m": float(lengths[kind]),
            }
            for kind in range(count)
        ],
    }
