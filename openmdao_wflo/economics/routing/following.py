"""Keep a network sound, and good, while its turbines move."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from openmdao_wflo.economics.cable_costs import cable_cost
from openmdao_wflo.economics.routing.router import (
    COLD,
    MEND,
    QUICK,
    WARM,
    guessing_router,
    router_of,
)
from openmdao_wflo.economics.routing.soundness import network_faults
from openmdao_wflo.plant.balance_of_plant import on_substations
from openmdao_wflo.plant.case import Case, own_network
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.network import CableNetwork

_LASTING_FAULT = 10.0  # typical links that a search pays for one
_FAR = 3.0  # rotor diameters: when most turbines have moved farther, another network suits them
_FIRST_EFFORT = 0.5


class Fit(NamedTuple):
    """A layout's network, and what a search should add to its cost for detours and faults."""

    network: CableNetwork
    penalty: float


_LAST_FITS: WeakKeyDictionary[Case, tuple[object, Fit]] = WeakKeyDictionary()


def fit_network(case: Case, x: Floats, y: Floats, held: CableNetwork | None) -> Fit:
    """Return the `held` network if it is sound for a layout, or else a mended or a new one."""
    router, key = guessing_router(case), (x.tobytes(), y.tobytes(), held)
    if (last := _LAST_FITS.get(case)) and last[0] == key:
        return last[1]
    if held and _is_given(case, x, y, held) and not network_faults(case, x, y, held):
        fit = Fit(held, 0.0)
    else:
        route = router.fitted(x, y, None if held is None else router.parents(held))
        penalty = route.faults and route.faults * _LASTING_FAULT * router.link_cost(x, y)
        network = router.network(route.parents)
        if router is not router_of(case):
            penalty += route.cost - cable_cost(case, x, y, network)
        fit = Fit(network, penalty)
    _LAST_FITS[case] = key, fit
    return fit


def followed(
    case: Case, x: Floats, y: Floats, anchor: tuple[Floats, Floats, CableNetwork] | None
) -> CableNetwork:
    """Return a good network for a layout, from that of another layout in m, if there is one."""
    router = router_of(case)
    if anchor is None:
        if (own := own_network(case, x, y)) and not network_faults(case, x, y, own):
            return own
        return router.network(router.improved(x, y, None, _FIRST_EFFORT).parents)
    moves, parents = np.hypot(x - anchor[0], y - anchor[1]), router.parents(anchor[2])
    if not moves.any():
        return anchor[2]
    is_far = np.median(moves[~case.fixed]) > _FAR * case.turbine.diameter
    route = router.anneal(x, y, parents, *((QUICK, WARM) if is_far else (MEND, COLD)))
    return router.network((router.fitted(x, y, route.parents) if route.faults else route).parents)


def count_faults(case: Case, x: Floats, y: Floats, network: CableNetwork) -> float:
    """Return about how many faults a layout's network has, and 0 only if it is sound."""
    if _is_given(case, x, y, network) or len(on_substations(case, x, y)):
        return len(network_faults(case, x, y, network))
    return router_of(case).anneal(x, y, router_of(case).parents(network), 0).faults


def _is_given(case: Case, x: Floats, y: Floats, network: CableNetwork) -> bool:
    """Return whether the kernels cannot judge a network: they know no bends, and ask more room."""
    return bool(network.bends) or network is own_network(case, x, y)
