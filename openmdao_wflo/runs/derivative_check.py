"""Compare the derivatives that a user wrote with differences, once before a search."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csr_array, hstack

from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.own_code_checks import is_own, replaced_methods
from openmdao_wflo.plant.rules.rule import Rule

_STEP = 0.01  # rotor diameters
_ENERGY_STEP = 1e-4  # of the AEP
_SHARES = (1.0, 0.1)  # of the step: a derivative is wrong only if it misses at each
_ALLOWED = 0.1  # of the change
_ROUNDING = 1e-12  # of the value
_WRONG = (
    "The method `{}` of {} disagrees with differences of its `{}` by {}: a small step changes that"
    " by {:.3g}, but the derivatives give {:.3g}. So the search cannot tell a local optimum."
)


def wrong_derivatives(
    case: Case, objective: Objective, x: Floats, y: Floats, aep: float
) -> list[str]:
    """Return a note for each derivative of a user's own that is clearly wrong near a layout."""
    rules = [
        (rule, method)
        for rule in case.rules
        for method in replaced_methods(rule)
        if method in ("slopes", "formula_slopes")
    ]
    has_gradient = is_own(objective, "gradient")
    if not (rules or has_gradient):
        return []
    # A first layout often has ties, which are kinks. So the step lies a little way off it.
    shifts = _STEP * case.turbine.diameter * np.random.default_rng(0).normal(size=(2, 2, len(x)))
    one, other = (
        np.where(case.fixed, (x, y), case.boundary.nearest_inside(x + east, y + north)).ravel()
        for east, north in shifts
    )
    point, move = np.append((one + other) / 2, aep), np.append((other - one) / 2, 0.0)
    steps = {"the layout": move, "the AEP": np.append(0 * one, _ENERGY_STEP * aep)}
    notes = []
    for by, step in steps.items() if has_gradient else ():
        value, gradient = (partial(each, case, objective) for each in (_value, _gradient))
        if miss := _mismatch(value, gradient, point, step):
            notes.append(_WRONG.format("gradient", objective.label, "value", by, *miss))
    for rule, method in rules:
        margin, slopes = (partial(each, case, rule) for each in (_margin, _slopes))
        if miss := _mismatch(margin, slopes, point[:-1], move[:-1]):
            notes.append(_WRONG.format(method, rule.label, "margin", "the layout", *miss))
    return notes


def _value(case: Case, objective: Objective, at: Floats) -> Floats:
    x, y = at[:-1].reshape(2, -1)
    return np.array([objective.checked_value(case, x, y, at[-1])])


def _gradient(case: Case, objective: Objective, at: Floats) -> csr_array:
    x, y = at[:-1].reshape(2, -1)
    return csr_array(np.hstack(objective.checked_gradient(case, x, y, at[-1]))[None])


def _margin(case: Case, rule: Rule, at: Floats) -> Floats:
    return rule.checked_margin(case, *at.reshape(2, -1))


def _slopes(case: Case, rule: Rule, at: Floats) -> csr_array:
    return csr_array(hstack(rule.checked_slopes(case, *at.reshape(2, -1))))


def _mismatch(
    values: Callable[[Floats], Floats], slopes: Callable[[Floats], Any], point: Floats, step: Floats
) -> tuple[float, float] | None:
    """Return the true and the predicted change of the first value whose slopes are wrong."""
    try:
        with np.errstate(all="ignore"):
            here, jacobian = values(point), slopes(point)
            sides = [
                [(values(point + signed * step) - here) / signed for signed in (share, -share)]
                for share in _SHARES
            ]
    except Exception:  # a step may leave a concave site, and the search reports any other fault
        return None
    predicted, size = jacobian @ step, np.sqrt((jacobian * jacobian) @ step**2)
    # Across a kink or a bend, the slope lies between the forward and the backward difference.
    least, most = np.min(sides, axis=(0, 1)), np.max(sides, axis=(0, 1))
    allowed = _ALLOWED * np.maximum(size, abs(predicted)) + _ROUNDING * abs(here) / min(_SHARES)
    wrong = np.flatnonzero((predicted < least - allowed) | (predicted > most + allowed))
    if not len(wrong):
        return None
    return float(least[wrong[0]] + most[wrong[0]]) / 2, float(predicted[wrong[0]])
