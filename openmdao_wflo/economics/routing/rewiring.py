"""Random changes to a network, and the kernel that anneals it for a layout that stays.

Feeders are mostly full, so a change that overloads one goes on to take turbines out of it.
"""

import math

from openmdao_wflo.compiler.compiling import kernel, routine
from openmdao_wflo.economics.routing.crossings import count_crossings, decide, faults
from openmdao_wflo.economics.routing.tree import (
    COST,
    FIRST_CHILD,
    KEPT,
    LOAD,
    NEIGHBOURS,
    PARENT,
    SIBLING,
    TRIAL,
    Tree,
    feeder_of,
    hang,
    priced,
    rebuild,
    uniform,
)
from openmdao_wflo.economics.routing.wiring import Wiring
from openmdao_wflo.plant.cables import Integers
from openmdao_wflo.plant.checks import Floats

_TO_A_SUBSTATION = 0.1  # of the new parents
_GRAFTS, _RELOCATIONS = 0.55, 0.3  # of the changes; the rest are exchanges
_LONGEST_CHAIN = 3


@routine
def _edit(tree: Tree, edits: int, turbine: int, parent: int) -> int:
    tree.edits[edits, 0], tree.edits[edits, 1] = turbine, parent
    return edits + 1


@routine
def _hand_over(tree: Tree, edits: int, turbine: int, heir: int) -> int:
    """Plan to lead the links of a turbine's children to its `heir`."""
    child = tree.lists[FIRST_CHILD, turbine]
    while child >= 0:
        if child != heir and tree.topology[TRIAL, PARENT, child] == turbine:
            edits = _edit(tree, edits, child, heir)
        child = tree.lists[SIBLING, child]
    return edits


@routine
def _graft(wiring: Wiring, tree: Tree, turbine: int, parent: int) -> int:
    """Plan to lead a turbine to `parent`, with some of those that its power now passes."""
    edits, more = 0, uniform(tree)
    share = 1.0 if more < 0.15 else 0.45
    while True:
        edits = _edit(tree, edits, turbine, parent)
        parent, turbine = turbine, tree.topology[TRIAL, PARENT, turbine]
        if turbine >= wiring.turbines or uniform(tree) >= share:
            return edits


@routine
def relocation(wiring: Wiring, tree: Tree, turbine: int, beside: int, is_between: bool) -> int:
    """Plan to take a turbine out alone, and to join it to a node or into that node's link."""
    edits, heir = 0, tree.topology[TRIAL, PARENT, turbine]
    # A second child would be one more feeder, or another long link. It joins the first instead.
    first = tree.lists[FIRST_CHILD, turbine]
    if first >= 0 and (heir >= wiring.turbines or uniform(tree) < 0.5):
        edits, heir = _edit(tree, edits, first, heir), first
    edits = _hand_over(tree, edits, turbine, heir)
    parent = tree.topology[TRIAL, PARENT, beside]
    if is_between and parent != beside and parent != turbine:
        return _edit(tree, _edit(tree, edits, turbine, parent), beside, turbine)
    return _edit(tree, edits, turbine, beside)


@routine
def _exchange(tree: Tree, one: int, other: int) -> int:
    """Plan to give each of two turbines the other's links."""
    parents = tree.topology[TRIAL, PARENT, one], tree.topology[TRIAL, PARENT, other]
    edits = _edit(tree, _edit(tree, 0, one, parents[1]), other, parents[0])
    return _hand_over(tree, _hand_over(tree, edits, one, other), other, one)


@routine
def apply_edits(wiring: Wiring, tree: Tree, edits: int) -> None:
    """Carry out what was planned, as far as it closes no ring."""
    for edit in range(edits):
        if not hang(wiring, tree, tree.edits[edit, 0], tree.edits[edit, 1]):
            break


@routine
def _any_near(wiring: Wiring, tree: Tree, turbine: int) -> int:
    draw = uniform(tree)
    if draw >= _TO_A_SUBSTATION:
        return tree.near[turbine, int(uniform(tree) * (0.35 + 0.65 * draw) * NEIGHBOURS)]
    if draw >= 0.2 * _TO_A_SUBSTATION:
        return tree.near[turbine, NEIGHBOURS]
    return wiring.turbines + int(uniform(tree) * (len(tree.near) - wiring.turbines))


@routine
def _any_along(wiring: Wiring, tree: Tree, turbine: int) -> int:
    """Return a turbine of the same feeder, a few links up or down."""
    while uniform(tree) < 0.3 and tree.topology[TRIAL, PARENT, turbine] < wiring.turbines:
        turbine = tree.topology[TRIAL, PARENT, turbine]
    while uniform(tree) < 0.7 and tree.lists[FIRST_CHILD, turbine] >= 0:
        child = tree.lists[FIRST_CHILD, turbine]
        while tree.lists[SIBLING, child] >= 0 and uniform(tree) < 0.5:
            child = tree.lists[SIBLING, child]
        turbine = child
    return turbine


@routine
def rewire(wiring: Wiring, tree: Tree, temperature: float, penalty: float) -> bool:
    """Try one random change by the Metropolis criterion, and return whether it was kept."""
    turbine = wiring.own[int(uniform(tree) * len(wiring.own))]
    other = _any_near(wiring, tree, turbine)
    for _ in range(_LONGEST_CHAIN):
        kind, left = uniform(tree), tree.topology[TRIAL, PARENT, turbine]
        if kind < _GRAFTS:
            edits = _graft(wiring, tree, turbine, other)
        elif kind < _GRAFTS + _RELOCATIONS or other >= wiring.turbines:
            edits = relocation(wiring, tree, turbine, other, uniform(tree) < 0.6)
        else:
            edits = _exchange(tree, turbine, other)
        apply_edits(wiring, tree, edits)
        feeder = feeder_of(wiring, tree, turbine)
        if tree.topology[TRIAL, LOAD, feeder] <= wiring.limit[feeder] or uniform(tree) < 0.1:
            break
        turbine = _any_along(wiring, tree, other if other < wiring.turbines else turbine)
        other = left if uniform(tree) < 0.3 else _any_near(wiring, tree, turbine)
    allowed = -temperature * math.log(1.0 - uniform(tree))
    return decide(wiring, tree, priced(wiring, tree), -1, allowed, penalty)


@kernel
def anneal_network(
    wiring: Wiring, tree: Tree, stages: Floats, steps: int, best: Integers
) -> tuple[float, float]:
    """Take `steps` in each stage: a row of a temperature and a penalty.

    Write the parents of the `best` network, and return its faults and its cost.
    """
    rebuild(wiring, tree)
    least = math.inf, math.inf
    for stage in range(len(stages)):
        if stage == 0 or faults(tree):
            count_crossings(wiring, tree)
        for step in range(steps + 1):
            if step == 0 or rewire(wiring, tree, stages[stage, 0], stages[stage, 1]):
                found, cost = faults(tree), tree.totals[COST]
                if found < least[0] - 1e-6 or (found <= least[0] + 1e-6 and cost < least[1] - 1e-6):
                    least = found, cost
                    for node in range(len(best)):
                        best[node] = tree.topology[KEPT, PARENT, node]
    return least
