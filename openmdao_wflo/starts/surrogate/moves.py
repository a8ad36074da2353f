"""Move one turbine at a time, by the Metropolis criterion, on the surrogate model.

Each turbine keeps its sum of wake terms and its loss in each direction. A turbine is lifted
out of those sums, tries several places, and is put back at the last that it accepted. A try changes
nothing, and costs O(turbines): one term serves both turbines of a pair, in opposite directions.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from openmdao_wflo.compiler.compiling import aligned, kernel, routine
from openmdao_wflo.compiler.lanes import accumulate, lane_sum, load, store, where_above, zeros
from openmdao_wflo.compiler.vectors import WIDTH
from openmdao_wflo.plant.checks import Flags, Floats
from openmdao_wflo.starts.surrogate.cones import block_term, find_cones, list_visits, make_visits
from openmdao_wflo.starts.surrogate.extras import Extras, holds_compiled_rules, judge
from openmdao_wflo.starts.surrogate.model import Surrogate
from openmdao_wflo.starts.surrogate.plant_moves import (
    Plant,
    begin_turns,
    end_move,
    end_turn,
    try_move,
)
from openmdao_wflo.starts.surrogate.site_raster import SiteRaster, cell_of, onto_site
from openmdao_wflo.starts.surrogate.wake_losses import block_loss


class Tries(NamedTuple):
    """Random choices, made beforehand. Each row is one turbine's turn, and each column a try."""

    turbines: NDArray[np.int64]
    #: Whether `x` and `y` are a place in the site, and not a step from the present one.
    jump: Flags
    x: Floats
    y: Floats
    #: The most GWh that the try may lose.
    threshold: Floats
    #: Each turn's, in GWh.
    temperatures: Floats


class Scratch(NamedTuple):
    """One chain's memory."""

    cones: NDArray[np.int32]
    visits: NDArray[np.uint32]
    terms: Floats
    #: For each turbine and block of directions: the summed terms, then the loss.
    state: Floats
    #: The summed terms at the place being tried.
    own: Floats


def make_scratch(model: Surrogate, count: int) -> Scratch:
    """Allocate one chain's memory for `count` turbines."""
    size, visits = len(model.rose.sin), make_visits(model.rose, count)
    state = aligned(count, 2 * size)
    return Scratch(
        np.empty((2, count), np.int32), visits, aligned(len(visits), WIDTH), state, aligned(size)
    )


@routine
def _trace_wakes(
    formula: Any,
    model: Surrogate,
    s: Scratch,
    x: Floats,
    y: Floats,
    turbine: int,
    at_x: float,
    at_y: float,
) -> int:
    """Fill `visits`, `terms` and `own` for `turbine` at a place among the others at (x, y)."""
    find_cones(model.rose, x, y, at_x, at_y, s.cones)
    count, half = list_visits(model.rose, s.cones, len(x), turbine, s.visits), len(s.own) // 2
    for start in range(0, len(s.own), WIDTH):
        store(s.own, start, 0.0)
    for visit in range(count):
        other, start = s.visits[visit, 0], s.visits[visit, 1]
        term = block_term(formula, model.rose, x[other] - at_x, y[other] - at_y, start)
        store(s.terms, (visit, 0), term)
        accumulate(s.own, start + half if start < half else start - half, term)
    return count


@routine
def _cost(
    formula: Any, model: Surrogate, s: Scratch, count: int, turbine: int, counted: Floats
) -> float:
    """Return the GWh that the traced turbine would lose, and take from the others."""
    cost = zeros(s.own)
    for visit in range(count):
        other, start = s.visits[visit, 0], s.visits[visit, 1]
        total = load(s.state, (other, 2 * start)) + load(s.terms, (visit, 0))
        more = block_loss(formula, model, start, total) - load(s.state, (other, 2 * start + WIDTH))
        cost += more * counted[other]
    for start in range(0, len(s.own), WIDTH):
        cost += block_loss(formula, model, start, load(s.own, start)) * counted[turbine]
    return lane_sum(cost)


@routine
def _keep(formula: Any, model: Surrogate, s: Scratch, turbine: int, start: int, total: Any) -> None:
    total = where_above(total, 0.0, total, 0.0)  # taking a wake away may round below zero
    store(s.state, (turbine, 2 * start), total)
    store(s.state, (turbine, 2 * start + WIDTH), block_loss(formula, model, start, total))


@routine
def _apply(
    formula: Any, model: Surrogate, s: Scratch, count: int, turbine: int, sign: float
) -> None:
    """Put the traced turbine into the others' sums, or with a `sign` of -1 lift it out."""
    for visit in range(count):
        other, start = s.visits[visit, 0], s.visits[visit, 1]
        total = load(s.state, (other, 2 * start)) + sign * load(s.terms, (visit, 0))
        _keep(formula, model, s, other, start, total)
    for start in range(0, len(s.own), WIDTH):
        _keep(formula, model, s, turbine, start, load(s.own, start))


