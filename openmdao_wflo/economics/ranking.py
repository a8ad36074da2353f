"""Choose an objective, check it, and rank and scale its values."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from openmdao_wflo.economics.energy_objective import EnergyObjective
from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.economics.plant_objectives import (
    CostOfEnergy,
    NetPresentValue,
    PlantObjective,
    for_case,
)
from openmdao_wflo.kernels.scoring import aep
from openmdao_wflo.physics.energy import wake_free_aep, wake_free_turbine_aep
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, InputError, one_of
from openmdao_wflo.plant.own_code_checks import check_name_and_units

#: The objectives that a name stands for.
OBJECTIVES: dict[str, Objective] = {
    each.name: each for each in (EnergyObjective(), CostOfEnergy(), NetPresentValue())
}

# A quasi-Newton method starts from a unit Hessian. In these units that is about right, whatever
# the size of the farm or of its turbines.
LENGTH_UNIT = 5.0  # rotor diameters
ENERGY_UNIT = 0.2  # of one turbine's wake-free AEP
_TYPICAL_WAKE_LOSS = 0.1


def as_objective(objective: Objective | str | None, case: Case | None = None) -> Objective:
    """Return the objective that None (the AEP), a name or an instance stands for.

    With a `case`, a user's objective is also tried on its layout, and refused if it is of no use.
    """
    if objective is None or isinstance(objective, str):
        name = EnergyObjective.name if objective is None else objective
        if name not in OBJECTIVES:
            raise InputError(
                f"the objective {name!r} is not built in, as {', '.join(OBJECTIVES)} are. Stored"
                " settings hold only the name of an objective of your own: in Python, give it again"
                " as objective="
            )
        objective = OBJECTIVES[name]
    given: Any = objective
    if isinstance(given, type) and issubclass(given, Objective):
        raise InputError(f"objective must be an instance: write {given.__name__}(), not the class")
    if not isinstance(given, Objective):
        raise InputError(f"objective must be an Objective or a name, not {type(given).__name__}")
    if is_built_in(objective):
        return objective if case is None else for_case(objective, case)
    check_name_and_units("objective", objective)
    if objective.name == EnergyObjective.name:
        raise InputError(f"{objective.name!r} is a built-in objective: give yours another name")
    sense = getattr(objective, "sense", None)
    one_of(f"the sense of {objective.label}", sense, ("maximize", "minimize"))
    if case is not None:
        energy = wake_free_aep(case)
        objective.checked_value(case, case.x, case.y, energy)
        objective.checked_gradient(case, case.x, case.y, energy)
    return objective


def is_energy(objective: Objective) -> bool:
    """Return whether the objective is the AEP itself."""
    return type(objective) is EnergyObjective


def is_built_in(objective: Objective) -> bool:
    """Return whether the objective is one of `OBJECTIVES`. A user's may have such a name too."""
    return is_energy(objective) or isinstance(objective, PlantObjective)


def score(objective: Objective, value: Any) -> Any:
    """Return a value, a change or a slope of the objective, signed so that higher is better."""
    return value if objective.sense == "maximize" else -value


def true_score(objective: Objective, case: Case, x: Floats, y: Floats) -> float:
    """Return the `score` of a layout in m, with its exact AEP."""
    return score(objective, objective.checked_value(case, x, y, aep(case, x, y)))


def scaled_wake_free_aep(case: Case) -> float:
    """Return about how large the objective is that a driver sees."""
    return int((~case.external).sum()) / ENERGY_UNIT


def typical_scale(
    objective: Objective, case: Case, at: tuple[Floats, Floats, float] | None = None
) -> float:
    """Return the change in the objective that a driver should see as 1. It is above 0.

    A driver minimizes with the scaler ``-score(objective, 1 / scale)``, beside lengths in
    `LENGTH_UNIT`. The scale holds near `at`, a layout in m and its AEP in GWh. By default that is
    the case's own layout with a typical wake loss, which compiles nothing.
    """
    energy = ENERGY_UNIT * wake_free_turbine_aep(case)
    if is_energy(objective):
        return energy or 1.0  # without wind that turns a rotor, any unit serves
    at = at or (case.x, case.y, (1 - _TYPICAL_WAKE_LOSS) * wake_free_aep(case))
    if isinstance(objective, PlantObjective):
        return objective.slopes_near(case, *at)[1] * energy or 1.0
    by_x, by_y, by_aep = objective.checked_gradient(case, *at)
    scale, value = abs(by_aep) * energy, objective.checked_value(case, *at)
    if len(slopes := np.hypot(by_x, by_y)[~case.fixed]):
        # A steep penalty on a few turbines must not hide what the energy can gain.
        slope = float(np.median(slopes) if scale else slopes.mean())
        scale = max(scale, slope * LENGTH_UNIT * case.turbine.diameter)
    rounding = max(1e-14 * abs(value), 1e-100)
    if scale > rounding:
        return scale
    changes = _differences(objective, case, *at, value)
    return next((change for change in changes if rounding < change < math.inf), 1.0)


def _differences(
    objective: Objective, case: Case, x: Floats, y: Floats, energy: float, value: float
) -> Iterator[float]:
    """Yield the change of `value` for each unit of energy or of length, in ever longer steps."""
    unit, count = ENERGY_UNIT * wake_free_turbine_aep(case), case.num_movable_turbines
    for share in (-0.1, 0.1, -0.3, -0.6) if energy else ():
        change = objective.value_or_nan(case, x, y, (1 + share) * energy) - value
        yield abs(change / (share * energy)) * unit
    rng = np.random.default_rng(0)
    for units in (0.25, 1.0, 4.0) if count else ():
        steps = units * LENGTH_UNIT * case.turbine.diameter * rng.uniform(-1, 1, (2, len(x)))
        moved = np.where(case.fixed, (x, y), case.boundary.nearest_inside(*np.add(steps, (x, y))))
        yield abs(objective.value_or_nan(case, moved[0], moved[1], energy) - value) / (
            units * count
        )
