"""The kernels that serve a case at each precision."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from openmdao_wflo.kernels.farm import CompiledFarm
from openmdao_wflo.kernels.formula import compiles, is_built_in
from openmdao_wflo.kernels.speed_plan import on_steps, solve_all, solve_few
from openmdao_wflo.physics.flow import constant_ct
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import one_of

PRECISIONS = ("exact", "fast")

EXACT_CUT_OFF = 6.0  # standard deviations; what lies beyond costs about 1e-11 of the AEP
_FAST_TAIL = 5e-7  # of the AEP; the rest of the 1e-6 is for rounding
_TAIL_DEGREES = 3.0  # about how wide a wake's tails are, seen from its rotor

_PREPARED: WeakKeyDictionary[Case, dict[str, list[CompiledFarm]]] = WeakKeyDictionary()


def energy_farms(case: Case, precision: str) -> list[CompiledFarm]:
    """Return kernels whose energies add up to the farm's, or none if its wake does not compile."""
    prepared = _PREPARED.setdefault(case, {})
    if one_of("precision", precision, PRECISIONS) not in prepared:
        prepared[precision] = _exact(case) if precision == "exact" else _fast(case)
    return prepared[precision]


def flow_farm(case: Case, precision: str) -> CompiledFarm | None:
    """Return the kernels for the speeds of every flow case, or None likewise."""
    farms = energy_farms(case, precision)
    return flow_farm(case, "exact") if len(farms) > 1 else next(iter(farms), None)


def _exact(case: Case) -> list[CompiledFarm]:
    return [CompiledFarm(case, solve_all(case), EXACT_CUT_OFF)] if compiles(case.wake) else []


def _fast(case: Case) -> list[CompiledFarm]:
    """Take short cuts only where their cost is known to be small."""
    stepped = on_steps(case)
    shared = constant_ct(case) is not None
    if not is_built_in(case.wake) or stepped.all() or (stepped.any() and shared):
        return energy_farms(case, "exact")
    farms = [CompiledFarm(case, solve_few(case, ~stepped), fast_cut_off(case), single=True)]
    if stepped.any():
        farms.append(CompiledFarm(case, solve_all(case, stepped), EXACT_CUT_OFF))
    return farms


def fast_cut_off(case: Case) -> float:
    """Return the standard deviations beyond which wakes cost `_FAST_TAIL` in an unlucky layout.

    There, turbines stand just beyond the cut-off in the commonest wind, and on the wake's axis they
    would lose most of their power. The tails of several wakes add up only in the linear sum.
    """
    directions, summed = case.wind.directions, np.cumsum(np.tile(case.wind.probability.sum(1), 2))
    ends = np.searchsorted(np.append(directions, directions + 360), directions + _TAIL_DEGREES)
    commonest = (
        np.max(summed[ends - 1] - np.append(0, summed[: len(directions) - 1])) / summed[-1] * 2
    )
    at_stake = 0.75 * commonest * (5 if case.wake.superposition == "linear" else 1)
    return math.sqrt(2 * math.log(at_stake / _FAST_TAIL))
