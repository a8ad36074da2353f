"""Kernels for a constant thrust coefficient, where a deficit depends on the geometry alone.

Lanes hold a block of directions, and threads share out the blocks. One term serves both turbines of
a pair, in opposite directions. Its slopes are kept while a small tape lasts, and otherwise computed
again, so the memory grows as the turbines do. The kernels take the same arguments as those
of `sweep`.
"""

from typing import Any

import numpy as np

from openmdao_wflo.compiler.compiling import kernel, routine
from openmdao_wflo.compiler.lanes import (
    accumulate,
    lane_sum,
    load,
    store,
    width,
    zeros,
)
from openmdao_wflo.compiler.threads import claimed
from openmdao_wflo.kernels.curves import look_up_lanes
from openmdao_wflo.kernels.formula import BY_X, BY_Y, ENERGY, deficit_of, steady_term, through_total
from openmdao_wflo.kernels.geometry import to_wind_frame
from openmdao_wflo.kernels.pairwise.state import (
    Scratch,
    Tables,
    applies,
    count_parts,
    face_block,
    list_waked,
    make_scratch,
    make_tables,
    members,
)
from openmdao_wflo.kernels.tape import places, reserve
from openmdao_wflo.plant.checks import Floats

__all__ = [
    "adjoint",
    "applies",
    "count_parts",
    "energy",
    "make_scratch",
    "make_tables",
    "speeds",
    "tangent",
]

_LEAST_SLOPE = 2e-18  # that of a deficit whose square is still a normal single


@routine
def _pair(formula: Any, t: Tables, axes: Any, position: Floats, source: Any, target: int) -> Any:
    east, north = position[0, target] - source[0], position[1, target] - source[1]
    return steady_term(formula, t.settings, t.source, axes[0], axes[1], east, north)


@routine
def _axes(t: Tables, block: int) -> Any:
    return load(t.sin, (block, 0)), load(t.cos, (block, 0))


@routine
def _clear(values: Floats) -> None:
    for turbine in range(len(values)):
        store(values, (turbine, 0, 0), 0.0)
        store(values, (turbine, 1, 0), 0.0)


@routine
def _solve(formula: Any, t: Tables, s: Scratch, position: Floats, block: int, taping: bool) -> int:
    """Fill `deficit`, and the tape if asked. Return how many sources it holds."""
    axes, taped = _axes(t, block), 0
    face_block(t, s, position[0], position[1], block)
    _clear(s.deficit)
    for turbine in range(len(s.deficit)):
        source, opposite = (position[0, turbine], position[1, turbine]), zeros(s.deficit)
        found = list_waked(t, s, block, turbine)
        if taping and taped == turbine and reserve(s.tape, turbine, found):
            taped += 1
            for entry, place in enumerate(places(s.tape, turbine)):
                target = np.uint32(s.waked[np.uint64(entry)])
                term, d_down, d_cross = _pair(formula, t, axes, position, source, target)
                accumulate(s.deficit, (target, 0, 0), term)
                opposite += term
                s.tape.targets[place] = target
                store(s.tape.slopes, (place, 0, 0), d_down)
                store(s.tape.slopes, (place, 1, 0), d_cross)
        else:
            for entry in range(found):
                target = np.uint32(s.waked[entry])
                term = _pair(formula, t, axes, position, source, target)[0]
                accumulate(s.deficit, (target, 0, 0), term)
                opposite += term
        store(s.deficit, (turbine, 1, 0), opposite)
    for turbine in range(len(s.deficit)):
        for side in range(2):
            at = (turbine, side, 0)
            store(s.deficit, at, deficit_of(formula, load(s.deficit, at)))
    return taped


@routine
def _through_total(formula: Any, s: Scratch) -> None:
    """Scale `change` by the derivative of the deficit by the sum of its terms."""
    for turbine in range(len(s.deficit)):
        for side in range(2):
            at = (turbine, side, 0)
            change, deficit = load(s.change, at), load(s.deficit, at)
            store(s.change, at, through_total(formula, change, deficit, _LEAST_SLOPE))


@routine
def _pull(s: Scratch, target: int, opposite: Any, slopes: Any, own: Any) -> Any:
    """Add a pair's share to its target's `pulls`, and return its source's `own` less that."""
    weight = load(s.change, (target, 0, 0)) + opposite
    accumulate(s.pulls, (target, 0, 0), weight * slopes[0])
    accumulate(s.pulls, (target, 1, 0), weight * slopes[1])
    return own[0] - weight * slopes[0], own[1] - weight * slopes[1]


