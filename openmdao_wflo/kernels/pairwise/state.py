"""The tables and the memory of the `pairwise` kernels, and the search for waked pairs."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from openmdao_wflo.compiler.compiling import aligned, lanes_in, pad, padded, routine
from openmdao_wflo.compiler.indexing import list_positive
from openmdao_wflo.compiler.lanes import larger, load, store
from openmdao_wflo.compiler.vectors import WIDTH
from openmdao_wflo.kernels.axes import fold
from openmdao_wflo.kernels.curves import CurveTable, tabulate
from openmdao_wflo.kernels.formula import Formula
from openmdao_wflo.kernels.geometry import cone_growth, to_wind_frame
from openmdao_wflo.kernels.speed_plan import SpeedPlan
from openmdao_wflo.kernels.tape import Tape, make_tape
from openmdao_wflo.physics.flow import ambient_turbulence, constant_ct, free_speeds, power_curves
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.wake import Cone

_MOST_TAPED = 16384  # pairs, in 2 MB


class Tables(NamedTuple):
    """What the kernels need of a case. A block is one vector of axes, and each has two sides."""

    settings: tuple[float, ...]
    #: Every rotor's thrust coefficient, turbulence intensity, diameter and hub height.
    source: tuple[float, float, float, float]
    #: By block and lane.
    sin: Floats
    cos: Floats
    #: For each block, the wedge that holds its cones: its middle angle and its half angle, in rad.
    wedges: Floats
    #: How far outside a wedge a cone may reach, in m.
    margin: float
    #: Rows of a direction, its side and its lane, block after block, and each block's first row.
    members: NDArray[np.intp]
    starts: NDArray[np.intp]
    free: Floats
    #: By block, side, speed and lane.
    weights: Floats
    power: CurveTable


class Scratch(NamedTuple):
    """One thread's memory, for one block. Rows are turbines."""

    waked: NDArray[np.int32]
    #: Positions along the wedge's middle and across it, scaled so that `list_waked` only adds.
    along: Floats
    across: Floats
    #: By side and lane: the deficit, and its adjoint or its tangent.
    deficit: Floats
    change: Floats
    #: The gradient by the downwind and the crosswind position, lane by lane.
    pulls: Floats
    tape: Tape
    spare: Floats


def applies(case: Case, wanted: Sequence[str] | None) -> bool:
    """Return whether these kernels can stand in for the sweep: all rotors and wakes are alike."""
    return wanted is None and constant_ct(case) is not None


def make_tables(case: Case, formula: Formula, cone: Cone, plan: SpeedPlan) -> Tables:
    """Prepare a case. All speeds share each deficit, so the `plan` gives only the weights."""
    turbine, dtype, lanes = case.turbine, formula.dtype, lanes_in(formula.dtype)
    ambient = float(ambient_turbulence(case)[0, 0])
    growth = cone_growth(cone, ambient)
    degrees, axis, side = fold(case.wind.directions)
    angles, (block, lane) = np.radians(degrees), np.divmod(axis, lanes)
    ends = np.array(
        [(run[0], run[-1]) for run in np.split(angles, range(lanes, len(angles), lanes))]
    )
    order, free = np.argsort(block, kind="stable"), free_speeds(case)[0]
    weights = aligned(len(ends), 2, len(free), lanes, dtype=dtype)
    np.add.at(weights.swapaxes(2, 3), (block, side, lane), plan.weights)
    return Tables(
        formula.settings,
        (constant_ct(case) or 0.0, ambient, turbine.diameter, turbine.hub_height),
        pad(np.sin(angles), dtype).reshape(-1, lanes),
        pad(np.cos(angles), dtype).reshape(-1, lanes),
        np.column_stack([ends.mean(axis=1), np.ptp(ends, axis=1) / 2 + math.atan(growth)]),
        cone.radius,
        np.column_stack([order, side[order], lane[order]]),
        np.searchsorted(block[order], np.arange(len(ends) + 1)),
        free,
        weights,
        tabulate(power_curves(case), np.repeat(free, lanes)[None], dtype),
    )


def make_scratch(tables: Tables, formula: Formula, count: int) -> Scratch:
    """Allocate one thread's memory for `count` turbines."""
    room, dtype, lanes = padded(count) + WIDTH, tables.sin.dtype, tables.sin.shape[1]
    return Scratch._make(
        [
            np.zeros(room, np.int32),
            *aligned(2, room),
            *aligned(3, count, 2, lanes, dtype=dtype),
            make_tape(count, _MOST_TAPED, 2, dtype),
            aligned(4, lanes, dtype=dtype),
        ]
    )


def count_parts(tables: Tables, count: int) -> int:
    """Return how many parts the threads share: one a block."""
    return len(tables.sin)


@routine
def members(t: Tables, block: int) -> range:
    """Return a block's rows in `members`."""
    return range(t.starts[block], t.starts[block + 1])


@routine
def face_block(t: Tables, s: Scratch, x: Floats, y: Floats, block: int) -> None:
    """Prepare `list_waked` for a block."""
    middle, half = t.wedges[block, 0], t.wedges[block, 1]
    sin, cos, half_sin, half_cos = (
        math.sin(middle),
        math.cos(middle),
        math.sin(half),
        math.cos(half),
    )
    for turbine in range(len(x)):
        down, cross = to_wind_frame(x[turbine], y[turbine], sin, cos)
        s.along[turbine], s.across[turbine] = half_sin * down, half_cos * cross
    store(s.along, len(x), -np.inf)  # the lanes past the last turbine are never downwind


@routine
def list_waked(t: Tables, s: Scratch, block: int, source: int) -> int:
    """List the turbines in the wedge behind `source`, itself too, and return how many there are."""
    # A wedge wider than a half turn is the union of two half planes, and not what they share.
    sign = 1.0 if t.wedges[block, 1] < math.pi / 2 else -1.0
    apex, axis, found = s.along[source] - t.margin, s.across[source], 0
    for first in range(0, len(s.deficit), WIDTH):
        cross = load(s.across, first) - axis
        depth = load(s.along, first) - apex - sign * larger(cross, 0.0 - cross)
        found = list_positive(s.waked, found, first, depth)
    return found
