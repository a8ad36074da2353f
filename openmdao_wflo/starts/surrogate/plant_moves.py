"""What a turbine's move costs in its foundation and its cables, for the annealer's kernel.

In a step a turbine takes its cables along. In a jump it leaves its string, and joins the network
where that is cheapest. Between the turbines' turns, the network changes by itself.
"""

import math
from typing import NamedTuple

from openmdao_wflo.compiler.compiling import routine
from openmdao_wflo.economics.routing.crossings import count_crossings, decide, faults
from openmdao_wflo.economics.routing.rewiring import apply_edits, relocation, rewire
from openmdao_wflo.economics.routing.tree import (
    KEPT,
    LENGTH,
    LOAD,
    NEIGHBOURS,
    PARENT,
    Tree,
    X,
    Y,
    end_trial,
    feeder_of,
    find_near,
    priced,
    rebuild,
    shift,
)
from openmdao_wflo.economics.routing.wiring import Wiring
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.grid_field import GridField
from openmdao_wflo.starts.surrogate.fields import field_at, gap_of

_JOINTS = 4  # the nearest turbines, at which one that has jumped may join
_MOST_SAVED = 4.0  # typical links: a jump that loses more than that elsewhere is not wired


class Plant(NamedTuple):
    """Lengths are in m from the site's origin, and amounts are money."""

    #: The GWh that count as much as one unit of money.
    rate: float
    #: As in `Foundations`.
    field: GridField
    depths: Floats
    table: Floats
    #: For a case with no cables, no turbine is the wiring's own.
    wiring: Wiring
    tree: Tree
    link_cost: float
    #: For each turn: the network's temperature, and the penalty for each of its faults.
    schedule: Floats
    #: How many changes of the network follow each turn.
    rewirings: int


@routine
def _foundation(plant: Plant, turbine: int, x: float, y: float) -> float:
    gap, share = gap_of(plant.depths, field_at(plant.field, x, y))
    return plant.table[turbine, gap] * (1 - share) + plant.table[turbine, gap + 1] * share


@routine
def begin_turns(plant: Plant) -> None:
    """Prepare the network, from its places and parents."""
    rebuild(plant.wiring, plant.tree)
    count_crossings(plant.wiring, plant.tree)


@routine
def _cheapest_joint(
    plant: Plant, turbine: int, x: float, y: float, penalty: float
) -> tuple[int, bool]:
    """Return the node at which a turbine at (x, y) should join, and whether inside that's link."""
    wiring, tree = plant.wiring, plant.tree
    at, topology, price = tree.geometry, tree.topology, wiring.price
    demand, own, most = wiring.demand[turbine], feeder_of(wiring, tree, turbine), len(price) - 1
    best, is_between = tree.near[turbine, NEIGHBOURS], False
    least = price[demand] * math.hypot(at[KEPT, X, best] - x, at[KEPT, Y, best] - y)
    least += penalty * (topology[KEPT, LOAD, best] >= wiring.limit[best])
    for place in range(_JOINTS):
        joint = node = tree.near[turbine, place]
        if joint >= wiring.turbines:
            break
        onward, load, feeder = 0.0, 0, node
        while node < wiring.turbines:
            load, feeder = topology[KEPT, LOAD, node], node
            onward += at[KEPT, LENGTH, node] * (
                price[min(load + demand, most)] - price[min(load, most)]
            )
            node = topology[KEPT, PARENT, node]
        onward = 0.0 if feeder == own else onward + penalty * (load + demand > most)
        parent, load = topology[KEPT, PARENT, joint], min(topology[KEPT, LOAD, joint], most)
        reach = math.sqrt((at[KEPT, X, joint] - x) ** 2 + (at[KEPT, Y, joint] - y) ** 2)
        beyond = math.sqrt((at[KEPT, X, parent] - x) ** 2 + (at[KEPT, Y, parent] - y) ** 2)
        as_leaf = reach * price[demand]
        between = reach * price[load]
        between += (beyond - at[KEPT, LENGTH, joint]) * price[min(load + demand, most)]
        if onward + min(as_leaf, between) < least:
            least, best, is_between = onward + min(as_leaf, between), joint, between < as_leaf
    return best, is_between


@routine
def try_move(
    plant: Plant,
    turn: int,
    turbine: int,
    here: tuple[float, float],
    there: tuple[float, float],
    is_jump: bool,
    room: float,
) -> tuple[float, tuple[float, float]]:
    """Begin a move that may lose `room` GWh. Return its cost in GWh, and what `priced` gave."""
    wiring, tree, added = plant.wiring, plant.tree, (0.0, 0.0)
    cost = _foundation(plant, turbine, *there) - _foundation(plant, turbine, *here)
    if len(wiring.own) and plant.rate * (cost - _MOST_SAVED * plant.link_cost) <= room:
        shift(tree, turbine, *there)
        penalty = plant.schedule[turn, 1]
        if is_jump:
            find_near(wiring, tree, turbine)
            joint, is_between = _cheapest_joint(plant, turbine, there[0], there[1], penalty)
            apply_edits(wiring, tree, relocation(wiring, tree, turbine, joint, is_between))
        added = priced(wiring, tree)
        cost += added[0] + penalty * added[1]
    return plant.rate * cost, added


@routine
def end_move(
    plant: Plant, turn: int, turbine: int, added: tuple[float, float], is_wanted: bool, room: float
) -> bool:
    """Keep a wanted move, unless its crossings cost more than the GWh of `room` that is left."""
    if not (is_wanted and len(plant.wiring.own)):
        end_trial(plant.tree, False)
        return is_wanted
    penalty = plant.schedule[turn, 1]
    allowed = room / plant.rate + added[0] + penalty * added[1]
    return decide(plant.wiring, plant.tree, added, turbine, allowed, penalty)


@routine
def end_turn(plant: Plant, turn: int, turbine: int) -> None:
    """Let the network adapt."""
    wiring, tree = plant.wiring, plant.tree
    if len(wiring.own):
        find_near(wiring, tree, turbine)
        if turn % len(wiring.own) == 0 and faults(tree):
            count_crossings(wiring, tree)
        for _ in range(plant.rewirings):
            rewire(wiring, tree, plant.schedule[turn, 0], plant.schedule[turn, 1])
