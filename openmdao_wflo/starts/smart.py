"""Smart-Start (SMAST): Algorithm 1 of Valotta Rodrigues et al. (2024)."""

import warnings
from collections.abc import Iterator

import numpy as np

from openmdao_wflo.physics.energy import is_gridded, wake_free_turbine_aep
from openmdao_wflo.plant.case import Case, length_in_metres
from openmdao_wflo.plant.checks import Floats, InputError, positive_number, whole_number
from openmdao_wflo.plant.feasibility import check_layout
from openmdao_wflo.plant.limits import within_limit
from openmdao_wflo.starts.candidates import candidates, finest_step, grid_size, spaced
from openmdao_wflo.starts.clock import Stop, never
from openmdao_wflo.starts.packing import no_room, pack, require_room
from openmdao_wflo.starts.repair import repair, shaken
from openmdao_wflo.starts.surrogate.model import loss_weights
from openmdao_wflo.starts.surrogate.wake_losses import WakeLosses

_DEFAULT_RESOLUTION = 1.5  # diameters: the paper's 3 R
_REFINEMENT = 2 / 3
_SHAKE = 0.02  # of the spacing
_PACKED = "SMAST refined its grid to a dense packing, to fit every turbine."
_GIVEN = "SMAST found no room for all the turbines, so the first layout is the case's own."
_HURRIED = "The time limit cut SMAST short."


def smart_start(
    case: Case, *, random_pct: float = 0.0, resolution: float | str | None = None, seed: int = 0
) -> tuple[Floats, Floats]:
    """Place turbines one at a time, each on the grid point that the others wake least.

    Ridges and small areas that the grid misses get points along their edges. If the grid runs out
    of room it is refined, or the turbines are packed densely, with a warning.

    Parameters
    ----------
    case : Case
        The site, and how many turbines. Fixed turbines stay where they are.
    random_pct : float, optional
        Each turbine takes a random point among this percentage of the best. 0 takes the best, and
        100 gives a random layout.
    resolution : float or str, optional
        The grid's step: metres, or text such as "2.5D". By default 3 rotor radii.
    seed : int, optional
        Breaks ties, such as that for the first turbine, and drives `random_pct`. Fixed turbines
        and a gridded wind leave no tie, so there it moves the grid.

    Returns
    -------
    x, y : ndarray
        A feasible layout, in m.
    """
    x, y, note = smart_layout(case, random_pct, resolution, seed)
    if note:
        warnings.warn(note, stacklevel=2)
    return x, y


def smart_layout(
    case: Case, random_pct: float, resolution: float | str | None, seed: int, stop: Stop = never
) -> tuple[Floats, Floats, str]:
    """Return the layout of `smart_start`, and a note if its grid is not the one asked for.

    Once told to `stop`, it places the rest at random. On a crowded site those may be too close.
    """
    random_pct = check_random_pct(random_pct)
    seed = whole_number("seed", seed, least=0)
    require_room(case)
    # The turbines with the most energy at stake choose first.
    moving = np.flatnonzero(~case.fixed)
    moving, wanted = moving[np.argsort(-loss_weights(case)[moving], kind="stable")], len(moving)
    x, y = case.x.copy(), case.y.copy()
    for points, note in _ever_tighter(case, resolution, seed, stop):
        if len(points) >= wanted:
            chosen = _place(case, points, wanted, random_pct, np.random.default_rng(seed), stop)
            if len(chosen) == wanted:
                x[moving], y[moving] = points[chosen].T
                if note == _PACKED and not stop():
                    x, y = shaken(case, x, y, np.random.default_rng([seed, 2]), _SHAKE)
                return x, y, _HURRIED if stop() else note
    own = repair(case, x, y, stop)
    if check_layout(case, *own).feasible:
        return *own, _GIVEN
    if not stop():
        raise no_room(case, len(points))
    x[moving[: len(points)]], y[moving[: len(points)]] = points.T
    return x, y, _HURRIED


def aep_map(
    case: Case, x: Floats, y: Floats, resolution: float | str | None = None, seed: int = 0
) -> tuple[Floats, Floats, Floats]:
    """Return SMAST's points in m, and the GWh of a turbine at each point among those at (x, y).

    Points too close to a turbine have NaN.
    """
    grid_x, grid_y = next(_ever_tighter(case, resolution, seed, never))[0].T.copy()
    losses = WakeLosses(case, grid_x, grid_y)
    for at_x, at_y in zip(x, y, strict=True):
        losses.free &= np.hypot(grid_x - at_x, grid_y - at_y) >= case.min_spacing
        losses.add_wake(float(at_x), float(at_y))
    return grid_x, grid_y, np.where(losses.free, wake_free_turbine_aep(case) - losses.loss, np.nan)


def check_random_pct(random_pct: float) -> float:
    """Return `random_pct`, which must be from 0 to 100."""
    if positive_number("random_pct", random_pct, or_zero=True) > 100:
        raise InputError(f"random_pct must be from 0 to 100, not {random_pct}")
    return float(random_pct)


def _ever_tighter(
    case: Case, resolution: float | str | None, seed: int, stop: Stop
) -> Iterator[tuple[Floats, str]]:
    """Yield the candidate points asked for, and then ever tighter sets, each with its note."""
    rng = np.random.default_rng([seed, 1])
    has_ties = not (case.fixed.any() or is_gridded(case))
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
    while (step := step * _REFINEMENT) >= max(finest, case.min_spacing / 8):
        note = f"SMAST refined its grid from {asked:.4g} m to {step:.4g} m, to fit every turbine."
        yield candidates(case, step, shift, whole_edge=True), note


def _place(
    case: Case,
    points: Floats,
    wanted: int,
    random_pct: float,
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
    too_close = max(case.min_spacing - 1e-6, 1e-6) ** 2
    chosen: list[int] = []
    while len(chosen) < wanted and free.any():
        best = np.flatnonzero(free)
        if chosen and stop():
            rest = spaced(points, rng.permutation(best), case.min_spacing, wanted - len(chosen))
            return chosen + rest
        if losses:
            loss = losses.loss[best]
            rank = int(random_pct / 100 * (len(best) - 1))
            best = best[loss <= np.partition(loss, rank)[rank] + tie]
        point = best[rng.integers(len(best))]
        chosen.append(point)
        free &= (x - x[point]) ** 2 + (y - y[point]) ** 2 >= too_close
        if losses:
            losses.add_wake(x[point], y[point])
    return chosen
