"""Whether the default tolerance suits the units of a rule."""

import math
from typing import TYPE_CHECKING

import numpy as np

from openmdao_wflo.plant.checks import Floats, InputError

if TYPE_CHECKING:
    from openmdao_wflo.plant.case import Case
    from openmdao_wflo.plant.rules.rule import Rule

_WIDEST = 2.0  # m beyond its limit, to which the default may let a turbine go
_SUGGESTED = 1e-3  # m, as for the site and the spacing


def check_default_tolerance(rule: "Rule", case: "Case", margin: Floats, slope: Floats) -> None:
    """Refuse a rule that its tolerance would in effect switch off.

    Each `margin` changes by its `slope` if the turbines move 1 m. They must not come from the
    case's own layout, or a case might be refused only once it has been optimized.
    """
    west, south, east, north = case.boundary.bounds
    radius = max(math.hypot(east - west, north - south) / 2, case.turbine.diameter)
    size = abs(margin)
    slope = np.maximum(slope, np.where(size < 10 * rule.tolerance, size / radius, 0.0))
    # Where a margin is flat and far from its limit, its slope says nothing of that at the limit.
    tells = (slope > 0) & (size / radius <= slope)
    nearest = slope[tells][np.argsort(size[tells], kind="stable")[:16]]
    if len(nearest) and (typical := float(np.median(nearest))) * _WIDEST < rule.tolerance:
        raise InputError(
            f"the margin of {rule.label} changes by only about {typical:.2g} in 1 m, so the default"
            f" tolerance of {rule.tolerance:g} would accept layouts that break it. Set tolerance ="
            f" {typical * _SUGGESTED:.0e}, which is about 1 mm, or scale the margin up"
        )
