"""The cables of a problem that the user builds."""

import dataclasses
from typing import Any

import numpy as np

from openmdao_wflo.components.base import MAP_INPUTS
from openmdao_wflo.components.costs.cable_cost import CableCostComp
from openmdao_wflo.economics.cable_costs import cable_cost
from openmdao_wflo.plant.case import Case
from openmdao_wflo.runs.results.result import Result

_REPLACED = "The network that the problem holds is unsound for this layout, so it was routed again."


def with_one_network(problem: Any, result: Result) -> Result:
    """Give a result and its problem, which has run at that layout, the same cables.

    A sound network that the problem holds stays. Otherwise both take the better of their two.
    """
    case, x, y = result.case, result.x, result.y
    parts = [part for part in problem.model.system_iter(typ=CableCostComp) if _is_of(part, case)]
    if len(parts) != 1 or result.network is None:
        return result
    from openmdao_wflo.economics.routing.soundness import network_faults

    (part,), network, notes = parts, result.network, result.notes
    is_held = part.options["network"] is not None
    if network_faults(case, x, y, part.network):
        notes += (_REPLACED,) * is_held
    elif result.feasible:  # or else its notes may tell of its own network's faults
        is_cheaper = cable_cost(case, x, y, part.network) < cable_cost(case, x, y, network)
        network = part.network if is_held or is_cheaper else network
    part.options["network"] = network
    problem.run_model(reset_iter_counts=False)
    return dataclasses.replace(result, network=network, notes=notes)


def faulty_cables(problem: Any) -> list[str]:
    """Return the outputs which say that a network of the problem is unsound."""
    parts = problem.model.system_iter(typ=CableCostComp)
    return [f"{part.pathname}.cable_faults" for part in parts if _is_unsound(problem, part)]


def _is_unsound(problem: Any, part: CableCostComp) -> bool:
    """Judge as `appraise` does. The component's own count asks for more room between cables."""
    from openmdao_wflo.economics.routing.soundness import network_faults

    x, y = (problem.get_val(f"{part.pathname}.{name}", units="m") for name in MAP_INPUTS)
    return part.network is None or bool(network_faults(part.options["case"], x, y, part.network))


def _is_of(part: CableCostComp, case: Case) -> bool:
    """Return whether a component routes the cables of `case`, and not those of a changed copy."""
    own = part.options["case"]
    return all(
        getattr(own, name) is getattr(case, name) for name in ("cables", "boundary")
    ) and all(
        np.array_equal(getattr(own, name), getattr(case, name))
        for name in ("substations", "types", "external")
    )
