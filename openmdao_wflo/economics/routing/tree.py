"""A cable network that kernels change in small trials, which they then keep or undo.

Each node has a parent, and each turbine's link leads to it. A trial writes to the layer `TRIAL` and
lists the nodes that it touches, so it costs as much as the paths that it changes. A network may
have faults, which a penalty drives out: see `crossings`.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from openmdao_wflo.compiler.compiling import routine
from openmdao_wflo.economics.routing.wiring import Wiring
from openmdao_wflo.economics.routing.zones import detour
from openmdao_wflo.plant.cables import Integers
from openmdao_wflo.plant.checks import Floats

TRIAL, KEPT = 0, 1
X, Y, PARENT_X, PARENT_Y, LENGTH, IS_REDRAWN = range(6)  # the rows of `Tree.geometry`
PARENT, LOAD = 0, 1  # those of `Tree.topology`
FIRST_CHILD, SIBLING, IS_TOUCHED, TOUCHED, IS_SUSPECT = range(5)  # those of `Tree.lists`
COST, CROSSINGS, EXCESS, TOUCHES = range(4)  # the entries of `Tree.totals`
NEIGHBOURS = 10


class Tree(NamedTuple):
    """One chain's network. Each array's last axis runs through the nodes.

    A substation, and a turbine without a cable, is its own parent. A substation's load is the
    number of its feeders.
    """

    #: Both have the layers `TRIAL` and `KEPT`.
    geometry: Floats
    topology: Integers
    #: The kept network's children, and the trial's nodes. A suspect link may be in a crossing.
    lists: Integers
    totals: Floats
    #: Each turbine's nearest turbines, and then its nearest substation.
    near: Integers
    dice: NDArray[np.uint64]
    #: Memory for a list of (node, new parent), and for the neighbours' distances.
    edits: Integers
    distances: Floats


def make_tree(x: Floats, y: Floats, parents: Integers, rng: np.random.Generator) -> Tree:
    """Allocate the network of nodes at (x, y). A kernel must `rebuild` it before any trial."""
    count = len(x)
    geometry, topology = np.zeros((2, 6, count)), np.zeros((2, 2, count), np.int64)
    geometry[KEPT, X], geometry[KEPT, Y], topology[KEPT, PARENT] = x, y, parents
    return Tree(
        geometry,
        topology,
        np.zeros((5, count), np.int64),
        np.zeros(4),
        np.zeros((count, NEIGHBOURS + 1), np.int64),
        rng.integers(1, 2**63, 1, np.uint64),
        np.zeros((2 * count + 8, 2), np.int64),
        np.zeros(NEIGHBOURS),
    )


@routine
def uniform(tree: Tree) -> float:
    """Return a random number from 0 to below 1, by Vigna's xorshift64*."""
    state = tree.dice[0]
    state ^= state >> np.uint64(12)
    state ^= state << np.uint64(25)
    state ^= state >> np.uint64(27)
    tree.dice[0] = state
    return np.int64((state * np.uint64(2685821657736338717)) >> np.uint64(11)) * 2.0**-53


@routine
def touch(tree: Tree, node: int) -> None:
    """List a node as part of the trial."""
    if not tree.lists[IS_TOUCHED, node]:
        tree.lists[IS_TOUCHED, node] = 1
        tree.lists[TOUCHED, int(tree.totals[TOUCHES])] = node
        tree.totals[TOUCHES] += 1


@routine
def _carry(wiring: Wiring, tree: Tree, node: int, load: int, feeders: int) -> None:
    """Add a load to the path from `node` on. If that is a substation, add `feeders` to it."""
    if node >= wiring.turbines:
        touch(tree, node)
        tree.topology[TRIAL, LOAD, node] += feeders
    while node < wiring.turbines:
        touch(tree, node)
        tree.topology[TRIAL, LOAD, node] += load
        node = tree.topology[TRIAL, PARENT, node]


@routine
def hang(wiring: Wiring, tree: Tree, turbine: int, parent: int) -> bool:
    """Lead a turbine's link to another parent, unless that would close a ring."""
    above = parent
    while above < wiring.turbines:
        if above == turbine:
            return False
        above = tree.topology[TRIAL, PARENT, above]
    touch(tree, turbine)
    load = tree.topology[TRIAL, LOAD, turbine]
    _carry(wiring, tree, tree.topology[TRIAL, PARENT, turbine], -load, -1)
    _carry(wiring, tree, parent, load, 1)
    tree.topology[TRIAL, PARENT, turbine] = parent
    return True


@routine
def shift(tree: Tree, turbine: int, x: float, y: float) -> None:
    """Put a turbine at another place, with the links that it has."""
    tree.geometry[TRIAL, X, turbine], tree.geometry[TRIAL, Y, turbine] = x, y
    touch(tree, turbine)
    child = tree.lists[FIRST_CHILD, turbine]
    while child >= 0:
        touch(tree, child)
        child = tree.lists[SIBLING, child]


@routine
def feeder_of(wiring: Wiring, tree: Tree, turbine: int) -> int:
    """Return the turbine whose link takes this one's power into a substation."""
    while tree.topology[TRIAL, PARENT, turbine] < wiring.turbines:
        turbine = tree.topology[TRIAL, PARENT, turbine]
    return turbine


