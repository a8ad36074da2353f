"""The cables that a run's layout is reported with."""

import dataclasses

from openmdao_wflo.economics.appraisal import appraisal
from openmdao_wflo.economics.plant_objectives import PlantObjective
from openmdao_wflo.plant.case import Case, own_network
from openmdao_wflo.plant.network import CableNetwork
from openmdao_wflo.runs.incumbent import Candidate

_EFFORT, _HURRIED_EFFORT = 0.5, 0.05
_WITH_DETOURS = 2.0  # times as long
_NO_COSTS = "The result has no cables, because the case has no costs. `wflo cables` routes them."


def seconds_to_route(case: Case) -> float:
    """Return about how long `with_cables` takes."""
    if not (case.costs and case.cables):
        return 0.0
    from openmdao_wflo.economics.routing.obstacles import obstacles_of
    from openmdao_wflo.economics.routing.router import router_of

    return router_of(case).seconds(_EFFORT) * (_WITH_DETOURS if obstacles_of(case).are_any else 1)


def with_cables(
    case: Case, final: Candidate, seed: int, is_hurried: bool, notes: list[str]
) -> tuple[Candidate, CableNetwork | None, bool]:
    """Return a run's last layout, its network, and whether that is sound. Add to the `notes`.

    The layout's objective is then that with this network, and holds no penalty.
    """
    x, y, objective = final.x, final.y, final.objective
    if case.costs is None:
        notes += [_NO_COSTS] * (case.network is not None and not own_network(case, x, y))
        return final, own_network(case, x, y), True
    if case.cables is None:
        return final, None, True
    from openmdao_wflo.economics.routing.final_routes import final_network
    from openmdao_wflo.economics.routing.obstacles import obstacles_of

    notes += obstacles_of(case).notes
    start = objective.network_at(case, x, y) or own_network(case, x, y)
    effort = _HURRIED_EFFORT if is_hurried else _EFFORT
    network = final_network(case, x, y, start, seed, notes, effort)
    figures = appraisal(case, x, y, final.aep, network)
    if figures.faults:
        notes.append(f"The layout is infeasible: {', and '.join(figures.faults)}.")
    if isinstance(objective, PlantObjective):
        final = dataclasses.replace(final, value=getattr(figures, objective.name))
    return final, network, not figures.faults
