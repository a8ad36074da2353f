"""The smooth problem on which a run's optimizers descend, where the true one is rough.

A top-hat wake at a point has no useful gradient, sand waves give the depths false optima, and a
cable network changes in jumps. Each layout on the way is still valued as it truly is.
"""

from typing import Any
from weakref import WeakKeyDictionary

from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.economics.plant_objectives import PlantObjective, holding, network_at
from openmdao_wflo.plant.case import Case
from openmdao_wflo.runs.incumbent import Candidate

_SMOOTHING = 1.0  # rotor diameters
_REROUTING_EFFORT = 0.25
_SMOOTH: WeakKeyDictionary[Case, Case] = WeakKeyDictionary()  # kernels are prepared once a case


def smooth_case(case: Case) -> Case:
    """Return the case with a wake that has a gradient: mostly the case itself."""
    if (wake := case.wake.smoothed()) is case.wake:
        return case
    if case not in _SMOOTH:
        _SMOOTH[case] = case.replace(wake=wake)
    return _SMOOTH[case]


def relax_costs(farm: Any, case: Case, start: Candidate, smooths: bool) -> Objective:
    """Give a `WindFarm` a `start`'s network, and return the objective with that.

    If it `smooths` the depths, a descent finds the banks, and a later one their crests.
    """
    if not isinstance(objective := start.objective, PlantObjective):
        return objective
    farm.foundations.options["smoothing"] = smooths * _SMOOTHING * case.turbine.diameter
    if network := network_at(objective, case, start.x, start.y):
        farm.cables.options["network"] = network
    return holding(objective, network)


def true_candidate(case: Case, seen: Candidate, precision: str) -> Candidate:
    """Return a layout that a driver has evaluated, with its true energy and objective."""
    if case.wake.smoothed() is not case.wake:
        return Candidate.scored(case, seen.objective, seen.x, seen.y, precision)
    if isinstance(seen.objective, PlantObjective):
        return Candidate.valued(case, seen.objective, seen.x, seen.y, seen.aep)
    return seen


def rerouted(case: Case, candidate: Candidate, seed: int) -> Candidate:
    """Return a layout with a network that is no worse, if its objective values one."""
    x, y, objective = candidate.x, candidate.y, candidate.objective
    if (network := network_at(objective, case, x, y)) is None:
        return candidate
    from openmdao_wflo.economics.routing.router import guessing_router

    router = guessing_router(case)
    route = router.improved(x, y, router.parents(network), _REROUTING_EFFORT, seed)
    new = Candidate.valued(
        case, holding(objective, router.network(route.parents)), x, y, candidate.aep
    )
    return new if new.beats(candidate) else candidate
