"""One direction's passes over its sorted turbines: the solution, its adjoint and its tangent."""

from typing import Any

import numpy as np

from openmdao_wflo.compiler.compiling import routine
from openmdao_wflo.compiler.formula import compute, has
from openmdao_wflo.compiler.lanes import (
    accumulate,
    larger,
    load,
    store,
    where_above,
    width,
    zeros,
)
from openmdao_wflo.kernels.formula import BY_X, BY_Y, deficit_of, through_total
from openmdao_wflo.kernels.geometry import to_wind_frame
from openmdao_wflo.kernels.input_rows import gather, row, scatter
from openmdao_wflo.kernels.sweep.state import (
    Scratch,
    Tables,
    columns,
    every_column,
    free_speed,
    list_waked,
    read_curve,
    read_direction,
    type_of,
)
from openmdao_wflo.kernels.tape import places, reserve
from openmdao_wflo.plant.checks import Floats

Span = tuple[int, int]

_FAINTEST = 2e-15  # twice a share of the speed that is lost in its rounding
# In doubles and in singles, a term that is computed again may be this far from the maximum it set.
_TIES = (1e-13, 2e-6)


@routine
def _inputs(formula: Any, t: Tables, s: Scratch, rank: int) -> Any:
    place = rank if has(formula, "varied") else type_of(formula, t, s, rank)
    return row(formula, "turbine_width", s.inputs, place)


@routine
def _source(formula: Any, t: Tables, s: Scratch, direction: int, rank: int, column: int) -> Any:
    """Return a turbine's place, inflow and inputs. Loops over its wake then load them only once."""
    kind, at = type_of(formula, t, s, rank), (rank, column)
    free, ambient = load(t.free, (kind, column)), load(t.ambient, (direction, column))
    inflow = (load(s.ct, at), load(s.speed, at), load(s.added, at), free, ambient)
    return s.down[rank], s.cross[rank], inflow, _inputs(formula, t, s, rank)


@routine
def _pair(formula: Any, t: Tables, s: Scratch, source: Any, target: int) -> Any:
    down, cross, inflow, own = source
    apart = (s.down[target] - down, s.cross[target] - cross)
    return compute(
        formula, "wake", (apart, inflow, own, _inputs(formula, t, s, np.intp(target)), t.settings)
    )


@routine
def _lost(formula: Any, t: Tables, s: Scratch, rank: int, column: int) -> Any:
    return free_speed(formula, t, s, np.intp(rank), column) - load(s.speed, (rank, column))


@routine
def _through_total(formula: Any, t: Tables, s: Scratch, rank: int, column: int, change: Any) -> Any:
    """Scale `change` by the derivative of a turbine's speed by its combined terms."""
    lost, speed = _lost(formula, t, s, rank, column), load(s.speed, (rank, column))
    return through_total(formula, -1.0 * change, lost, _FAINTEST * speed)


@routine
def _look_up_thrust(formula: Any, t: Tables, s: Scratch, rank: int, column: int) -> None:
    """Fill one vector of a turbine's `ct` and `ct_slope` from its `speed`."""
    thrust = read_curve(formula, t, s, t.ct, rank, column)
    store(s.ct, (rank, column), thrust.value)
    store(s.ct_slope, (rank, column), thrust.slope)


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
        accumulate(s.total, (target, column), wake.value)
        store(s.tape.slopes, (place, 0, 0), wake.by_down)
        store(s.tape.slopes, (place, 1, 0), wake.by_cross)
        store(s.tape.slopes, (place, 2, 0), wake.by_ct * ct_slope + wake.by_speed)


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
            free = free_speed(formula, t, s, rank, column)
            store(
                s.speed, (rank, column), free - deficit_of(formula, load(s.total, (rank, column)))
            )
            store(s.total, (rank, column), 0.0)
            _look_up_thrust(formula, t, s, rank, column)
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
                store(s.total, at, compute(formula, "combine", (load(s.total, at), wake.value)))
                if has(formula, "turbulent"):
                    store(s.added, at, larger(load(s.added, at), turbulence.value))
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
            _look_up_thrust(formula, t, s, rank, column)


