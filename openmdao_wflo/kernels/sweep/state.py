"""The tables and the memory of the `sweep` kernels, and the steps that involve no wake."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from openmdao_wflo.compiler.compiling import aligned, lanes_in, pad, padded, routine
from openmdao_wflo.compiler.formula import compute, has
from openmdao_wflo.compiler.indexing import list_positive
from openmdao_wflo.compiler.lanes import lane_sum, load, store, where_above, width
from openmdao_wflo.compiler.vectors import WIDTH
from openmdao_wflo.kernels.curves import CurveTable, look_up_lanes, tabulate, tabulate_scaled
from openmdao_wflo.kernels.formula import (
    BY_Y,
    FACTOR,
    SCALE,
    Formula,
    is_by_direction,
    kernel_settings,
)
from openmdao_wflo.kernels.geometry import growth_of, to_wind_frame
from openmdao_wflo.kernels.input_rows import row
from openmdao_wflo.kernels.speed_plan import SpeedPlan
from openmdao_wflo.kernels.tape import Tape, make_tape
from openmdao_wflo.physics.energy import free_power
from openmdao_wflo.physics.flow import (
    ambient_turbulence,
    free_speeds,
    power_curves,
    scalable_curves,
    scalable_thrusts,
    thrust_curves,
)
from openmdao_wflo.physics.inputs import FLOW_SCOPES, Inputs
from openmdao_wflo.physics.interaction import MIN_DOWNWIND
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.wake import Cone, WakeModel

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
    #: Each turbine's row of flow inputs if they are varied, and otherwise each type's rotor.
    inputs: Floats
    #: For each turbine in its own order: its energy, and the adjoint or the tangent of each of its
    #: inputs, lane by lane.
    sums: Floats
    tape: Tape
    spare: Floats


class Varied(NamedTuple):
    """The flow's inputs in one call. The last axis runs through the unsorted turbines."""

    by_turbine: Floats
    #: By direction, input and turbine: the values, and the wanted ones' adjoints or tangents.
    by_direction: Floats
    changes: Floats
    #: By direction and column: the counted power in W, which is the slope by each weight.
    power: Floats


def make_tables(case: Case, formula: Formula, cone: Cone, plan: SpeedPlan) -> Tables:
    """Prepare a case."""
    angles, ambient = np.radians(case.wind.directions), ambient_turbulence(case)
    dtype, weights = formula.dtype, plan.weights[:, plan.order]
    if formula.trace.traits["varied"]:  # the kernels then apply each turbine's own factor
        free = np.tile(case.wind.speeds, (len(case.turbine_types), 1))
        free = pad(free[:, plan.order])
        thrusts, powers = scalable_thrusts(case), scalable_curves(case, "power")
        curves = tabulate_scaled(thrusts, free), tabulate_scaled(powers, free)
    else:
        free = free_speeds(case)[:, plan.order]
        free = np.pad(free, [(0, 0), (0, padded(len(plan.order), dtype) - len(plan.order))])
        curves = (
            tabulate(thrust_curves(case), free, dtype),
            tabulate(power_curves(case), free, dtype),
        )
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
        *curves,
    )


def varied_tables(tables: Tables, model: WakeModel, cone: Cone, weights: Floats) -> Tables:
    """Return the tables with a `model`'s settings and cone, and with other `weights`."""
    settings = kernel_settings(model)
    return tables._replace(settings=settings, cone=cone, weights=pad(weights[:, tables.places]))


def make_varied(tables: Tables, flow: Inputs, wanted_by_direction: int) -> Varied:
    """Lay out the `flow`'s inputs, with room for the results."""
    by_turbine = np.array([flow[name] for name in FLOW_SCOPES if not is_by_direction(name)])
    by_direction = np.array([flow[name] for name in FLOW_SCOPES if is_by_direction(name)])
    return Varied(
        by_turbine,
        np.ascontiguousarray(by_direction.transpose(2, 0, 1)),
        np.zeros((len(tables.sin), wanted_by_direction, by_turbine.shape[1])),
        aligned(*tables.weights.shape),
    )