@routine
def _is_clear(x: Floats, y: Floats, turbine: int, at_x: float, at_y: float, spacing: float) -> bool:
    close = 0
    for other in range(len(x)):
        east, north = x[other] - at_x, y[other] - at_y
        close += (east * east + north * north < spacing * spacing) & (other != turbine)
    return close == 0


@kernel
def take_places(
    places: Floats,
    order: Any,
    moving: Any,
    spacing: float,
    extras: Extras | None,
    x: Floats,
    y: Floats,
) -> bool:
    """Put the `moving` turbines on the first clear `places` in `order`. Return whether all fit."""
    for turbine in moving:
        x[turbine] = np.inf
    placed = 0
    for place in order:
        if _is_clear(x, y, -1, places[0, place], places[1, place], spacing):
            if extras is not None:  # noqa: SIM102 (numba drops this branch only if it stands alone)
                if not holds_compiled_rules(extras, x, y, -1, places[0, place], places[1, place]):
                    continue
            x[moving[placed]], y[moving[placed]] = places[0, place], places[1, place]
            placed += 1
            if placed == len(moving):
                return True
    return False


@kernel
def run_tries(
    formula: Any,
    model: Surrogate,
    raster: SiteRaster,
    s: Scratch,
    tries: Tries,
    spacing: float,
    counted: Floats,
    shortfalls: Floats,
    extras: Extras | None,
    plant: Plant | None,
    x: Floats,
    y: Floats,
    changes: Floats,
) -> float:
    """Move the turbines at (x, y), and return the GWh that the farm then loses to wakes.

    `shortfalls` is the GWh by which each of the raster's cells lacks wind. `changes` gets the
    loss that each try would add, or infinity where it breaks the spacing or a compiled rule.
    With a `plant`, each move weighs its foundation and its cables too.
    """
    if plant is not None:
        begin_turns(plant)
    for turbine in range(len(x)):
        before_x, before_y = x[:turbine], y[:turbine]
        count = _trace_wakes(formula, model, s, before_x, before_y, turbine, x[turbine], y[turbine])
        _apply(formula, model, s, count, turbine, 1.0)

    for turn, turbine in enumerate(tries.turbines):
        count = _trace_wakes(formula, model, s, x, y, turbine, x[turbine], y[turbine])
        _apply(formula, model, s, count, turbine, -1.0)
        cost = _cost(formula, model, s, count, turbine, counted)
        cost += counted[turbine] * shortfalls[cell_of(raster, x[turbine], y[turbine])]
        for attempt in range(tries.x.shape[1]):
            at_x, at_y = tries.x[turn, attempt], tries.y[turn, attempt]
            if not tries.jump[turn, attempt]:
                at_x, at_y = at_x + x[turbine], at_y + y[turbine]
            at_x, at_y = onto_site(raster, at_x, at_y)
            changes[turn, attempt] = np.inf
            if _is_clear(x, y, turbine, at_x, at_y, spacing):
                if extras is not None:  # noqa: SIM102
                    if not holds_compiled_rules(extras, x, y, turbine, at_x, at_y):
                        continue
                count = _trace_wakes(formula, model, s, x, y, turbine, at_x, at_y)
                new_cost = _cost(formula, model, s, count, turbine, counted)
                new_cost += counted[turbine] * shortfalls[cell_of(raster, at_x, at_y)]
                change, threshold = new_cost - cost, tries.threshold[turn, attempt]
                here, there = (x[turbine], y[turbine]), (at_x, at_y)
                if plant is not None:
                    is_jump, room = tries.jump[turn, attempt], threshold - change
                    more, added = try_move(plant, turn, turbine, here, there, is_jump, room)
                    change += more
                is_accepted = change <= threshold
                if extras is not None:
                    change, is_accepted = judge(
                        extras, turn, turbine, here, there, change, threshold
                    )
                if plant is not None:
                    room = threshold - change
                    is_accepted = end_move(plant, turn, turbine, added, is_accepted, room)
                changes[turn, attempt] = change
                if is_accepted:
                    x[turbine], y[turbine], cost = at_x, at_y, new_cost
        count = _trace_wakes(formula, model, s, x, y, turbine, x[turbine], y[turbine])
        _apply(formula, model, s, count, turbine, 1.0)
        if plant is not None:
            end_turn(plant, turn, turbine)

    loss, short = zeros(s.own), 0.0
    for turbine in range(len(x)):
        short += counted[turbine] * shortfalls[cell_of(raster, x[turbine], y[turbine])]
        for start in range(0, len(s.own), WIDTH):
            loss += load(s.state, (turbine, 2 * start + WIDTH)) * counted[turbine]
    return lane_sum(loss) + short
