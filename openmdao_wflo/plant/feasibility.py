"""Whether a layout holds every rule of its case."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from openmdao_wflo.plant.case import Case, check_case
from openmdao_wflo.plant.checks import coordinates, same_length
from openmdao_wflo.plant.rules.case_rules import all_rules
from openmdao_wflo.plant.rules.rule import TOLERANCE as TOLERANCE
from openmdao_wflo.plant.rules.rule import Rule
from openmdao_wflo.plant.rules.site_rule import SiteRule
from openmdao_wflo.plant.rules.spacing_rule import SpacingRule, closest_pair


@dataclass(frozen=True)
class Feasibility:
    """How a layout stands to its case's rules, as `check_layout` describes."""

    feasible: bool
    min_spacing: float
    outside: float
    fixed_moved: float
    broken: dict[str, float] = field(default_factory=dict, hash=False)
    message: str = ""


def check_layout(case: Case, x: ArrayLike, y: ArrayLike) -> Feasibility:
    """Measure a layout against a case's site, its minimum spacing and its other rules.

    Parameters
    ----------
    case : Case
        The site, the spacing, any other rules, and which turbines are fixed.
    x, y : array_like
        Eastings and northings, in m.

    Returns
    -------
    object
        With these attributes:

        - `feasible`: whether the layout is inside the site, holds the spacing and leaves the fixed
          turbines in their places, each to 1 mm, and holds each other rule to its tolerance.
        - `min_spacing`: the least distance in m from a turbine that may move to any other, or
          infinity if there is no such pair.
        - `outside`: the farthest in m that a turbine which may move lies outside the site, or 0.
        - `fixed_moved`: the farthest in m that a fixed turbine lies from its place, or 0.
        - `broken`: the name of each broken rule, with the most by which it is broken, in its own
          units. The site is named "boundary", and the minimum spacing "spacing".
        - `message`: what is broken, where and by how much, or "" if the layout is feasible.
    """
    check_case(case)
    x, y = coordinates(x, y)
    moved = 0.0
    if case.fixed.any():
        same_length(x=x, fixed=case.fixed)
        moved = float(np.hypot(x - case.x, y - case.y)[case.fixed].max())
    spacing, pair = closest_pair(case, x, y)
    worst = {SpacingRule.name: (spacing - case.min_spacing, pair)}  # known, so not found again
    broken, faults = {}, []
    for rule in all_rules(case):
        margin, where = worst[rule.name] = worst.get(rule.name) or rule.worst(case, x, y)
        if margin < -rule.tolerance:
            broken[rule.name] = -margin
            faults.append(_fault(rule, -margin, where))
    if moved > TOLERANCE:
        faults.append(f"a fixed turbine is {moved:.4g} m from its place")
    outside = max(0.0, -worst[SiteRule.name][0])
    return Feasibility(not faults, spacing, outside, moved, broken, ", and ".join(faults))


def _fault(rule: Rule, amount: float, where: str) -> str:
    return " ".join(filter(None, [rule.label, f"is broken by {amount:.4g}", rule.units, where]))
