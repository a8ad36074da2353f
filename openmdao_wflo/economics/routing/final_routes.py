"""The network that a layout is reported with."""

import warnings

from numpy.typing import ArrayLike

from openmdao_wflo.economics.cable_costs import cable_cost
from openmdao_wflo.economics.routing.obstacles import obstacles_of
from openmdao_wflo.economics.routing.router import router_of
from openmdao_wflo.economics.routing.soundness import network_faults
from openmdao_wflo.plant.case import Case, given_layout, own_network
from openmdao_wflo.plant.checks import Floats, InputError, same_length, whole_number
from openmdao_wflo.plant.network import CableNetwork


def route_cables(
    case: Case, x: ArrayLike | None = None, y: ArrayLike | None = None, *, seed: int = 0
) -> CableNetwork:
    """Join a layout's turbines to the substations at the least cost.

    No cables cross, none is overloaded, and none runs through an exclusion zone.

    Parameters
    ----------
    case : Case
        With its `cables` and `substations`.
    x, y : array_like, optional
        A layout of the case's turbines in m, by default its own.
    seed : int, optional
        Of the router's random changes.

    Returns
    -------
    CableNetwork
        Give it to `appraise` for its length and cost.

    Raises
    ------
    InputError
        If no sound network is found.
    """
    x, y = given_layout(case, x, y)
    same_length(x=x, turbines=case.x)
    notes = list(obstacles_of(case).notes)
    network = final_network(
        case, x, y, own_network(case, x, y), whole_number("seed", seed, 0), notes
    )
    if faults := network_faults(case, x, y, network):
        raise InputError(f"found no sound network: in the best, {', and '.join(faults)}")
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return network


def final_network(
    case: Case,
    x: Floats,
    y: Floats,
    start: CableNetwork | None,
    seed: int,
    notes: list[str],
    effort: float = 1.0,
) -> CableNetwork:
    """Return the best network found, which is no worse than a sound `start`, and may be unsound.

    An `effort` of 1 takes about a second for a hundred turbines. A user is told the `notes`.
    """
    router = router_of(case)
    parents = None if start is None else router.parents(start)
    found = [router.network(router.improved(x, y, parents, effort, seed).parents)]
    return best_network(case, x, y, found if start is None else [*found, start])


def best_network(case: Case, x: Floats, y: Floats, networks: list[CableNetwork]) -> CableNetwork:
    """Return the first of the cheapest networks, among those with the fewest kinds of fault."""
    return min(
        networks,
        key=lambda each: (len(network_faults(case, x, y, each)), cable_cost(case, x, y, each)),
    )
