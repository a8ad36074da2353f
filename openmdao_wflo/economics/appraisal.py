"""What a layout costs and earns."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from openmdao_wflo.economics import finance
from openmdao_wflo.economics.cable_costs import cable_cost, cable_lengths
from openmdao_wflo.economics.foundations import Foundations
from openmdao_wflo.kernels.scoring import aep as annual_energy
from openmdao_wflo.plant.balance_of_plant import check_network
from openmdao_wflo.plant.case import Case, given_layout, own_network
from openmdao_wflo.plant.checks import Floats, InputError, same_length
from openmdao_wflo.plant.network import CableNetwork


@dataclass(frozen=True, eq=False)
class Appraisal:
    """The outcome of `appraise`. Every amount is in `currency`.

    Attributes
    ----------
    lcoe : float
        The levelized cost of one MWh.
    npv : float or None
        The net present value. Without a price it is None.
    aep : float
        The annual energy, in GWh.
    investment : float
        The sum of the next three.
    turbine_cost, foundation_cost, cable_cost : float
        Of the whole farm, with its fixed turbines and without the external ones.
    upkeep : float
        For one year.
    revenue : float or None
        For one year. Without a price it is None.
    cable_length : float
        In m.
    network : CableNetwork or None
        The cables that are priced, if the case has any.
    faults : tuple of str
        What is wrong with those cables, or with the depths. The figures hold only if it is empty.
    currency : str
        That of the costs.
    """

    lcoe: float
    npv: float | None
    aep: float
    investment: float
    turbine_cost: float
    foundation_cost: float
    cable_cost: float
    upkeep: float
    revenue: float | None
    cable_length: float
    network: CableNetwork | None = field(repr=False)
    faults: tuple[str, ...]
    currency: str


def appraise(
    case: Case,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    *,
    network: CableNetwork | None = None,
) -> Appraisal:
    """Return what a layout costs and earns.

    Parameters
    ----------
    case : Case
        The farm, with its `costs`.
    x, y : array_like, optional
        A layout of the case's turbines in m, by default its own. It need not be feasible.
    network : CableNetwork, optional
        Its cables. By default they are the case's own for its own layout, or else are routed.

    Returns
    -------
    Appraisal
        Check its `faults`.
    """
    x, y = given_layout(case, x, y)
    same_length(x=x, turbines=case.x)
    finance.require_costs(case, "appraise")
    if network is not None:
        if not isinstance(network, CableNetwork):
            raise InputError(f"network must be a CableNetwork, not {type(network).__name__}")
        if case.cables is None:
            raise InputError("a network cannot be priced, because the case has no cable types")
        check_network(case, network)
    return appraisal(case, x, y, annual_energy(case, x, y), network)


def appraisal(
    case: Case, x: Floats, y: Floats, aep: float, network: CableNetwork | None
) -> Appraisal:
    """Return `appraise` of checked arguments, for a layout that yields `aep` GWh."""
    costs, faults, cables, length = case.costs, _depth_faults(case, x, y), 0.0, 0.0
    assert costs is not None
    if case.cables is not None:
        from openmdao_wflo.economics.routing.final_routes import final_network
        from openmdao_wflo.economics.routing.soundness import network_faults

        network = network or own_network(case, x, y) or final_network(case, x, y, None, 0, [])
        faults += network_faults(case, x, y, network)
        cables, length = cable_cost(case, x, y, network), cable_lengths(case, x, y, network).sum()
    turbines, upkeep = finance.turbines_and_upkeep(case)
    foundations = float(Foundations(case).each(x, y).sum())
    investment, revenue = turbines + foundations + cables, None
    if (price := finance.mean_price(case)) is not None:
        weighted = finance.price_weighted(case)
        energy = aep if weighted is case else annual_energy(weighted, x, y)
        revenue = finance.MWH_PER_GWH * price * energy
    return Appraisal(
        lcoe=finance.lcoe(costs, investment, upkeep, aep) if aep > 0 else math.inf,
        npv=None if revenue is None else finance.npv(costs, investment, upkeep, revenue),
        aep=aep,
        investment=investment,
        turbine_cost=turbines,
        foundation_cost=foundations,
        cable_cost=cables,
        upkeep=upkeep,
        revenue=revenue,
        cable_length=float(length),
        network=network if case.cables else None,
        faults=tuple(faults),
        currency=costs.currency,
    )


def _depth_faults(case: Case, x: Floats, y: Floats) -> list[str]:
    """Name a turbine outside the site whose foundation has no true price."""
    if case.costs is None or case.depths is None or (table := case.costs.foundation_depth) is None:
        return []
    depths = case.depths.at(x, y)
    unknown = {
        "has no known depth": ~case.depths.covers(x, y),
        "stands in a depth that the foundations' costs do not span": (depths < table[0] - 1e-3)
        | (depths > table[-1] + 1e-3),
    }
    return [
        f"turbine {turbine} {fault}"
        for fault, where in unknown.items()
        for turbine in np.flatnonzero(where & ~case.external)[:1]
    ]
