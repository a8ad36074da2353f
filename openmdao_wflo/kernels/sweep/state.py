"""The tables and the memory of the `sweep` kernels, and the steps that involve no wake."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from openmdao_wflo.compiler.compiling import aligned, lanes_in, pad, padded, routine
from openmdao_wflo.compiler.indexing import list_positive
from openmdao_wflo.compiler.lanes import lane_sum, load, store, where_above, width
from openmdao_wflo.compiler.vectors import WIDTH
from openmdao_wflo.kernels.curves import CurveTable, look_up_lanes, tabulate
from openmdao_wflo.kernels.formula import Formula, has
from openmdao_wflo.kernels.speed_plan import SpeedPlan
from openmdao_wflo.kernels.tape import Tape, make_tape
from openmdao_wflo.physics.energy import free_power
from openmdao_wflo.physics.flow import ambient_turbulence, free_speeds, thrust_curves
from openmdao_wflo.physics.interaction import MIN_DOWNWIND
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.wake import Cone

_MOST_TAPED = 2560  # pairs, in 0.5 MB: those of about 200 turbines


class Tables(NamedTuple):
    """What the kernels need of a case. Columns are speeds in the plan's order, in whole vectors."""

    settings: tuple[float, ...]
    cone: Cone
    sin: Floats
    cos: Floats
    #: Each column's place in the wind's table.
    places: NDArray[np.intp]
    #: Where the columns end that the energy always needs, and those that it may need.
    stops: tuple[int, int]
    #: For each of the two stops, direction and type, the wake-free energy of the later columns.
    beyond: Floats
    weights: Floats
    ambient: Floats
    highest_ambient: float
    types: NDArray[np.intp]
    #: For each type: its diameter and hub height, its plateau's first speed, its free speeds (as
    #: they are and as the lanes hold them), and its curves.
    rotors: Floats
    plateaus: Floats
    true_free: Floats
    free: Floats
    ct: CurveTable
    power: CurveTable


class Scratch(NamedTuple):
    """One thread's memory. Rows are turbines in downwind order, and columns are speeds."""

    order: NDArray[np.int32]
    waked: NDArray[np.int32]
    down: Floats
    cross: Floats
    total: Floats
    speed: Floats
    added: Floats
    ct: Floats
    ct_slope: Floats
    #: The adjoints or the tangents: of the speed or the total, and of the added turbulence.
    change: Floats
    change_added: Floats
    change_down: Floats
    change_cross: Floats
    #: For each turbine in its own order: the gradient by x and y and the energy, lane by lane.
    sums: Floats
    tape: Tape
    spare: Floats


def make_tables(case: Case, formula: Formula, cone: Cone, plan: SpeedPlan) -> Tables:
    """Prepare a case."""
    angles, ambient = np.radians(case.wind.directions), ambient_turbulence(case)
    dtype, weights = formula.dtype, plan.weights[:, plan.order]
    free = free_speeds(case)[:, plan.order]
    free = np.pad(free, [(0, 0), (0, padded(len(plan.order), dtype) - len(plan.order))])
    stops = (padded(plan.always, dtype), padded(plan.maybe, dtype))
    power = free_power(case)[:, plan.order]
    return Tables(
        formula.settings,
        cone,
        np.sin(angles),
        np.cos(angles),
        plan.order,
        stops,
        np.array([weights[:, stop:] @ power[:, stop:].T for stop in stops]),
        pad(weights, dtype),
        pad(ambient[:, plan.order], dtype, filler=0.1),  # spare lanes must stay finite
        float(ambient.max()),
        case.types.copy(),
        np.array([(kind.diameter, kind.hub_height) for kind in case.turbine_types]),
        plan.plateaus,
        free,
        pad(free, dtype),
        tabulate(thrust_curves(case), free, dtype),
        tabulate([kind.power for kind in case.turbine_types], free, dtype),
    )


def make_scratch(tables: Tables, count: int) -> Scratch:
    """Allocate one thread's memory for `count` turbines."""
    room, dtype = padded(count) + WIDTH, tables.free.dtype
    return Scratch._make(
        [
            np.arange(count, dtype=np.int32),
            np.zeros(room, np.int32),
            *np.zeros((2, room)),
            *aligned(7, count, tables.free.shape[1], dtype=dtype),
            *aligned(2, count, lanes_in(dtype), dtype=dtype),
            aligned(count, 3, lanes_in(dtype), dtype=dtype),
            make_tape(count, _MOST_TAPED, 3, dtype),
            aligned(4, lanes_in(dtype), dtype=dtype),
        ]
    )


def count_parts(tables: Tables, count: int) -> int:
    """Return how many parts the threads share."""
    return min(len(tables.sin), 90)


