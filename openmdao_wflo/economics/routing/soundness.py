"""Say what is wrong with a network of any shape, whoever routed it."""

from typing import Any

import numpy as np

from openmdao_wflo.economics.routing.obstacles import obstacles_of
from openmdao_wflo.plant.balance_of_plant import demands, on_substations
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.network import CableNetwork

_ONLY_AT_THEIR_ENDS = "FF*F*****"  # how two lines may meet, as a DE-9IM pattern
_TOUCHING = 1e-6  # m


def network_faults(case: Case, x: Floats, y: Floats, network: CableNetwork) -> list[str]:
    """Return a phrase for each kind of fault that a layout's network has. A sound one has none."""
    import shapely

    if len(misplaced := on_substations(case, x, y)):  # which would pass for crossings
        return [f"turbine {misplaced[0]} stands on a substation"]
    origin, linked = np.array(case.boundary.origin), network.linked
    paths = network.paths(x, y, case.substations)
    owners = np.repeat(np.arange(len(paths)), [len(path) for path in paths])
    lines = shapely.linestrings(np.concatenate(paths) - origin, indices=owners)
    index = shapely.STRtree(lines)

    one, other = index.query(lines, "intersects")
    one, other = one[one < other], other[one < other]
    crossed = ~shapely.relate_pattern(lines[one], lines[other], _ONLY_AT_THEIR_ENDS)
    places = np.concatenate([np.column_stack([x, y]), case.substations[::-1]]) - origin
    node, line = index.query(shapely.points(places), "dwithin", _TOUCHING)
    node = np.where(node < len(x), node, node - len(places))
    passing = (node != linked[line]) & (node != network.to[linked[line]])
    entering, leaving = obstacles_of(case).blocked(index)
    found = {
        "crosses another": np.append(one[crossed], other[crossed]),
        "crosses itself": np.flatnonzero(~shapely.is_simple(lines)),
        "runs through another turbine or substation": line[passing],
        "runs through an exclusion zone": entering,
        "leaves the site": leaving,
    }
    faults = [_of_cables(linked[np.unique(at)], fault) for fault, at in found.items() if len(at)]
    return faults + _excess(case, network)


def _excess(case: Case, network: CableNetwork) -> list[str]:
    cables, faults = case.cables, []
    assert cables is not None
    most = int(cables.capacities.max())
    if len(overloaded := np.flatnonzero(network.loads(demands(case)) > most)):
        faults.append(_of_cables(overloaded, f"carries more than {cables.in_words(most)}"))
    feeders = np.bincount(-1 - network.to[network.to < 0])
    if feeders.max() > (cables.max_feeders or np.inf):
        faults.append(
            f"substation {-1 - feeders.argmax()} has {feeders.max()} feeders, and may have"
            f" {cables.max_feeders}"
        )
    return faults


def _of_cables(turbines: Any, fault: str) -> str:
    more = f" (and {len(turbines) - 1} more)" * (len(turbines) > 1)
    return f"the cable from turbine {turbines[0]}{more} {fault}"