@routine
def _vjp(
    formula: Any, t: Tables, s: Scratch, position: Floats, block: int, taped: int, gradient: Floats
) -> None:
    """Write to `gradient` (rows x and y) what follows from the deficits' adjoint in `change`."""
    sin, cos = axes = _axes(t, block)
    _through_total(formula, s)
    _clear(s.pulls)
    for turbine in range(len(s.deficit)):
        source = (position[0, turbine], position[1, turbine])
        opposite, own = load(s.change, (turbine, 1, 0)), (zeros(sin), zeros(sin))
        if turbine < taped:
            for place in places(s.tape, turbine):
                slopes = load(s.tape.slopes, (place, 0, 0)), load(s.tape.slopes, (place, 1, 0))
                own = _pull(s, s.tape.targets[place], opposite, slopes, own)
        else:
            for entry in range(list_waked(t, s, block, turbine)):
                target = np.uint32(s.waked[entry])
                slopes = _pair(formula, t, axes, position, source, target)[1:]
                own = _pull(s, target, opposite, slopes, own)
        accumulate(s.pulls, (turbine, 0, 0), own[0])
        accumulate(s.pulls, (turbine, 1, 0), own[1])
    for turbine in range(len(s.deficit)):
        down, cross = load(s.pulls, (turbine, 0, 0)), load(s.pulls, (turbine, 1, 0))
        by_x, by_y = to_wind_frame(down, cross, sin, -1.0 * cos)
        gradient[BY_X, turbine], gradient[BY_Y, turbine] = lane_sum(by_x), lane_sum(by_y)


@routine
def _weigh(t: Tables, s: Scratch, block: int, turbine: int, share: float) -> float:
    """Return a turbine's energy, and put its `share`'s derivative by the deficit in `change`."""
    total = zeros(s.deficit)
    for side in range(2):
        deficit, change = load(s.deficit, (turbine, side, 0)), zeros(total)
        for row in range(len(t.free)):
            free, weight = zeros(total) + t.free[row], load(t.weights, (block, side, row, 0))
            column, speed = row * width(s.spare), free - free * deficit
            power, slope = look_up_lanes(t.power, 0, column, free, speed, s.spare)
            total += weight * power
            change -= weight * free * slope
        store(s.change, (turbine, side, 0), change * share)
    return lane_sum(total)


@kernel
def energy(
    counter: Any,
    formula: Any,
    t: Tables,
    s: Scratch,
    position: Floats,
    varied: None,
    counted: Floats,
    with_gradient: bool,
    out: Floats,
) -> None:
    """Write each part's rows of `out`: each turbine's energy, and the gradient by x and y."""
    for block in claimed(counter, len(out)):
        taped = _solve(formula, t, s, position, block, with_gradient)
        for turbine in range(len(counted)):
            out[block, ENERGY, turbine] = _weigh(t, s, block, turbine, counted[turbine])
        if with_gradient:
            _vjp(formula, t, s, position, block, taped, out[block])


@routine
def _write(t: Tables, block: int, level: float, lost: Floats, out: Floats) -> None:
    """Write each free speed times (`level` - `lost`), for a block's directions."""
    for turbine in range(len(lost)):
        for row in members(t, block):
            share = level - lost[turbine, t.members[row, 1], t.members[row, 2]]
            for column in range(len(t.free)):
                out[turbine, t.members[row, 0], column] = t.free[column] * share


@kernel
def speeds(
    counter: Any,
    formula: Any,
    t: Tables,
    s: Scratch,
    position: Floats,
    varied: None,
    parts: int,
    out: Floats,
) -> None:
    """Write the speed of each turbine, direction and free speed."""
    for block in claimed(counter, parts):
        _solve(formula, t, s, position, block, False)
        _write(t, block, 1.0, s.deficit, out)


@kernel
def adjoint(
    counter: Any,
    formula: Any,
    t: Tables,
    s: Scratch,
    position: Floats,
    varied: None,
    solved: Floats,
    weights: Floats,
    out: Floats,
) -> None:
    """Write to each part's rows of `out` the gradient of the speeds' weighted sum."""
    for block in claimed(counter, len(out)):
        taped = _solve(formula, t, s, position, block, True)
        _clear(s.change)
        for turbine in range(len(s.change)):
            for row in members(t, block):
                change = 0.0
                for column in range(len(t.free)):
                    change -= weights[turbine, t.members[row, 0], column] * t.free[column]
                s.change[turbine, t.members[row, 1], t.members[row, 2]] += change
        _vjp(formula, t, s, position, block, taped, out[block])


@kernel
def tangent(
    counter: Any,
    formula: Any,
    t: Tables,
    s: Scratch,
    position: Floats,
    varied: None,
    solved: Floats,
    move: Floats,
    parts: int,
    out: Floats,
) -> None:
    """Write the rate at which the speeds change as the turbines `move` (rows x and y)."""
    for block in claimed(counter, parts):
        sin, cos = axes = _axes(t, block)
        _solve(formula, t, s, position, block, False)
        _clear(s.change)
        for turbine in range(len(s.change)):
            source = (position[0, turbine], position[1, turbine])
            for entry in range(list_waked(t, s, block, turbine)):
                target = np.uint32(s.waked[entry])
                _, d_down, d_cross = _pair(formula, t, axes, position, source, target)
                east, north = move[0, target] - move[0, turbine], move[1, target] - move[1, turbine]
                down, cross = to_wind_frame(east, north, sin, cos)
                change = d_down * down + d_cross * cross
                accumulate(s.change, (target, 0, 0), change)
                accumulate(s.change, (turbine, 1, 0), change)
        _through_total(formula, s)
        _write(t, block, 0.0, s.change, out)
