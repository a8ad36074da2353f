"""Which free speeds the sweep must solve for the energy, and which no wake can affect."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from openmdao_wflo.physics.energy import energy_weights
from openmdao_wflo.physics.flow import ambient_turbulence, free_speeds, power_curves, thrust_curves
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Flags, Floats
from openmdao_wflo.plant.curve import Curve

_HEADROOM = 1.5  # m/s above the plateau's start: few wakes take more from a speed this high
_AT_PEAK = 1 - 1e-12  # the end of a sloped piece may round to above the plateau


class SpeedPlan(NamedTuple):
    """The wind's speeds, in the order in which they are solved.

    The first `always` are solved in every direction. The others up to `maybe` rise along the
    plateau of rated power, and are solved only where a wake takes the speed before them off it.
    """

    order: NDArray[np.intp]
    always: int
    maybe: int
    #: In m/s, where each type's plateau starts.
    plateaus: Floats
    #: The GWh a year from one watt in each flow case, in the wind's own order.
    weights: Floats


def solve_all(case: Case, wanted: Flags | bool = True) -> SpeedPlan:
    """Plan to solve each of the `wanted` speeds. The energy of the others does not count."""
    flags = np.broadcast_to(wanted, case.wind.speeds.shape)
    count, plateaus = int(flags.sum()), np.zeros(len(case.turbine_types))
    order = np.argsort(~flags, kind="stable")
    return SpeedPlan(order, count, count, plateaus, energy_weights(case) * flags)


def solve_few(case: Case, wanted: Flags) -> SpeedPlan:
    """Do as `solve_all`, but leave out the speeds at which slowing the wind costs nothing."""
    rows = list(zip(power_curves(case), thrust_curves(case), free_speeds(case), strict=True))
    too_calm = np.all([free < _first_speed(power) for power, _, free in rows], axis=0)
    no_thrust = np.all([thrust(free) == 0 for _, thrust, free in rows], axis=0)
    needed = wanted & ~too_calm & ~no_thrust

    starts, ends = np.array([_plateau(power) for power, _, _ in rows]).T
    free = free_speeds(case).T
    level = needed & np.all((free >= starts + _HEADROOM) & (free < ends), axis=1)
    # The speed before stands for those after it only if their wakes are no deeper.
    thrusts = np.array([thrust(row[level]) for _, thrust, row in rows])
    if np.any(np.diff(thrusts) > 0) or np.any(np.diff(ambient_turbulence(case)[:, level]) < 0):
        level[:] = False
    order = np.lexsort((case.wind.speeds, level, ~needed))
    always = int((needed & ~level).sum() + level.any())
    return SpeedPlan(order, always, int(needed.sum()), starts, energy_weights(case) * wanted)


def _first_speed(power: Curve) -> float:
    """Return the least speed that makes any power."""
    piece = power.coefficients.any(axis=1).argmax()
    speed = power.knots[piece]
    return float(speed if power.coefficients[piece, 0] else np.nextafter(speed, np.inf))


def _plateau(power: Curve) -> tuple[float, float]:
    """Return where the last run of level pieces at the peak power starts and ends, if any does."""
    level = ~power.coefficients[:, 1:].any(axis=1) & (
        power.coefficients[:, 0] >= _AT_PEAK * power.peak
    )
    edges = np.append(power.knots, np.inf)[np.flatnonzero(np.diff(level, prepend=0, append=0))]
    return (float(edges[-2]), float(edges[-1])) if len(edges) else (np.inf, np.inf)
