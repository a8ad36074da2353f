"""Count a network's crossings, and judge a trial by its cost and its faults.

A crossing is of two links, of a link and a node that it passes too closely, or of a link and any
obstacles. The faults are the crossings, and the loads or feeders beyond their limits.
"""

from openmdao_wflo.compiler.compiling import routine
from openmdao_wflo.economics.routing.lines import Line, cross, passes
from openmdao_wflo.economics.routing.tree import (
    COST,
    CROSSINGS,
    EXCESS,
    IS_REDRAWN,
    IS_SUSPECT,
    KEPT,
    PARENT,
    PARENT_X,
    PARENT_Y,
    TOUCHED,
    TOUCHES,
    TRIAL,
    Tree,
    X,
    Y,
    end_trial,
)
from openmdao_wflo.economics.routing.wiring import SIDES_A_BOX, Wiring


@routine
def _line(tree: Tree, layer: int, node: int) -> Line:
    at = tree.geometry
    return (
        at[layer, X, node],
        at[layer, Y, node],
        at[layer, PARENT_X, node],
        at[layer, PARENT_Y, node],
    )


@routine
def _is_blocked(wiring: Wiring, line: Line) -> bool:
    sides, boxes = wiring.sides, wiring.boxes
    for box in range(len(boxes)):
        if (
            max(line[0], line[2]) >= boxes[box, 0]
            and max(line[1], line[3]) >= boxes[box, 1]
            and min(line[0], line[2]) <= boxes[box, 2]
            and min(line[1], line[3]) <= boxes[box, 3]
        ):
            hits = False
            for k in range(box * SIDES_A_BOX, (box + 1) * SIDES_A_BOX):
                side = sides[0, k], sides[1, k], sides[2, k], sides[3, k]
                hits |= cross(line, side) | passes(line, side[0], side[1], sides[4, k])
            if hits:
                return True
    return False


@routine
def _of_link(wiring: Wiring, tree: Tree, layer: int, turbine: int) -> tuple[int, int, int]:
    """Return how many links and how many redrawn ones a link crosses, and its other crossings."""
    line, parent = _line(tree, layer, turbine), tree.topology[layer, PARENT, turbine]
    links = redrawn = others = 0
    for node in range(len(tree.near)):
        its, end = _line(tree, layer, node), tree.topology[layer, PARENT, node]
        is_other = (node != turbine) & (node != parent)
        crosses = cross(line, its) & is_other & (end != turbine) & (end != parent)
        links += crosses
        redrawn += crosses & (tree.geometry[TRIAL, IS_REDRAWN, node] > 0)
        others += passes(line, its[0], its[1], wiring.clearance) & is_other
    return links, redrawn, others + _is_blocked(wiring, line)


@routine
def _of_trial(wiring: Wiring, tree: Tree, layer: int, moved: int) -> float:
    """Return the crossings in a layer of the redrawn links, and of any turbine that has `moved`."""
    found = 0.0
    for entry in range(int(tree.totals[TOUCHES])):
        node = tree.lists[TOUCHED, entry]
        if tree.geometry[TRIAL, IS_REDRAWN, node]:
            links, redrawn, others = _of_link(wiring, tree, layer, node)
            found += links - redrawn / 2 + others  # a pair of redrawn links is met twice
    if moved >= 0:
        x, y, passing = tree.geometry[layer, X, moved], tree.geometry[layer, Y, moved], 0
        for node in range(wiring.turbines):
            is_old = tree.geometry[TRIAL, IS_REDRAWN, node] == 0
            passing += passes(_line(tree, layer, node), x, y, wiring.clearance) & is_old
        found += passing
    return found


@routine
def count_crossings(wiring: Wiring, tree: Tree) -> None:
    """Count the kept network's crossings afresh, and mark the links that are in them."""
    tree.totals[CROSSINGS] = 0.0
    for turbine in wiring.own:
        links, _, others = _of_link(wiring, tree, KEPT, turbine)
        tree.totals[CROSSINGS] += links / 2 + others
        tree.lists[IS_SUSPECT, turbine] = links + others > 0


@routine
def decide(
    wiring: Wiring,
    tree: Tree,
    added: tuple[float, float],
    moved: int,
    allowed: float,
    penalty: float,
) -> bool:
    """Keep a trial if it costs no more than is `allowed`, with a `penalty` for each fault.

    `added` is what `priced` gave, and `moved` is the turbine that has another place, or -1.
    """
    is_suspect, room = False, allowed - added[0] - penalty * added[1]
    for entry in range(int(tree.totals[TOUCHES])):
        node = tree.lists[TOUCHED, entry]
        parent = tree.topology[TRIAL, PARENT, node]
        if parent != tree.topology[KEPT, PARENT, node] or node == moved or parent == moved:
            tree.geometry[TRIAL, IS_REDRAWN, node] = 1.0
            is_suspect |= tree.lists[IS_SUSPECT, node] > 0
    # Crossings take long to count, and most trials cost too much without any.
    new = old = 0.0
    is_kept = room + penalty * tree.totals[CROSSINGS] * is_suspect >= 0
    for layer in range(1 + (tree.totals[CROSSINGS] > 0) if is_kept else 0):
        found = _of_trial(wiring, tree, layer, moved)
        new, old = (found, old) if layer == TRIAL else (new, found)
    is_kept &= penalty * (new - old) <= room
    if is_kept:
        tree.totals[COST] += added[0]
        tree.totals[EXCESS] += added[1]
        tree.totals[CROSSINGS] += new - old
        for entry in range(int(tree.totals[TOUCHES])):
            node = tree.lists[TOUCHED, entry]
            if tree.geometry[TRIAL, IS_REDRAWN, node]:
                tree.lists[IS_SUSPECT, node] = new > 0
    end_trial(tree, is_kept)
    return is_kept


@routine
def faults(tree: Tree) -> float:
    """Return how many faults the kept network has."""
    count = tree.totals[CROSSINGS] + tree.totals[EXCESS]
    return count if count > 1e-6 else 0.0
