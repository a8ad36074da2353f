"""The kernels that serve a case at each precision."""

import math
import warnings
from collections.abc import Iterable, Sequence
from typing import Any
from weakref import WeakKeyDictionary

from openmdao_wflo.kernels.fallback import fallback_note
from openmdao_wflo.kernels.farm import CompiledFarm
from openmdao_wflo.kernels.formula import is_built_in
from openmdao_wflo.kernels.sensitivity import most_within, on_steps, sensitivities
from openmdao_wflo.kernels.speed_plan import solve_all, solve_few
from openmdao_wflo.physics.flow import constant_ct
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import one_of

PRECISIONS = ("exact", "fast")

EXACT_CUT_OFF = 6.0  # standard deviations; what lies beyond costs about 1e-11 of the AEP
_FAST_TAIL = 5e-7  # of the AEP; the rest of the 1e-6 is for rounding
_MOST_SENSITIVE = 8.0  # beyond it, a speed rounded to a single costs the other half
_DEEP_WAKE = 0.35  # the deficit on its axis
_TAIL_DEGREES = 3.0  # about how wide a wake's tails are, seen from its rotor

_PREPARED: WeakKeyDictionary[Case, dict[Any, list[CompiledFarm]]] = WeakKeyDictionary()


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


def varied_farm(case: Case, wanted: Iterable[str]) -> CompiledFarm | None:
    """Return the kernels that take flow inputs and have the `wanted` slopes, or None likewise.

    They are exact, because the short cuts rest on free speeds that all turbines share.
    """
    prepared, names = _PREPARED.setdefault(case, {}), tuple(sorted(wanted))
    if names not in prepared:
        prepared[names] = _exact(case, names)
    return next(iter(prepared[names]), None)


def _exact(case: Case, wanted: Sequence[str] | None = None) -> list[CompiledFarm]:
    if note := fallback_note(case):
        warnings.warn(note, stacklevel=1)  # from one place, so that Python shows it once
        return []
    return [CompiledFarm(case, solve_all(case), EXACT_CUT_OFF, wanted=wanted)]


def _fast(case: Case) -> list[CompiledFarm]:
    """Take short cuts only where their cost is known to be small."""
    stepped = on_steps(case)
    # With a constant Ct all speeds share each deficit, so none can be solved apart.
    inseparable = stepped.any() and constant_ct(case) is not None
    sensitivity = sensitivities(case, ~stepped).sum()
    if not is_built_in(case.wake) or inseparable or not 0 < sensitivity < _MOST_SENSITIVE:
        return energy_farms(case, "exact")
    # The adjoint of a maximum must know the winning wake again, which singles round too much for.
    # They could also put a rotor on the wrong side of a step in the deficit.
    single = case.wake.superposition != "max" and case.wake.smoothed() is case.wake
    farms = [CompiledFarm(case, solve_few(case, ~stepped), fast_cut_off(case), single)]
    if stepped.any():
        farms.append(CompiledFarm(case, solve_all(case, stepped), EXACT_CUT_OFF))
    return farms


def fast_cut_off(case: Case) -> float:
    """Return the standard deviations beyond which wakes cost `_FAST_TAIL` in an unlucky layout.

    There, turbines stand just beyond the cut-off in the wind that matters most. The tails
    of several wakes add up only in the linear sum.
    """
    sensitivity = most_within(
        _TAIL_DEGREES, case.wind.directions, sensitivities(case, ~on_steps(case))
    )
    on_axis = _DEEP_WAKE * (5 if case.wake.superposition == "linear" else 1)
    return math.sqrt(2 * math.log(max(sensitivity, 1e-3) * on_axis / _FAST_TAIL))
