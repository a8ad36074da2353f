"""The figures that describe the routing of one layout."""

from typing import Any

from openmdao_wflo.economics.cable_costs import cable_cost
from openmdao_wflo.economics.routing.contest import Contest
from openmdao_wflo.economics.routing.soundness import network_faults
from openmdao_wflo.kernels.scoring import aep
from openmdao_wflo.plant.feasibility import check_layout
from openmdao_wflo.runs.results.cost_summary import cable_summary, cost_summary


def network_summary(contest: Contest, bound: float | None) -> dict[str, Any]:
    """Return the figures of the best network, beside the case's own and any lower `bound`."""
    case, x, y, network = contest.case, contest.x, contest.y, contest.network
    assert case.cables is not None
    figures = cable_summary(case, x, y, network)
    if case.costs is not None:
        energy = aep(case, x, y)
        figures = {"aep_gwh": energy, **cost_summary(case, x, y, energy, network)}
    for number, kind in enumerate(figures["cable_types"]):
        prices = case.cables.cost
        kind["cost"] = None if prices is None else kind["length_m"] * float(prices[number])
    given = gain = None
    if case.network is not None:
        old = cable_summary(case, x, y, case.network)
        given = {key: old[key] for key in ("cable_length_m", "cable_cost")}
        given["faults"] = network_faults(case, x, y, case.network)
        if cost := cable_cost(case, x, y, case.network):
            gain = 100 * (1 - contest.cost / cost)
    notes = [*case.notes, *contest.remarks()]
    if message := check_layout(case, x, y).message:
        notes.append(f"The layout is infeasible: {message}.")
    notes += [
        f"The costs do not hold: {fault}."
        for fault in figures.get("cost_faults", ())
        if fault not in contest.faults
    ]
    return {
        "case": case.name,
        "own_turbines": len(network.linked),
        **figures,
        "bent_cables": len(network.bends),
        "sound": not contest.faults,
        "faults": contest.faults,
        "given": given,
        "gain_over_given_pct": gain,
        "lower_bound": bound,
        "gap_pct": None if bound is None else round(100 * (1 - bound / contest.cost), 6) + 0.0,
        "router": contest.source,
        "notes": notes,
    }
