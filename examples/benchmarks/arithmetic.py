"""How much arithmetic a gradient needs, and how much one core can do."""

import numba
import numpy as np
from measuring import best_seconds

import openmdao_wflo as wflo
from openmdao_wflo.compiler.compiling import aligned, lanes_in, padded
from openmdao_wflo.compiler.lanes import load, store
from openmdao_wflo.kernels.formula import Formula
from openmdao_wflo.kernels.precision import EXACT_CUT_OFF, fast_cut_off
from openmdao_wflo.kernels.speed_plan import solve_few
from openmdao_wflo.physics.flow import constant_ct
from openmdao_wflo.plant.wake import Source

DTYPES = {"exact": np.float64, "fast": np.float32}
EXP_OPERATIONS = {"exact": 22, "fast": 14}  # the polynomial's, and four to reduce the range
CHAINS, ROUNDS = 10, 100_000  # enough independent sums to hide each one's latency


def waked_pairs(case: wflo.Case, cut_off: float = EXACT_CUT_OFF, sample: int = 100) -> float:
    """Count the turbines within another's wake, as a mean over the wind's directions.

    The wake is the widest that the turbine casts, out to `cut_off` standard deviations. A
    `sample` of the turbines stands for all.
    """
    sources = np.random.default_rng(0).permutation(case.num_turbines)[:sample]
    east, north = case.x - case.x[sources, None], case.y - case.y[sources, None]
    widest, counts = Source(case.turbine.ct.peak, case.turbine.diameter, 0.0), []
    for angle in np.radians(case.wind.directions):
        downwind = -east * np.sin(angle) - north * np.cos(angle)
        across = np.abs(east * np.cos(angle) - north * np.sin(angle))
        inside = across < cut_off * case.wake.sigma(downwind, widest)
        counts.append(np.count_nonzero(inside & (downwind > 0)))
    return np.mean(counts) * case.num_turbines / len(sources)


def formula_operations(case: wflo.Case, precision: str, outputs: slice) -> int:
    """Count the operations that each pair needs for some of a Gaussian formula's `outputs`.

    Those that depend on the source alone are done once for all its pairs, and do not count.
    """
    steps, groups, _ = Formula(case.wake).trace
    places = groups["wake"][0]
    by_pair = {place for place, step in enumerate(steps) if step in (("input", 0), ("input", 1))}
    signs = {
        place for place, step in enumerate(steps) if step in (("constant", 1), ("constant", -1))
    }
    for place, (name, *operands) in enumerate(steps):
        if name not in ("input", "constant") and by_pair.intersection(operands):
            by_pair.add(place)
    needed, count = set(places[outputs]), 0
    for place in sorted(by_pair, reverse=True):
        name, *operands = steps[place]
        if place in needed and name != "input":
            needed.update(operands)
            free = name in ("less", "where") or (
                name == "multiply" and signs.intersection(operands)
            )
            count += 0 if free else EXP_OPERATIONS[precision] if name == "exp" else 1
    return count


def useful_operations(case: wflo.Case, precision: str) -> float:
    """Count the wake formula's operations inside the cones, for each term and its slopes.

    Terms that are computed twice count once. Idle lanes, the sorting, the search for pairs and the
    turbine's curves count as nothing.
    """
    directions, speeds = case.wind.probability.shape
    if precision == "fast":
        speeds = min(padded(solve_few(case, np.ones(speeds, bool)).always, np.float32), speeds)
    steady = constant_ct(case) is not None  # then a term serves all speeds, and both turbines
    cut_off = fast_cut_off(case) if precision == "fast" else EXACT_CUT_OFF
    terms = waked_pairs(case, cut_off) * directions * (0.5 if steady else speeds)
    return terms * formula_operations(case, precision, slice(3 if steady else 4))


@numba.njit(fastmath={"contract"})
def multiply_and_add(values: np.ndarray) -> None:
    m, a, b, c = (
        load(values, (0, 0)),
        load(values, (1, 0)),
        load(values, (2, 0)),
        load(values, (3, 0)),
    )
    d, e, f = load(values, (4, 0)), load(values, (5, 0)), load(values, (6, 0))
    g, h, i, j = (
        load(values, (7, 0)),
        load(values, (8, 0)),
        load(values, (9, 0)),
        load(values, (10, 0)),
    )
    for _ in range(ROUNDS):
        a, b, c, d, e = a * m + m, b * m + m, c * m + m, d * m + m, e * m + m
        f, g, h, i, j = f * m + m, g * m + m, h * m + m, i * m + m, j * m + m
    store(values, (1, 0), a + b + c + d + e + f + g + h + i + j)


def peak_operations_a_second(precision: str) -> float:
    """Measure one core on nothing but fused multiply-adds, each of which is two operations."""
    lanes = lanes_in(DTYPES[precision])
    values = aligned(CHAINS + 1, lanes, dtype=DTYPES[precision])
    values[...] = 0.5
    return 2 * lanes * CHAINS * ROUNDS / best_seconds({0: lambda: multiply_and_add(values)}, 200)[0]
