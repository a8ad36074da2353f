"""The cables that a run's layout is reported with."""

from weakref import WeakKeyDictionary

from openmdao_wflo.economics.appraisal import appraisal
from openmdao_wflo.economics.plant_objectives import PlantObjective, holding, network_at
from openmdao_wflo.plant.case import Case, own_network
from openmdao_wflo.plant.network import CableNetwork
from openmdao_wflo.runs.incumbent import Candidate

_EFFORT, _GIVEN_EFFORT, _HURRIED_EFFORT = 0.5, 0.2, 0.05
_WITH_DETOURS = 2.0  # times as long
_NO_COSTS = "The result has no cables, because the case has no costs. `wflo cables` routes them."
_GIVEN: WeakKeyDictionary[Case, CableNetwork] = WeakKeyDictionary()  # for a campaign's every start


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
    start = network_at(objective, case, x, y) or own_network(case, x, y)
    effort = _HURRIED_EFFORT if is_hurried else _EFFORT
    network = final_network(case, x, y, start, seed, notes, effort)
    figures = appraisal(case, x, y, final.aep, network)
    if figures.faults:
        notes.append(f"The layout is infeasible: {', and '.join(figures.faults)}.")
    if isinstance(objective, PlantObjective):
        value = getattr(figures, objective.name)
        final = Candidate(x, y, final.aep, holding(objective, network), value)
    return final, network, not figures.faults


def with_given_cables(case: Case, objective: PlantObjective, aep: float) -> Candidate:
    """Return the case's own layout at its true value: with its own cables, or else routed ones."""
    from openmdao_wflo.economics.routing.final_routes import final_network

    x, y = case.x, case.y
    if case not in _GIVEN:
        _GIVEN[case] = case.network or final_network(case, x, y, None, 0, [], _GIVEN_EFFORT)
    value = getattr(appraisal(case, x, y, aep, _GIVEN[case]), objective.name)
    return Candidate(x, y, aep, holding(objective, _GIVEN[case]), value)
