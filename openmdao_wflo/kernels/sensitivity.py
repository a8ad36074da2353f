"""How much a case's energy changes with a faint wake, which limits the short cuts it allows."""

import numpy as np

from openmdao_wflo.physics.curve_edges import STEP_WIDTH
from openmdao_wflo.physics.flow import free_speeds, power_curves, thrust_curves
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Flags, Floats

_NARROW = STEP_WIDTH / 10  # m/s
_SMALL_LOSS = 1e-3  # of a speed


def on_steps(case: Case) -> Flags:
    """Return the free speeds just above a step in a curve, where the faintest wake counts."""
    found = np.zeros(len(case.wind.speeds), dtype=bool)
    for *curves, free in zip(
        power_curves(case), thrust_curves(case), free_speeds(case), strict=True
    ):
        for curve in curves:
            near, far = (abs(curve(free) - curve(free - gap)) for gap in (_NARROW, STEP_WIDTH))
            found |= near > np.maximum(3 * _NARROW / STEP_WIDTH * far, 1e-5 * curve.peak)
    return found


def sensitivities(case: Case, wanted: Flags) -> Floats:
    """Return the share of the AEP that each direction loses for each share of its `wanted` speeds.

    It is that of the most sensitive type, and never below the direction's own share of the AEP.
    """
    table, worst = case.wind.probability, np.zeros(len(case.wind.directions))
    for curve, free in zip(power_curves(case), free_speeds(case), strict=True):
        power = curve(free)
        slope = abs(power - curve(free * (1 - _SMALL_LOSS))) / _SMALL_LOSS
        mean_power = table.sum(axis=0) @ power
        worst = np.maximum(worst, table @ (np.maximum(power, slope) * wanted) / (mean_power or 1.0))
    return worst


def most_within(degrees: float, directions: Floats, values: Floats) -> float:
    """Return the largest sum of `values` over the sorted `directions` in an arc of `degrees`."""
    before = np.append(0.0, np.cumsum(np.tile(values, 2)))
    ends = np.searchsorted(np.append(directions, directions + 360), directions + degrees)
    return float(np.max(before[ends] - before[: len(directions)]))
