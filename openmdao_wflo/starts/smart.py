"""Smart-Start (SMAST): Algorithm 1 of Valotta Rodrigues et al. (2024)."""

import contextlib
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.economics.plant_objectives import PlantObjective, energy_case
from openmdao_wflo.economics.ranking import as_objective, is_energy, true_score
from openmdao_wflo.kernels.scoring import aep
from openmdao_wflo.physics.energy import is_gridded, wake_free_turbine_aep
from openmdao_wflo.plant.case import Case, without_rules
from openmdao_wflo.plant.checks import (
    Floats,
    InputError,
    length_in_metres,
    positive_number,
    whole_number,
)
from openmdao_wflo.plant.feasibility import check_layout
from openmdao_wflo.plant.limits import within_limit
from openmdao_wflo.plant.rules.case_rules import general_rules, listed, pair_rules
from openmdao_wflo.starts.candidates import candidates, finest_step, grid_size, spaced
from openmdao_wflo.starts.clock import Stop, never
from openmdao_wflo.starts.packing import no_room, pack, require_room
from openmdao_wflo.starts.place_costs import PlaceCosts
from openmdao_wflo.starts.plant_places import PlantPlaces
from openmdao_wflo.starts.repair import repair, shaken
from openmdao_wflo.starts.sheared_lattices import least_room
from openmdao_wflo.starts.surrogate.model import loss_weights, shortfall
from openmdao_wflo.starts.surrogate.wake_losses import WakeLosses

_DEFAULT_RESOLUTION = 1.5  # diameters: the paper's 3 R
_REFINEMENT = 2 / 3
_SHAKE = 0.02  # of the spacing
_WAKE_FACTORS = (2.0, 8.0)  # a turbine takes about as much from the others as it loses to them
_FLAT = 1e-9  # of one turbine's energy
_PACKED = "SMAST refined its grid to a dense packing, to fit every turbine."
_GIVEN = "SMAST found no room for all the turbines, so the first layout is the case's own."
_RESTORED = "SMAST placed the turbines first, and then moved them to hold {}."
_HURRIED = "The time limit cut SMAST short."

#: What an objective charges for each place, and by how much more than its loss a wake counts.
_Prices = tuple[PlaceCosts | PlantPlaces, float]


def smart_start(
    case: Case,
    *,
    random_pct: float = 0.0,
    resolution: float | str | None = None,
    seed: int = 0,
    objective: Objective | str | None = None,
) -> tuple[Floats, Floats]:
    """Place turbines one at a time, each on the grid point that the others wake least.

    Ridges and small areas that the grid misses get points along their edges. If the grid runs out
    of room it is refined, or the turbines are packed densely, with a warning. Each point holds
    every `TurbineRule` and `PairRule`. For other rules the layout is then moved, with a warning.

    Parameters
    ----------
    case : Case
        The site, its rules, and how many turbines. Fixed turbines stay where they are.
    random_pct : float, optional
        Each turbine takes a random point among this percentage of the best. 0 takes the best, and
        100 gives a random layout.
    resolution : float or str, optional
        The grid's step: metres, or text such as "2.5D". By default 3 rotor radii.
    seed : int, optional
        Breaks ties, such as that for the first turbine, and drives `random_pct`. Fixed turbines
        and a gridded wind leave no tie, so there it moves the grid.
    objective : Objective or str, optional
        What to optimize, by default the AEP. SMAST then also weighs the wakes against what the
        objective charges for each place, in two ways, and returns the best of the three layouts.
        It does not see costs that link turbines. For "lcoe" and "npv", each turbine pays for its
        foundation, and for its share of a cable to the nearest substation.

    Returns
    -------
    x, y : ndarray
        A feasible layout, in m.

    Raises
    ------
    InputError
        If the turbines do not fit, or no layout is found that holds a rule.
    """
    x, y, note = smart_layout(case, random_pct, resolution, seed, objective=objective)
    if note:
        warnings.warn(note, stacklevel=2)
    return x, y