@routine
def directions(t: Tables, part: int, parts: int) -> range:
    """Return a part's directions."""
    return range(part * len(t.sin) // parts, (part + 1) * len(t.sin) // parts)


@routine
def columns(s: Scratch, span: tuple[int, int]) -> range:
    """Return the first column of each vector in a `span` of them."""
    return range(span[0], span[1], width(s.speed))


@routine
def every_column(s: Scratch) -> tuple[int, int]:
    """Return the span of all the columns."""
    return 0, s.speed.shape[1]


@routine
def type_of(formula: Any, t: Tables, s: Scratch, rank: int) -> int:
    """Return a turbine's type."""
    return t.types[s.order[rank]] if has(formula, "mixed") else 0


@routine
def sort_downwind(t: Tables, s: Scratch, x: Floats, y: Floats, direction: int) -> None:
    """Sort by insertion, because the last direction's order is nearly right.

    Ties go by the turbine's number, so that the order does not depend on the last one.
    """
    sin, cos = t.sin[direction], t.cos[direction]
    for rank in range(len(x)):
        turbine = s.order[rank]
        down = -x[turbine] * sin - y[turbine] * cos
        place = rank
        while place > 0 and s.down[place - 1] >= down:
            if s.down[place - 1] == down and s.order[place - 1] < turbine:
                break
            s.down[place], s.order[place] = s.down[place - 1], s.order[place - 1]
            place -= 1
        s.down[place], s.order[place] = down, turbine
    for rank in range(len(x)):
        s.cross[rank] = x[s.order[rank]] * cos - y[s.order[rank]] * sin
    store(s.down, len(x), -np.inf)  # the lanes past the last turbine are never downwind


@routine
def list_waked(formula: Any, t: Tables, s: Scratch, source: int, span: tuple[int, int]) -> int:
    """List the turbines within the cone of `source`, and return how many there are."""
    turbulence = t.highest_ambient
    if has(formula, "turbulent"):
        added = 0.0
        for column in range(span[0], min(span[1], len(t.places))):
            added = max(added, s.added[source, column])
        turbulence = np.sqrt(turbulence * turbulence + added * added)
    growth, found = t.cone.growth + t.cone.growth_per_ti * turbulence, 0
    for first in range(source + 1, len(s.speed), WIDTH):
        down = load(s.down, first) - s.down[source]
        cross = load(s.cross, first) - s.cross[source]
        reach = t.cone.radius + growth * down
        inside = where_above(down, MIN_DOWNWIND, reach * reach - cross * cross, 0.0)
        found = list_positive(s.waked, found, first, inside)
    return found


@routine
def look_up_thrust(formula: Any, t: Tables, s: Scratch, rank: int, column: int) -> None:
    """Fill one vector of a turbine's `ct` and `ct_slope` from its `speed`."""
    kind, at = type_of(formula, t, s, rank), (rank, column)
    free = load(t.free, (kind, column))
    ct, slope = look_up_lanes(t.ct, kind, column, free, load(s.speed, at), s.spare)
    store(s.ct, at, ct)
    store(s.ct_slope, at, slope)


@routine
def read_direction(t: Tables, s: Scratch, table: Floats, direction: int, values: Floats) -> None:
    """Copy one direction of `table`, in the turbines' own order, to `values` in downwind order."""
    for rank in range(len(values)):
        for column, place in enumerate(t.places):
            values[rank, column] = table[s.order[rank], direction, place]


@routine
def write_direction(t: Tables, s: Scratch, values: Floats, direction: int, table: Floats) -> None:
    """Copy `values` in downwind order to one direction of `table`, in the turbines' own order."""
    for rank in range(len(values)):
        for column, place in enumerate(t.places):
            table[s.order[rank], direction, place] = values[rank, column]


@routine
def write_speeds(formula: Any, t: Tables, s: Scratch, direction: int, table: Floats) -> None:
    """Write the `speed`s to one direction of `table`. A free one comes out as it went in."""
    write_direction(t, s, s.speed, direction, table)
    if has(formula, "single"):  # rounded up, it might pass the cut-out speed
        for rank in range(len(s.speed)):
            kind = type_of(formula, t, s, rank)
            for column, place in enumerate(t.places):
                rounding = t.true_free[kind, column] - t.free[kind, column]
                table[s.order[rank], direction, place] += rounding


@routine
def collect(s: Scratch, out: Floats) -> None:
    """Move as many rows of the `sums` as `out` has to it."""
    for turbine in range(len(s.sums)):
        for row in range(len(out)):
            out[row, turbine] += lane_sum(load(s.sums, (turbine, row, 0)))
            store(s.sums, (turbine, row, 0), 0.0)
