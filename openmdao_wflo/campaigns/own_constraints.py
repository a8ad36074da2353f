"""Judge the constraints of a problem that the user builds."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from openmdao.utils.units import unit_conversion

from openmdao_wflo.components.base import MAP_INPUTS
from openmdao_wflo.components.constraints.rule_constraint import RuleConstraint
from openmdao_wflo.components.own_units import checked_units
from openmdao_wflo.plant.checks import Floats

_TOLERANCE = 1e-4  # as the driver scales a constraint
_NO_LIMIT = 1e20  # OpenMDAO 3.44 stores a missing limit as 1e30


def broken_constraints(problem: Any) -> list[str]:
    """Return the names of the constraints that a problem's present values break.

    Its sites, spacings and rules need not be those of the campaign's case, so they count too.
    """
    rules = {part.pathname: part for part in problem.model.system_iter(typ=RuleConstraint)}
    declared, broken = problem.model.get_constraints(), []
    # Not with `viol=True`, which fails on array bounds before OpenMDAO 3.45.1.
    for name, values in problem.driver.get_constraint_values(driver_scaling=False).items():
        constraint = declared[name]
        lower, upper = _limits(constraint)
        owner = rules.get(constraint["source"].rpartition(".")[0])
        if not np.isfinite(values).all():
            holds = False
        elif owner is not None and (lower <= 0).all() and (upper > _NO_LIMIT).all():
            holds = _holds_rule(problem, owner, constraint["units"], lower - np.ravel(values))
        else:
            excess = np.maximum(lower - np.ravel(values), np.ravel(values) - upper)
            scaler = constraint["total_scaler"]
            holds = (excess * np.abs(1.0 if scaler is None else scaler).ravel() <= _TOLERANCE).all()
        if not holds:
            broken.append(name)
    return broken


def _holds_rule(problem: Any, owner: RuleConstraint, units: str | None, excess: Floats) -> bool:
    """Judge a rule's margin as `check_layout` does: to its own tolerance, and not smoothed."""
    rule = owner.get_rule()
    factor = unit_conversion(units, rule.units)[0] if units and checked_units(rule) else 1.0
    if (excess * factor <= rule.tolerance).all():
        return True
    x, y = (problem.get_val(f"{owner.pathname}.{name}", units="m") for name in MAP_INPUTS)
    least = owner.true_minimum(x, y)
    return least is not None and least >= -rule.tolerance


def _limits(constraint: Mapping[str, Any]) -> tuple[Floats, Floats]:
    """Return the least and the greatest values that meet a constraint, before its scaling."""
    lower, upper, equals = (constraint[key] for key in ("lower", "upper", "equals"))
    if equals is not None:
        lower = upper = equals
    return (
        np.ravel(-np.inf if lower is None else lower),
        np.ravel(np.inf if upper is None else upper),
    )