@routine
def vjp(formula: Any, t: Tables, s: Scratch, direction: int, span: Span, taped: int) -> None:
    """Add to the gradient in `sums` what follows from the adjoint of the speeds in `change`.

    This is the backward sweep of "The gradient" in docs/theory.md.
    """
    for rank in range(len(s.speed) - 1, -1, -1):
        if _tapes(formula) and rank < taped:
            _vjp_taped(formula, t, s, rank, span[0])
            continue
        turbine, found = s.order[rank], list_waked(formula, t, s, rank, span)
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
                        formula, s.change, at, wake.value, _lost(formula, t, s, target, column)
                    )
                else:
                    weight = load(s.change, at)
                by_down, by_cross = weight * wake.by_down, weight * wake.by_cross
                by_ct += weight * wake.by_ct
                if has(formula, "waked"):
                    by_speed += weight * wake.by_speed
                if has(formula, "turbulent"):
                    other = _claim(formula, s.change_added, at, turbulence.value, load(s.added, at))
                    by_down += other * turbulence.by_down
                    by_cross += other * turbulence.by_cross
                    by_ct += other * turbulence.by_ct
                    by_added += weight * wake.by_added + other * turbulence.by_added
                    scatter(formula, "source", s.sums, turbine, turbulence.by_source, other)
                    scatter(formula, "target", s.sums, s.order[target], turbulence.by_target, other)
                scatter(formula, "source", s.sums, turbine, wake.by_source, weight)
                scatter(formula, "target", s.sums, s.order[target], wake.by_target, weight)
                own_down -= by_down
                own_cross -= by_cross
                accumulate(s.change_down, (target, 0), by_down)
                accumulate(s.change_cross, (target, 0), by_cross)
            by_speed += by_ct * load(s.ct_slope, (rank, column))
            if has(formula, "varied"):
                thrust = read_curve(formula, t, s, t.ct, rank, column)
                scatter(formula, "curve", s.sums, turbine, thrust.by_inputs, by_ct)
                scatter(formula, "free", s.sums, turbine, (load(t.free, (0, column)),), by_speed)
            store(s.change, (rank, column), _through_total(formula, t, s, rank, column, by_speed))
            if has(formula, "turbulent"):
                store(s.change_added, (rank, column), by_added)
        store(s.change_down, (rank, 0), own_down)
        store(s.change_cross, (rank, 0), own_cross)

    sin, cos = t.sin[direction], t.cos[direction]
    for rank in range(len(s.speed)):
        down, cross = load(s.change_down, (rank, 0)), load(s.change_cross, (rank, 0))
        by_x, by_y = to_wind_frame(down, cross, sin, -cos)
        accumulate(s.sums, (s.order[rank], BY_X, 0), by_x)
        accumulate(s.sums, (s.order[rank], BY_Y, 0), by_y)


@routine
def jvp(formula: Any, t: Tables, s: Scratch, direction: int) -> None:
    """Fill `change` with the tangent of the speeds, from the inputs' tangents in `sums`."""
    sin, cos, span = t.sin[direction], t.cos[direction], every_column(s)
    for rank, turbine in enumerate(s.order):
        east, north = load(s.sums, (turbine, BY_X, 0)), load(s.sums, (turbine, BY_Y, 0))
        down, cross = to_wind_frame(east, north, sin, cos)
        store(s.change_down, (rank, 0), down)
        store(s.change_cross, (rank, 0), cross)
    for rank, turbine in enumerate(s.order):
        found = list_waked(formula, t, s, rank, span)
        for column in columns(s, span):
            source, own = _source(formula, t, s, direction, rank, column), (rank, column)
            speed = _through_total(formula, t, s, rank, column, load(s.total, own))
            speed += gather(formula, "free", s.sums, turbine, (load(t.free, (0, column)),))
            ct, added = speed * load(s.ct_slope, own), load(s.change_added, own)
            if has(formula, "varied"):
                thrust = read_curve(formula, t, s, t.ct, rank, column)
                ct += gather(formula, "curve", s.sums, turbine, thrust.by_inputs)
            store(s.change, own, speed)
            store(s.total, own, 0.0)
            store(s.change_added, own, 0.0)
            for entry in range(found):
                target = s.waked[entry]
                at, pair = (target, column), (turbine, s.order[target])
                down = load(s.change_down, (target, 0)) - load(s.change_down, (rank, 0))
                cross = load(s.change_cross, (target, 0)) - load(s.change_cross, (rank, 0))
                changes = (down, cross, ct, speed, added)
                wake, turbulence = _pair(formula, t, s, source, target)
                change = _change(formula, s.sums, pair, wake, changes)
                if has(formula, "max"):
                    lost = _lost(formula, t, s, target, column)
                    _take_over(formula, s.total, at, wake.value, lost, change)
                else:
                    accumulate(s.total, at, change)
                if has(formula, "turbulent"):
                    change = _change(formula, s.sums, pair, turbulence, changes)
                    _take_over(
                        formula, s.change_added, at, turbulence.value, load(s.added, at), change
                    )


@routine
def _change(formula: Any, sums: Floats, pair: Any, term: Any, changes: Any) -> Any:
    """Return a `Term`'s tangent, from those of its five variables and of the `pair`'s inputs."""
    down, cross, ct, speed, added = changes
    change = term.by_down * down + term.by_cross * cross
    change += term.by_ct * ct + term.by_speed * speed + term.by_added * added
    change += gather(formula, "source", sums, pair[0], term.by_source)
    return change + gather(formula, "target", sums, pair[1], term.by_target)
