"""Kernels for wakes that depend on their own turbine's inflow, such as by a varying Ct.

For each direction the turbines are sorted downwind and solved in that order, and the adjoint sweeps
back. Lanes hold wind speeds, and threads share out the directions. Each pair that is not taped is
computed again on the way back, so the memory is turbines x speeds a thread.
"""

from typing import Any

import numpy as np

from openmdao_wflo.compiler.compiling import kernel, routine
from openmdao_wflo.compiler.formula import has
from openmdao_wflo.compiler.lanes import accumulate, any_above, load, store, width, zeros
from openmdao_wflo.compiler.threads import claimed
from openmdao_wflo.kernels.formula import BY_X, ENERGY
from openmdao_wflo.kernels.input_rows import scatter
from openmdao_wflo.kernels.sweep.passes import Span, jvp, recall, solve, vjp
from openmdao_wflo.kernels.sweep.state import (
    Scratch,
    Tables,
    Varied,
    collect,
    columns,
    count_parts,
    directions,
    every_column,
    make_scratch,
    make_tables,
    read_curve,
    read_direction,
    sort_downwind,
    sort_inputs,
    spread,
    type_of,
    write_direction,
    write_speeds,
)
from openmdao_wflo.plant.checks import Floats

__all__ = ["adjoint", "count_parts", "energy", "make_scratch", "make_tables", "speeds", "tangent"]


@routine
def _weigh(
    formula: Any,
    t: Tables,
    s: Scratch,
    varied: Varied | None,
    direction: int,
    span: Span,
    counted: Floats,
) -> Span:
    """Add each turbine's energy to `sums`, and put its derivative by the speed in `change`.

    Return the `span` less its last vectors, in which no turbine's power has a slope.
    """
    end = span[0]
    for rank in range(len(counted)):
        turbine = s.order[rank]
        for column in columns(s, span):
            power = read_curve(formula, t, s, t.power, rank, column)
            weight, slope = load(t.weights, (direction, column)), power.slope
            accumulate(s.sums, (turbine, ENERGY, 0), weight * power.value)
            store(s.change, (rank, column), weight * slope * counted[turbine])
            end = max(end, (column + width(s.speed)) * any_above(slope * slope, zeros(slope)))
            if varied is not None:
                accumulate(varied.power, (direction, column), power.value * counted[turbine])
                scatter(
                    formula, "curve", s.sums, turbine, power.by_inputs, weight * counted[turbine]
                )
    return span[0], end


@routine
def _on_plateau(formula: Any, t: Tables, s: Scratch, column: int) -> bool:
    """Return whether every turbine makes its rated power at one free speed."""
    below = 0
    for rank in range(len(s.speed)):
        below += s.speed[rank, column] < t.plateaus[type_of(formula, t, s, rank)]
    return below == 0


@kernel
def energy(
    counter: Any,
    formula: Any,
    t: Tables,
    s: Scratch,
    position: Floats,
    varied: Varied | None,
    counted: Floats,
    with_gradient: bool,
    out: Floats,
) -> None:
    """Add to each part's rows of `out`: each turbine's energy, and the gradient."""
    for part in claimed(counter, len(out)):
        for direction in directions(t, part, len(out)):
            sort_downwind(t, s, position[0], position[1], direction)
            if varied is not None:
                sort_inputs(s, varied, direction)
            # A literal 0 is a type of its own, for which numba would compile each pass again.
            span: Any = (np.intp(0), t.stops[0])
            stage = 0
            while True:
                taped = solve(formula, t, s, direction, span, with_gradient)
                sloped = _weigh(formula, t, s, varied, direction, span, counted)
                if with_gradient and sloped[1] > sloped[0]:
                    vjp(formula, t, s, direction, sloped, taped)
                if span[1] == t.stops[1] or _on_plateau(formula, t, s, span[1] - 1):
                    break
                stage, span = 1, t.stops
            for turbine in range(len(counted)):
                kind = t.types[turbine] if has(formula, "mixed") else 0
                out[part, ENERGY, turbine] += t.beyond[stage, direction, kind]
            if varied is not None:
                collect(s, out.shape[1], varied.changes[direction])
        collect(s, 0, out[part])


@kernel
def speeds(
    counter: Any,
    formula: Any,
    t: Tables,
    s: Scratch,
    position: Floats,
    varied: Varied | None,
    parts: int,
    out: Floats,
) -> None:
    """Write the speed of each turbine, direction and free speed."""
    for part in claimed(counter, parts):
        for direction in directions(t, part, parts):
            sort_downwind(t, s, position[0], position[1], direction)
            if varied is not None:
                sort_inputs(s, varied, direction)
            solve(formula, t, s, direction, every_column(s), False)
            write_speeds(formula, t, s, direction, out)


@kernel
def adjoint(
    counter: Any,
    formula: Any,
    t: Tables,
    s: Scratch,
    position: Floats,
    varied: Varied | None,
    solved: Floats,
    weights: Floats,
    out: Floats,
) -> None:
    """Add to each part's rows of `out` the gradient of the `solved` speeds' weighted sum."""
    for part in claimed(counter, len(out)):
        for direction in directions(t, part, len(out)):
            sort_downwind(t, s, position[0], position[1], direction)
            if varied is not None:
                sort_inputs(s, varied, direction)
            recall(formula, t, s, direction, solved)
            read_direction(t, s, weights, direction, s.change)
            vjp(formula, t, s, direction, every_column(s), np.intp(0))
            if varied is not None:
                collect(s, out.shape[1], varied.changes[direction])
        collect(s, 0, out[part])


@kernel
def tangent(
    counter: Any,
    formula: Any,
    t: Tables,
    s: Scratch,
    position: Floats,
    varied: Varied | None,
    solved: Floats,
    move: Floats,
    parts: int,
    out: Floats,
) -> None:
    """Write the rate at which the `solved` speeds change as x, y and the other inputs `move`."""
    spread(s, BY_X, move)
    for part in claimed(counter, parts):
        for direction in directions(t, part, parts):
            sort_downwind(t, s, position[0], position[1], direction)
            if varied is not None:
                sort_inputs(s, varied, direction)
                spread(s, BY_X + len(move), varied.changes[direction])
            recall(formula, t, s, direction, solved)
            jvp(formula, t, s, direction)
            write_direction(t, s, s.change, direction, out)
