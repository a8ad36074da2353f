"""The power or the thrust of rotors with inputs of their own, at a table of speeds."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from openmdao_wflo.compiler.compiling import aligned, kernel, pad
from openmdao_wflo.compiler.formula import TracedFormula, compute
from openmdao_wflo.compiler.lanes import load, store
from openmdao_wflo.compiler.threads import claimed, share
from openmdao_wflo.compiler.tracing import Graph
from openmdao_wflo.compiler.vectors import WIDTH
from openmdao_wflo.kernels.curves import CurveTable, look_up_lanes, tabulate_scaled
from openmdao_wflo.kernels.formula import LIMITS_WIDTH, trace_curve
from openmdao_wflo.kernels.input_rows import row
from openmdao_wflo.physics.scaled_curve import ScaledCurve
from openmdao_wflo.plant.checks import Floats


def read_scaled(
    curves: Sequence[ScaledCurve],
    types: Any,
    free: Floats,
    speeds: Floats,
    scale: Floats,
    factor: Floats,
) -> Floats:
    """Return the `ScaledCurve`s' values, and their slopes by `speeds`, `scale` and `factor`.

    Each is of the shape of `speeds`: turbines x directions x the wind's `free` speeds.
    """
    lanes, padded_free = pad(speeds), pad(free)
    table = tabulate_scaled(curves, np.tile(padded_free, (len(curves), 1)))
    out = aligned(4, *lanes.shape)
    arguments = (_formula(), table, np.array(types), padded_free, lanes, np.array(scale))
    factors = np.array(factor, order="C")

    def work(counter: Any) -> None:
        _fill(counter, *arguments, factors, aligned(4, WIDTH), out)

    share(work, len(speeds), 5e-9 * speeds.size)
    return out[..., : len(free)]


@cache
def _formula() -> TracedFormula:
    graph = Graph()
    groups = trace_curve(graph, ("curve_scale", "speed_factor"))
    return TracedFormula("curve", graph, groups, limits_width=LIMITS_WIDTH)


@kernel
def _fill(
    counter: Any,
    formula: Any,
    table: CurveTable,
    types: Any,
    free: Floats,
    speeds: Floats,
    scales: Floats,
    factors: Floats,
    spare: Floats,
    out: Floats,
) -> None:
    for turbine in claimed(counter, len(speeds)):
        kind, scale = types[turbine], scales[turbine]
        limits = row(formula, "limits_width", table.limits, kind)
        for direction in range(speeds.shape[1]):
            for column in range(0, len(free), WIDTH):
                at = (turbine, direction, column)
                rotor = (load(speeds, at), scale, factors[turbine, direction], limits)
                read_at = compute(formula, "curve_speed", rotor)
                held = look_up_lanes(table, kind, column, load(free, column), read_at, spare)
                reading = compute(formula, "curve", (rotor, read_at, held))
                store(out, (0, *at), reading.value)
                store(out, (1, *at), reading.slope)
                store(out, (2, *at), reading.by_inputs[0])
                store(out, (3, *at), reading.by_inputs[1])
