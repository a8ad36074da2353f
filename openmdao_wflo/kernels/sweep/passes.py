"""One direction's passes over its sorted turbines: the solution, its adjoint and its tangent."""

from typing import Any

import numpy as np

from openmdao_wflo.compiler.compiling import routine
from openmdao_wflo.compiler.lanes import (
    accumulate,
    larger,
    load,
    store,
    where_above,
    width,
    zeros,
)
from openmdao_wflo.kernels.formula import deficit_of, evaluate, has
from openmdao_wflo.kernels.sweep.state import (
    Scratch,
    Tables,
    columns,
    every_column,
    list_waked,
    look_up_thrust,
    read_direction,
    type_of,
)
from openmdao_wflo.kernels.tape import places, reserve
from openmdao_wflo.plant.checks import Floats

Span = tuple[int, int]

_FAINTEST = 1e-15  # a smaller share is lost in the rounding of the speed
# In doubles and in singles, a term that is computed again may be this far from the maximum it set.
_TIES = (1e-13, 2e-6)


@routine
def _source(formula: Any, t: Tables, s: Scratch, direction: int, rank: int, column: int) -> Any:
    """Return a turbine's place, inflow and rotor. Loops over its wake then load them only once."""
    kind, at = type_of(formula, t, s, rank), (rank, column)
    free, ambient = load(t.free, (kind, column)), load(t.ambient, (direction, column))
    inflow = (load(s.ct, at), load(s.speed, at), load(s.added, at), free, ambient)
    return s.down[rank], s.cross[rank], inflow, t.rotors[kind, 0], t.rotors[kind, 1]


@routine
def _pair(formula: Any, t: Tables, s: Scratch, source: Any, target: int) -> Any:
    down, cross, inflow, diameter, height = source
    kind = type_of(formula, t, s, target)
    apart = (s.down[target] - down, s.cross[target] - cross)
    rotors = (diameter, height, t.rotors[kind, 0], t.rotors[kind, 1])
    return evaluate(formula, t.settings, apart, inflow, rotors)


@routine
def _lost(formula: Any, t: Tables, s: Scratch, rank: int, column: int) -> Any:
    return load(t.free, (type_of(formula, t, s, rank), column)) - load(s.speed, (rank, column))


@routine
def _through_total(formula: Any, t: Tables, s: Scratch, rank: int, column: int, change: Any) -> Any:
    """Scale `change` by the derivative of a turbine's speed by its combined terms."""
    if not has(formula, "squared"):
        return -1.0 * change
    lost = _lost(formula, t, s, rank, column)
    return where_above(lost, _FAINTEST * load(s.speed, (rank, column)), -0.5 * change / lost, 0.0)


@routine
def _tied(formula: Any, term: Any) -> Any:
    return term + (_TIES[1] if has(formula, "single") else _TIES[0])


@routine
def _claim(formula: Any, values: Floats, at: Any, term: Any, largest: Any) -> Any:
    """Take an adjoint out of the lanes in which `term` is the maximum, even if others tie."""
    claimed = where_above(_tied(formula, term), largest, load(values, at), 0.0)
    accumulate(values, at, -1.0 * claimed)
    return claimed


@routine
def _take_over(formula: Any, values: Floats, at: Any, term: Any, largest: Any, change: Any) -> None:
    """Set a tangent in the lanes in which `term` is the maximum. The same tied term wins."""
    store(values, at, where_above(_tied(formula, term), largest, change, load(values, at)))


@routine
def _tapes(formula: Any) -> bool:
    """Return whether three slopes serve a pair's adjoint, and one vector may hold the speeds."""
    return has(formula, "single") and not has(formula, "max") and not has(formula, "turbulent")


