"""Judge the constraints of a problem that the user builds."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from openmdao_wflo.components.base import LayoutConstraint
from openmdao_wflo.components.wind_farm import WindFarm
from openmdao_wflo.plant.checks import Floats

_TOLERANCE = 1e-4  # as the driver scales a constraint
_NO_LIMIT = 1e20  # OpenMDAO 3.44 stores a missing limit as 1e30


def holds_own_constraints(problem: Any) -> bool:
    """Judge every constraint but a `WindFarm`'s site and spacing, which the geometry judges."""
    farms = problem.model.system_iter(include_self=True, typ=WindFarm)
    margins = {part.pathname for farm in farms for part in farm.system_iter(typ=LayoutConstraint)}
    declared = problem.model.get_constraints()
    # Not with `viol=True`, which fails on array bounds before OpenMDAO 3.45.1.
    for name, values in problem.driver.get_constraint_values(driver_scaling=False).items():
        constraint = declared[name]
        lower, upper = _limits(constraint)
        is_margin = constraint["source"].rpartition(".")[0] in margins
        if is_margin and (lower <= 0).all() and (upper > _NO_LIMIT).all():
            continue
        if not np.isfinite(values).all():
            return False
        excess = np.maximum(lower - np.ravel(values), np.ravel(values) - upper)
        scaler = constraint["total_scaler"]
        if (excess * (1.0 if scaler is None else np.abs(scaler).ravel()) > _TOLERANCE).any():
            return False
    return True


def _limits(constraint: Mapping[str, Any]) -> tuple[Floats, Floats]:
    """Return the least and the greatest values that meet a constraint, before its scaling."""
    lower, upper, equals = (constraint[key] for key in ("lower", "upper", "equals"))
    if equals is not None:
        lower = upper = equals
    return (
        np.ravel(-np.inf if lower is None else lower),
        np.ravel(np.inf if upper is None else upper),
    )