def smart_layout(
    case: Case,
    random_pct: float,
    resolution: float | str | None,
    seed: int,
    stop: Stop = never,
    objective: Objective | str | None = None,
    stop_raster: Stop = never,
) -> tuple[Floats, Floats, str]:
    """Return the layout of `smart_start`, and a note if its grid is not the one asked for.

    Once told to `stop`, it places the rest at random. On a crowded site those may be too close.
    After `stop_raster`, it makes do with the raster of the objective that it has.
    """
    random_pct = check_random_pct(random_pct)
    seed = whole_number("seed", seed, least=0)
    objective = as_objective(objective, case)
    require_room(case)
    layout = partial(_layout, energy_case(objective, case), random_pct, resolution, seed, stop)
    plain = layout(None)
    if is_energy(objective) or random_pct == 100 or case.fixed.all() or _is_forced(plain[2]):
        return plain
    # Early turbines cannot see the wakes to come, so no one price of a wake suits every farm.
    near = plain[0], plain[1], aep(case, plain[0], plain[1])
    layouts = [plain]
    if isinstance(objective, PlantObjective):
        costs: PlaceCosts | PlantPlaces = PlantPlaces(case, objective, near)
    else:
        costs = PlaceCosts(case, objective, near, stop_raster)
    for factor in _WAKE_FACTORS if costs.spread > _FLAT * wake_free_turbine_aep(case) else ():
        with contextlib.suppress(InputError):  # another grid may fail where the first did not
            if not stop() and (other := layout((costs, factor)))[2] != _HURRIED:
                layouts.append(other)
    if len(layouts) == 1:
        return plain
    return max(layouts, key=lambda each: true_score(objective, case, *each[:2]))


def _is_forced(note: str) -> bool:
    """Return whether a layout with this note left SMAST no choice of places, or no time."""
    return note.startswith((_PACKED, _GIVEN, _HURRIED))


def _layout(
    case: Case,
    random_pct: float,
    resolution: float | str | None,
    seed: int,
    stop: Stop,
    prices: _Prices | None,
) -> tuple[Floats, Floats, str]:
    # The turbines with the most energy to lose choose first.
    moving = np.flatnonzero(~case.fixed)
    moving, wanted = moving[np.argsort(-loss_weights(case)[moving], kind="stable")], len(moving)
    x, y = case.x.copy(), case.y.copy()
    for points, note in _ever_tighter(case, resolution, seed, stop, for_energy=not prices):
        if len(points) >= wanted:
            rng = np.random.default_rng(seed)
            chosen = _place(case, points, wanted, random_pct, prices, rng, stop)
            if len(chosen) == wanted:
                x[moving], y[moving] = points[chosen].T
                if note == _PACKED and not stop():
                    x, y = shaken(case, x, y, np.random.default_rng([seed, 2]), _SHAKE)
                if not general_rules(case) or check_layout(case, x, y).feasible:
                    return x, y, _HURRIED if stop() else note
                return _restored(case, x, y, note, seed, stop)
    if case.rules:
        x[moving[: len(points)]], y[moving[: len(points)]] = points[:wanted].T
        return _restored(case, x, y, _PACKED, seed, stop)
    own = repair(case, x, y, stop)
    if check_layout(case, *own).feasible:
        return *own, _GIVEN
    if not stop():
        raise no_room(case, len(points))
    x[moving[: len(points)]], y[moving[: len(points)]] = points.T
    return x, y, _HURRIED


def _restored(
    case: Case, x: Floats, y: Floats, note: str, seed: int, stop: Stop
) -> tuple[Floats, Floats, str]:
    """Return a feasible layout and its note, from one that breaks the case's own rules."""
    moved = f"{note} {_RESTORED.format(_culprits(case, x, y))}".strip()
    nearest = repair(case, x, y, stop)
    if check_layout(case, *nearest).feasible:
        return *nearest, _HURRIED if stop() else moved
    if check_layout(case, *(own := repair(case, case.x, case.y, stop))).feasible:
        return *own, _GIVEN
    if note == _PACKED and not stop():
        # Squeezing packs best, but knows only the site and the spacing. It refuses a full site.
        x, y, how = smart_layout(without_rules(case), 100, None, seed, stop)
        mended = repair(case, x, y, stop) if how == _PACKED else (x, y)
        if check_layout(case, *mended).feasible:
            return *mended, _HURRIED if stop() else moved
    if stop():
        return *nearest, _HURRIED
    raise InputError(
        f"found no layout of {case.num_movable_turbines} turbines that holds"
        f" {_culprits(case, *nearest)}. In the nearest one, {check_layout(case, *nearest).message}"
    )


def _culprits(case: Case, x: Floats, y: Floats) -> str:
    """Name those of the case's own rules that a layout breaks, or all if it breaks none."""
    broken = check_layout(case, x, y).broken
    return listed([rule for rule in case.rules if rule.name in broken] or case.rules)