@routine
def _cast_taped(
    formula: Any, t: Tables, s: Scratch, direction: int, rank: int, column: int
) -> None:
    """Add a turbine's wake to its targets, and tape its slopes by their place and its speed."""
    source = _source(formula, t, s, direction, rank, column)
    ct_slope = load(s.ct_slope, (rank, column))
    for entry, place in enumerate(places(s.tape, rank)):
        s.tape.targets[place] = target = np.uint32(s.waked[np.uint64(entry)])
        wake = _pair(formula, t, s, source, target)[0]
        accumulate(s.total, (target, column), wake[0])
        store(s.tape.slopes, (place, 0, 0), wake[1])
        store(s.tape.slopes, (place, 1, 0), wake[2])
        store(s.tape.slopes, (place, 2, 0), wake[3] * ct_slope + wake[4])


@routine
def _vjp_taped(formula: Any, t: Tables, s: Scratch, rank: int, column: int) -> None:
    """Do `vjp`'s step for one turbine from the tape."""
    own_down, own_cross, by_speed = zeros(s.speed), zeros(s.speed), load(s.change, (rank, column))
    for place in places(s.tape, rank):
        target = s.tape.targets[place]
        weight = load(s.change, (target, column))
        by_down = weight * load(s.tape.slopes, (place, 0, 0))
        by_cross = weight * load(s.tape.slopes, (place, 1, 0))
        by_speed += weight * load(s.tape.slopes, (place, 2, 0))
        own_down, own_cross = own_down - by_down, own_cross - by_cross
        accumulate(s.change_down, (target, 0), by_down)
        accumulate(s.change_cross, (target, 0), by_cross)
    store(s.change, (rank, column), _through_total(formula, t, s, rank, column, by_speed))
    store(s.change_down, (rank, 0), own_down)
    store(s.change_cross, (rank, 0), own_cross)


@routine
def solve(formula: Any, t: Tables, s: Scratch, direction: int, span: Span, taping: bool) -> int:
    """Fill `speed`, `added` and `ct`, from upwind to downwind. Return how many are taped."""
    taped, taping = 0, _tapes(formula) and taping and span[1] - span[0] == width(s.speed)
    if has(formula, "turbulent"):
        for rank in range(len(s.speed)):
            for column in columns(s, span):
                store(s.added, (rank, column), 0.0)
    for rank in range(len(s.speed)):
        for column in columns(s, span):
            free = load(t.free, (type_of(formula, t, s, rank), column))
            store(
                s.speed, (rank, column), free - deficit_of(formula, load(s.total, (rank, column)))
            )
            store(s.total, (rank, column), 0.0)
            look_up_thrust(formula, t, s, rank, column)
        found = list_waked(formula, t, s, rank, span)
        if taping and taped == rank and reserve(s.tape, rank, found):
            _cast_taped(formula, t, s, direction, rank, span[0])
            taped += 1
            continue
        for column in columns(s, span):
            source = _source(formula, t, s, direction, rank, column)
            for entry in range(found):
                target = np.uint32(s.waked[entry])
                at = (target, column)
                wake, turbulence = _pair(formula, t, s, source, target)
                if has(formula, "max"):
                    store(s.total, at, larger(load(s.total, at), wake[0]))
                else:
                    accumulate(s.total, at, wake[0])
                if has(formula, "turbulent"):
                    store(s.added, at, larger(load(s.added, at), turbulence[0]))
    return taped


@routine
def recall(formula: Any, t: Tables, s: Scratch, direction: int, speeds: Floats) -> None:
    """Do as `solve` does, from speeds that were solved before if they are the whole state."""
    if has(formula, "turbulent"):
        solve(formula, t, s, direction, every_column(s), False)
        return
    read_direction(t, s, speeds, direction, s.speed)
    for rank in range(len(s.speed)):
        for column in columns(s, every_column(s)):
            look_up_thrust(formula, t, s, rank, column)