def make_scratch(tables: Tables, formula: Formula, count: int) -> Scratch:
    """Allocate one thread's memory for `count` turbines."""
    room, dtype = padded(count) + WIDTH, tables.free.dtype
    return Scratch._make(
        [
            np.arange(count, dtype=np.int32),
            np.zeros(room, np.int32),
            *np.zeros((2, room)),
            *aligned(7, count, tables.free.shape[1], dtype=dtype),
            *aligned(2, count, lanes_in(dtype), dtype=dtype),
            np.zeros((count, len(FLOW_SCOPES)))
            if formula.trace.traits["varied"]
            else tables.rotors,
            aligned(count, BY_Y + 1 + len(formula.wanted), lanes_in(dtype), dtype=dtype),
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
def free_speed(formula: Any, t: Tables, s: Scratch, rank: int, column: int) -> Any:
    """Return one vector of a turbine's free speeds."""
    factor = s.inputs[rank, FACTOR] if has(formula, "varied") else 1.0
    return factor * load(t.free, (type_of(formula, t, s, rank), column))


@routine
def sort_inputs(s: Scratch, varied: Varied, direction: int) -> None:
    """Fill each sorted turbine's row of `inputs`."""
    first = len(varied.by_turbine)
    for rank, turbine in enumerate(s.order):
        for slot in range(first):
            s.inputs[rank, slot] = varied.by_turbine[slot, turbine]
        for slot in range(varied.by_direction.shape[1]):
            s.inputs[rank, first + slot] = varied.by_direction[direction, slot, turbine]


@routine
def sort_downwind(t: Tables, s: Scratch, x: Floats, y: Floats, direction: int) -> None:
    """Sort by insertion, because the last direction's order is nearly right.

    Ties go by the turbine's number, so that the order does not depend on the last one.
    """
    sin, cos = t.sin[direction], t.cos[direction]
    for rank in range(len(x)):
        turbine = s.order[rank]
        down = to_wind_frame(x[turbine], y[turbine], sin, cos)[0]
        place = rank
        while place > 0 and s.down[place - 1] >= down:
            if s.down[place - 1] == down and s.order[place - 1] < turbine:
                break
            s.down[place], s.order[place] = s.down[place - 1], s.order[place - 1]
            place -= 1
        s.down[place], s.order[place] = down, turbine
    for rank in range(len(x)):
        s.cross[rank] = to_wind_frame(x[s.order[rank]], y[s.order[rank]], sin, cos)[1]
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
    growth, found = growth_of(t.cone, turbulence), 0
    for first in range(source + 1, len(s.speed), WIDTH):
        down = load(s.down, first) - s.down[source]
        cross = load(s.cross, first) - s.cross[source]
        reach = t.cone.radius + growth * down
        inside = where_above(down, MIN_DOWNWIND, reach * reach - cross * cross, 0.0)
        found = list_positive(s.waked, found, first, inside)
    return found


@routine
def read_curve(
    formula: Any, t: Tables, s: Scratch, table: CurveTable, rank: int, column: int
) -> Any:
    """Return the `Reading` of a turbine's curve at one vector of its `speed`."""
    kind, speed = type_of(formula, t, s, rank), load(s.speed, (rank, column))
    scale = s.inputs[rank, SCALE] if has(formula, "varied") else 1.0
    factor = s.inputs[rank, FACTOR] if has(formula, "varied") else 1.0
    rotor = (speed, scale, factor, row(formula, "limits_width", table.limits, kind))
    at = compute(formula, "curve_speed", rotor)
    held = look_up_lanes(table, kind, column, load(t.free, (kind, column)), at, s.spare)
    return compute(formula, "curve", (rotor, at, held))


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
def collect(s: Scratch, first: int, out: Floats) -> None:
    """Move as many rows of the `sums` as `out` has to it, from the `first` on."""
    for turbine in range(len(s.sums)):
        for number in range(len(out)):
            out[number, turbine] += lane_sum(load(s.sums, (turbine, first + number, 0)))
            store(s.sums, (turbine, first + number, 0), 0.0)


@routine
def spread(s: Scratch, first: int, tangents: Floats) -> None:
    """Fill the rows of the `sums` from the `first` on with those of `tangents`."""
    for turbine in range(len(s.sums)):
        for number in range(len(tangents)):
            store(s.sums, (turbine, first + number, 0), tangents[number, turbine])