def aep_map(
    case: Case, x: Floats, y: Floats, resolution: float | str | None = None, seed: int = 0
) -> tuple[Floats, Floats, Floats]:
    """Return SMAST's points in m, and the GWh of a turbine at each point among those at (x, y).

    Points too close to a turbine have NaN.
    """
    grid_x, grid_y = next(_ever_tighter(case, resolution, seed, never))[0].T.copy()
    losses = WakeLosses(case, grid_x, grid_y)
    for at_x, at_y in zip(x, y, strict=True):
        for rule in pair_rules(case):
            losses.free &= rule.clear(grid_x - at_x, grid_y - at_y)
        losses.add_wake(float(at_x), float(at_y))
    return grid_x, grid_y, np.where(losses.free, wake_free_turbine_aep(case) - losses.loss, np.nan)


def check_random_pct(random_pct: float) -> float:
    """Return `random_pct`, which must be from 0 to 100."""
    if positive_number("random_pct", random_pct, or_zero=True) > 100:
        raise InputError(f"random_pct must be from 0 to 100, not {random_pct}")
    return float(random_pct)


def _ever_tighter(
    case: Case, resolution: float | str | None, seed: int, stop: Stop, for_energy: bool = True
) -> Iterator[tuple[Floats, str]]:
    """Yield the candidate points asked for, and then ever tighter sets, each with its note."""
    rng = np.random.default_rng([seed, 1])
    has_ties = for_energy and not (case.fixed.any() or is_gridded(case))
    for grid in _grids(case, resolution, None if has_ties else rng.random(2)):
        yield grid
        if stop():
            break
    has_own = check_layout(case, case.x, case.y).feasible
    yield pack(case, rng, stop, persist=not has_own), _PACKED


def grid_step(case: Case, resolution: float | str | None) -> tuple[float, float]:
    """Return the step in m that is asked for, and that of SMAST's first grid."""
    diameter, finest = case.turbine.diameter, finest_step(case)
    if resolution is None:
        asked = _DEFAULT_RESOLUTION * diameter
    else:
        asked = positive_number("resolution", length_in_metres("resolution", resolution, diameter))
        if asked < finest:
            within_limit("SMAST grid points", *grid_size(case, asked), "use a coarser resolution")
    return asked, max(asked, finest)


def _grids(
    case: Case, resolution: float | str | None, shift: Floats | None
) -> Iterator[tuple[Floats, str]]:
    (asked, step), finest = grid_step(case, resolution), finest_step(case)
    note = f"SMAST widened its grid from {asked:.4g} m to {step:.4g} m, to save memory."
    yield candidates(case, step, shift, whole_edge=False), "" if step == asked else note
    finest = max(finest, least_room(case) / 8)
    while (step := step * _REFINEMENT) >= finest:
        note = f"SMAST refined its grid from {asked:.4g} m to {step:.4g} m, to fit every turbine."
        yield candidates(case, step, shift, whole_edge=True), note


def _place(
    case: Case,
    points: Floats,
    wanted: int,
    random_pct: float,
    prices: _Prices | None,
    rng: np.random.Generator,
    stop: Stop,
) -> list[int]:
    """Return which points take the turbines: fewer than `wanted` if the points run out."""
    x, y = points.T.copy()
    losses = WakeLosses(case, x, y) if random_pct < 100 else None
    free = losses.free if losses else np.ones(len(x), dtype=bool)
    if losses:
        for index in np.flatnonzero(case.fixed):
            losses.add_wake(case.x[index], case.y[index])
            if stop():
                break
    tie = 1e-12 * wake_free_turbine_aep(case)
    on_pairs, weight, charges = pair_rules(case), 1.0, None
    if prices and losses:
        costs, factor = prices
        # The factor is for wakes alone, and not for the wind that a place lacks.
        weight = factor * costs.weight
        charges = costs.at(x, y) - (weight - costs.weight) * shortfall(case, x, y)
    chosen: list[int] = []
    while len(chosen) < wanted and free.any():
        best = np.flatnonzero(free)
        if chosen and stop():
            rest = spaced(case, points, rng.permutation(best), wanted - len(chosen))
            return chosen + rest
        if losses:
            loss = losses.loss[best]
            loss = loss if charges is None else weight * loss + charges[best]
            rank = int(random_pct / 100 * (len(best) - 1))
            best = best[loss <= np.partition(loss, rank)[rank] + tie]
        point = best[rng.integers(len(best))]
        chosen.append(point)
        for rule in on_pairs:
            free &= rule.clear(x - x[point], y - y[point])
        if losses:
            losses.add_wake(x[point], y[point])
    return chosen