@routine
def vjp(formula: Any, t: Tables, s: Scratch, direction: int, span: Span, taped: int) -> None:
    """Add to the gradient in `sums` what follows from the adjoint of the speeds in `change`."""
    for rank in range(len(s.speed) - 1, -1, -1):
        if _tapes(formula) and rank < taped:
            _vjp_taped(formula, t, s, rank, span[0])
            continue
        found = list_waked(formula, t, s, rank, span)
        own_down, own_cross = zeros(s.speed), zeros(s.speed)
        for column in columns(s, span):
            source = _source(formula, t, s, direction, rank, column)
            by_ct, by_speed, by_added = (
                zeros(s.speed),
                load(s.change, (rank, column)),
                zeros(s.speed),
            )
            for entry in range(found):
                target = np.uint32(s.waked[entry])
                at = (target, column)
                wake, turbulence = _pair(formula, t, s, source, target)
                if has(formula, "max"):
                    weight = _claim(
                        formula, s.change, at, wake[0], _lost(formula, t, s, target, column)
                    )
                else:
                    weight = load(s.change, at)
                by_down, by_cross = weight * wake[1], weight * wake[2]
                by_ct += weight * wake[3]
                if has(formula, "waked"):
                    by_speed += weight * wake[4]
                if has(formula, "turbulent"):
                    other = _claim(formula, s.change_added, at, turbulence[0], load(s.added, at))
                    by_down += other * turbulence[1]
                    by_cross += other * turbulence[2]
                    by_ct += other * turbulence[3]
                    by_added += weight * wake[5] + other * turbulence[5]
                own_down -= by_down
                own_cross -= by_cross
                accumulate(s.change_down, (target, 0), by_down)
                accumulate(s.change_cross, (target, 0), by_cross)
            by_speed += by_ct * load(s.ct_slope, (rank, column))
            store(s.change, (rank, column), _through_total(formula, t, s, rank, column, by_speed))
            if has(formula, "turbulent"):
                store(s.change_added, (rank, column), by_added)
        store(s.change_down, (rank, 0), own_down)
        store(s.change_cross, (rank, 0), own_cross)

    sin, cos = t.sin[direction], t.cos[direction]
    for rank in range(len(s.speed)):
        down, cross = load(s.change_down, (rank, 0)), load(s.change_cross, (rank, 0))
        accumulate(s.sums, (s.order[rank], 0, 0), cos * cross - sin * down)
        accumulate(s.sums, (s.order[rank], 1, 0), -sin * cross - cos * down)


@routine
def jvp(formula: Any, t: Tables, s: Scratch, direction: int, move: Floats) -> None:
    """Fill `change` with the tangent of the speeds, as the turbines `move` (rows x and y)."""
    sin, cos, span = t.sin[direction], t.cos[direction], every_column(s)
    for rank in range(len(s.speed)):
        found = list_waked(formula, t, s, rank, span)
        for column in columns(s, span):
            source, own = _source(formula, t, s, direction, rank, column), (rank, column)
            speed = _through_total(formula, t, s, rank, column, load(s.total, own))
            ct, added = speed * load(s.ct_slope, own), load(s.change_added, own)
            store(s.change, own, speed)
            store(s.total, own, 0.0)
            store(s.change_added, own, 0.0)
            for entry in range(found):
                target = s.waked[entry]
                at = (target, column)
                east = move[0, s.order[target]] - move[0, s.order[rank]]
                north = move[1, s.order[target]] - move[1, s.order[rank]]
                changes = (-east * sin - north * cos, east * cos - north * sin, ct, speed, added)
                wake, turbulence = _pair(formula, t, s, source, target)
                if has(formula, "max"):
                    lost = _lost(formula, t, s, target, column)
                    _take_over(formula, s.total, at, wake[0], lost, _dot(wake, changes))
                else:
                    accumulate(s.total, at, _dot(wake, changes))
                if has(formula, "turbulent"):
                    change = _dot(turbulence, changes)
                    _take_over(
                        formula, s.change_added, at, turbulence[0], load(s.added, at), change
                    )


@routine
def _dot(result: Any, changes: Any) -> Any:
    """Return the change in a result of `evaluate`, from the changes in its five variables."""
    by_place = result[1] * changes[0] + result[2] * changes[1]
    return by_place + result[3] * changes[2] + result[4] * changes[3] + result[5] * changes[4]