@routine
def _draw(wiring: Wiring, tree: Tree, layer: int, node: int) -> None:
    geometry, parent = tree.geometry, tree.topology[layer, PARENT, node]
    x, y = geometry[layer, X, parent], geometry[layer, Y, parent]
    geometry[layer, PARENT_X, node], geometry[layer, PARENT_Y, node] = x, y
    from_x, from_y = geometry[layer, X, node], geometry[layer, Y, node]
    length = math.sqrt((x - from_x) ** 2 + (y - from_y) ** 2)
    if len(wiring.zones.boxes):
        length += detour(wiring.zones, from_x, from_y, x, y, length)
    geometry[layer, LENGTH, node] = length


@routine
def _cost_and_excess(wiring: Wiring, tree: Tree, layer: int, node: int) -> tuple[float, float]:
    load = tree.topology[layer, LOAD, node]
    cost = tree.geometry[layer, LENGTH, node] * wiring.price[min(load, len(wiring.price) - 1)]
    return cost, max(load - wiring.limit[node], 0) * wiring.excess_weight[node]


@routine
def _has_moved(tree: Tree, node: int) -> bool:
    at = tree.geometry
    return at[TRIAL, X, node] != at[KEPT, X, node] or at[TRIAL, Y, node] != at[KEPT, Y, node]


@routine
def priced(wiring: Wiring, tree: Tree) -> tuple[float, float]:
    """Draw the trial's links, and return how much it adds to the cost and to the excess loads."""
    cost = excess = 0.0
    for entry in range(int(tree.totals[TOUCHES])):
        node = tree.lists[TOUCHED, entry]
        parent = tree.topology[TRIAL, PARENT, node]
        if (
            parent != tree.topology[KEPT, PARENT, node]
            or _has_moved(tree, node)
            or _has_moved(tree, parent)
        ):
            _draw(wiring, tree, TRIAL, node)
        new, old = (
            _cost_and_excess(wiring, tree, TRIAL, node),
            _cost_and_excess(wiring, tree, KEPT, node),
        )
        cost, excess = cost + (new[0] - old[0]), excess + (new[1] - old[1])
    return cost, excess


@routine
def _adopt(tree: Tree, node: int, parent: int) -> None:
    tree.lists[SIBLING, node] = tree.lists[FIRST_CHILD, parent]
    tree.lists[FIRST_CHILD, parent] = node


@routine
def _disown(tree: Tree, node: int, parent: int) -> None:
    row, before = FIRST_CHILD, parent
    while tree.lists[row, before] != node:
        row, before = SIBLING, tree.lists[row, before]
    tree.lists[row, before] = tree.lists[SIBLING, node]


@routine
def end_trial(tree: Tree, is_kept: bool) -> None:
    """Keep a trial that is `priced`, or undo it. The caller sees to the totals."""
    source, target = (TRIAL, KEPT) if is_kept else (KEPT, TRIAL)
    for entry in range(int(tree.totals[TOUCHES])):
        node = tree.lists[TOUCHED, entry]
        new, old = tree.topology[TRIAL, PARENT, node], tree.topology[KEPT, PARENT, node]
        if is_kept and new != old:
            _disown(tree, node, old)
            _adopt(tree, node, new)
        for row in range(IS_REDRAWN):
            tree.geometry[target, row, node] = tree.geometry[source, row, node]
        for row in range(2):
            tree.topology[target, row, node] = tree.topology[source, row, node]
        tree.lists[IS_TOUCHED, node], tree.geometry[TRIAL, IS_REDRAWN, node] = 0, 0.0
    tree.totals[TOUCHES] = 0


@routine
def find_near(wiring: Wiring, tree: Tree, turbine: int) -> None:
    """Fill the turbine's row of `near`, for its place in the trial."""
    geometry, near, distances = tree.geometry, tree.near, tree.distances
    x, y, least = geometry[TRIAL, X, turbine], geometry[TRIAL, Y, turbine], np.inf
    for node in range(wiring.turbines, len(near)):
        square = (geometry[TRIAL, X, node] - x) ** 2 + (geometry[TRIAL, Y, node] - y) ** 2
        if square < least:
            least, near[turbine, NEIGHBOURS] = square, node
    for place in range(NEIGHBOURS):
        distances[place], near[turbine, place] = np.inf, near[turbine, NEIGHBOURS]
    for node in wiring.own:
        square = (geometry[TRIAL, X, node] - x) ** 2 + (geometry[TRIAL, Y, node] - y) ** 2
        if square < distances[NEIGHBOURS - 1] and node != turbine:
            place = NEIGHBOURS - 1
            while place and square < distances[place - 1]:
                distances[place] = distances[place - 1]
                near[turbine, place] = near[turbine, place - 1]
                place -= 1
            distances[place], near[turbine, place] = square, node


@routine
def rebuild(wiring: Wiring, tree: Tree) -> None:
    """Derive all but the crossings from the kept places and parents."""
    topology, count = tree.topology, len(tree.near)
    for node in range(count):
        topology[KEPT, LOAD, node], tree.lists[FIRST_CHILD, node] = 0, -1
    for turbine in wiring.own:
        parent = topology[KEPT, PARENT, turbine]
        _adopt(tree, turbine, parent)
        topology[KEPT, LOAD, parent] += parent >= wiring.turbines
        node = turbine
        while node < wiring.turbines:
            topology[KEPT, LOAD, node] += wiring.demand[turbine]
            node = topology[KEPT, PARENT, node]
    tree.totals[COST] = tree.totals[EXCESS] = 0.0
    for node in range(count):
        _draw(wiring, tree, KEPT, node)
        cost, excess = _cost_and_excess(wiring, tree, KEPT, node)
        tree.totals[COST] += cost
        tree.totals[EXCESS] += excess
        touch(tree, node)
    end_trial(tree, False)
    for turbine in wiring.own:
        find_near(wiring, tree, turbine)
