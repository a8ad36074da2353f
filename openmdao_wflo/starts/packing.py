"""How many turbines a site holds, and places for them where it is nearly full."""

import itertools
from collections.abc import Iterator

import numpy as np

from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.rules.case_rules import general_rules, listed, pair_rules
from openmdao_wflo.plant.rules.elementwise import ElementwiseRule
from openmdao_wflo.starts.candidates import (
    area_and_perimeter,
    candidates,
    finest_step,
    only_allowed,
    spaced,
)
from openmdao_wflo.starts.clock import Stop, never
from openmdao_wflo.starts.sheared_lattices import least_room, sheared_lattices
from openmdao_wflo.starts.squeezing import Squeezer

_TURN = np.exp(1j * np.pi / 3)
_LATTICES = 48  # at random angles, for a farm of up to `_SMALL` turbines
_SMALL = 200
_STARTS = 8  # from which to squeeze in the last turbines


def require_room(case: Case) -> None:
    """Refuse a case whose turbines cannot fit, by Oler's (1961) bound on packed points."""
    if case.min_spacing == 0:
        return
    area, perimeter = area_and_perimeter(case)
    most = 2 / np.sqrt(3) * area / case.min_spacing**2 + perimeter / (2 * case.min_spacing)
    if (~case.fixed).sum() > 1.001 * most + len(case.boundary.sketch()):
        rng = np.random.default_rng(0)
        raise no_room(case, len(_filled_lattices(case, _places(case, rng), rng, never)[0]))


def no_room(case: Case, fit: int) -> InputError:
    """Return the error for a site that holds only about `fit` of the turbines that move."""
    counted = [rule for rule in case.rules if isinstance(rule, ElementwiseRule)]
    under = f" under {listed(counted)}" if counted else ""
    return InputError(
        f"{(~case.fixed).sum()} turbines do not fit in the site {case.min_spacing:g} m apart"
        f"{under}: about {fit} do. Ask for fewer turbines, or a smaller minimum spacing"
    )


def pack(case: Case, rng: np.random.Generator, stop: Stop, persist: bool = True) -> Floats:
    """Return places for at least the turbines that move, or else as many as were found.

    They are in m, and hold every rule on a turbine's place or on a pair, with fixed turbines too.
    Unless it must `persist`, the search gives up early.
    """
    wanted, places = int((~case.fixed).sum()), _places(case, rng)
    best, *others = _filled_lattices(case, places, rng, stop)
    # Squeezing knows only the site and the spacing.
    if len(best) >= wanted or stop() or len(general_rules(case)) < len(case.rules):
        return best
    squeezer, more = Squeezer(case, rng, stop), wanted - len(best)
    while len(best) < wanted and not stop():
        count = min(len(best) + more, wanted)
        starts = [best, *others[: _STARTS - 1]] if persist and wanted - len(best) <= 3 else [best]
        tries = (squeezer.squeeze(start, count, thorough=more == 1) for start in starts)
        if (found := next((each for each in tries if each is not None), None)) is not None:
            best = found
        elif more == 1:
            break
        else:
            more = (count - len(best)) // 2 or 1
    return best


def _places(case: Case, rng: np.random.Generator) -> Floats:
    step = max(least_room(case) / 4, finest_step(case))
    return candidates(case, step, rng.random(2), whole_edge=True)


def _filled_lattices(
    case: Case, places: Floats, rng: np.random.Generator, stop: Stop
) -> list[Floats]:
    """Return the fullest lattices with their gaps filled from `places`, the best first.

    In small or thin areas a lattice is of no use, so `places` alone compete too.
    """
    lattices = []
    for lattice in _lattices(case, rng):
        lattices.append(only_allowed(case, lattice))
        if stop():
            break
    rng.shuffle(lattices)
    lattices.sort(key=len, reverse=True)
    filled = []
    for lattice in [lattices[0], places[:0], *lattices[1 : _STARTS - 2], places[:0]]:
        # Sweeping across the site packs each turbine against those before it.
        sweep = np.argsort(places @ rng.standard_normal(2))
        points = np.concatenate([lattice, places])
        order = np.append(np.arange(len(lattice)), len(lattice) + sweep)
        filled.append(points[spaced(case, points, order, len(points))])
        if stop():
            break
    return sorted(filled, key=len, reverse=True)


def _lattices(case: Case, rng: np.random.Generator) -> Iterator[Floats]:
    """Yield the points in the site of lattices that are as dense as the rules on pairs allow."""
    count = int(_LATTICES * min(1, _SMALL / case.num_turbines))
    if len(pair_rules(case)) == 1:
        yield from _triangular_lattices(case, rng, count)
        return
    yield np.zeros((0, 2))  # there may be no other
    for points in sheared_lattices(case, rng, 4 * count + 1):
        yield points[case.boundary.holds(*points.T)]


def _triangular_lattices(case: Case, rng: np.random.Generator, count: int) -> Iterator[Floats]:
    """Yield those at the minimum spacing: some along the site's edges, and `count` at random."""
    west, south, east, north = case.boundary.bounds
    spacing, middle = max(case.min_spacing, finest_step(case)), complex(*case.boundary.origin)
    reach = int(np.hypot(east - west, north - south) / (np.sqrt(3) * spacing)) + 2
    steps = np.arange(-reach, reach + 1)
    lattice = (steps[:, None] + _TURN * steps).ravel()
    # Rows along the longest edges often fit best.
    rings = [ring @ [1, 1j] for ring in case.boundary.sketch()]
    edges = np.concatenate([np.diff(ring) for ring in rings])
    corners = np.concatenate([ring[:-1] for ring in rings])
    along = ((corners[i], np.angle(edges[i])) for i in np.argsort(-abs(edges), kind="stable")[:4])
    centred = itertools.product(
        middle + spacing * np.array([0, 0.5, (1 + _TURN) / 3]), np.radians([0, 15, 30, 45])
    )
    draws = rng.random((count, 3))
    drawn = ((middle + spacing * (a + _TURN * b), c * np.pi / 3) for a, b, c in draws)

    for anchor, angle in itertools.chain(along, centred, drawn):
        basis = spacing * np.exp(1j * angle)
        to_middle = (middle - anchor) / basis
        rows = np.round(to_middle.imag / _TURN.imag)
        points = anchor + basis * (lattice + _TURN * rows + np.round(to_middle.real - rows / 2))
        x, y = points.real, points.imag
        boxed = (abs(x - middle.real) < (east - west) / 2 + 1) & (
            abs(y - middle.imag) < (north - south) / 2 + 1
        )
        x, y = x[boxed], y[boxed]
        yield np.column_stack([x, y])[case.boundary.holds(x, y, 1e-6)]
