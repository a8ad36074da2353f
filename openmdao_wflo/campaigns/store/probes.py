"""What a user's own code computes at set points, by which a resume knows it.

The text of code would not do: it changes with a comment, and not with the data that it reads.
"""

import numpy as np

from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.physics.energy import wake_free_aep
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.rules.pair_rule import PairRule
from openmdao_wflo.plant.rules.probe_layouts import probe_layouts
from openmdao_wflo.plant.rules.rule import Rule
from openmdao_wflo.plant.wake import Source

_LAYOUTS = 8


def probed_deficits(case: Case) -> Floats:
    """Return the deficits of the case's wake model at 80 points."""
    diameter = case.turbine.diameter
    grid = np.meshgrid([1.1, 2.3, 4.7, 9.1, 31.0], [0.0, 0.4, 0.9, 1.7], [0.3, 0.8], [0.06, 0.15])
    downwind, radial, ct, turbulence = (axis.ravel() for axis in grid)
    source = Source(ct, diameter, turbulence)
    with np.errstate(all="ignore"):
        deficits = case.wake.deficit(
            downwind * diameter, (radial * diameter) ** 2, source, diameter / 2
        )
    return np.round(deficits, 7)


def probed_margins(case: Case, rule: Rule) -> list[Floats]:
    """Return the margins of a rule in a few layouts."""
    with np.errstate(all="ignore"):
        if isinstance(rule, PairRule):  # a layout has too many pairs, and few of them are close
            return [rule.margin_at(*rule.probes(case))]
        return [
            np.asarray(rule.margin(case, x, y), dtype=float)
            for x, y in probe_layouts(case, _LAYOUTS)
        ]


def probed_values(case: Case, objective: Objective) -> Floats:
    """Return the values of an objective in a few layouts and AEPs, and how they differ."""
    shares = np.linspace(0.6, 1.0, _LAYOUTS)
    with np.errstate(all="ignore"):
        values = [
            float(objective.value(case, x, y, share * wake_free_aep(case, x, y)))
            for share, (x, y) in zip(shares, probe_layouts(case, _LAYOUTS), strict=True)
        ]
    return np.append(values, np.diff(values))  # a large constant would hide the rest
