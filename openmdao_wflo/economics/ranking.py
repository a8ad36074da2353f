"""Choose an objective, check it, and rank and scale its values."""

from typing import Any

import numpy as np

from openmdao_wflo.economics.energy_objective import EnergyObjective
from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.kernels.scoring import aep
from openmdao_wflo.physics.energy import wake_free_aep, wake_free_turbine_aep
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, InputError, one_of
from openmdao_wflo.plant.own_code_checks import check_name_and_units

#: The objectives that a name stands for.
OBJECTIVES: dict[str, Objective] = {EnergyObjective.name: EnergyObjective()}

# A quasi-Newton method starts from a unit Hessian. In these units that is about right, whatever
# the size of the farm or of its turbines.
LENGTH_UNIT = 5.0  # rotor diameters
ENERGY_UNIT = 0.2  # of one turbine's wake-free AEP


def as_objective(objective: Objective | str | None, case: Case | None = None) -> Objective:
    """Return the objective that None (the AEP), a name or an instance stands for.

    With a `case`, a user's objective is also tried on its layout, and refused if it is of no use.
    """
    if objective is None or isinstance(objective, str):
        name = EnergyObjective.name if objective is None else objective
        return OBJECTIVES[one_of("objective", name, OBJECTIVES)]
    given: Any = objective
    if isinstance(given, type) and issubclass(given, Objective):
        raise InputError(f"objective must be an instance: write {given.__name__}(), not the class")
    if not isinstance(given, Objective):
        raise InputError(f"objective must be an Objective or a name, not {type(given).__name__}")
    if is_energy(objective):
        return objective
    check_name_and_units("objective", objective)
    if OBJECTIVES.get(objective.name, objective) is not objective:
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


def score(objective: Objective, value: Any) -> Any:
    """Return a value, a change or a slope of the objective, signed so that higher is better."""
    return value if objective.sense == "maximize" else -value


def true_score(objective: Objective, case: Case, x: Floats, y: Floats) -> float:
    """Return the `score` of a layout in m, with its exact AEP."""
    return score(objective, objective.checked_value(case, x, y, aep(case, x, y)))


def typical_scale(objective: Objective, case: Case) -> float:
    """Return the change in the objective that a driver should see as 1. It is above 0.

    A driver minimizes with the scaler ``-score(objective, 1 / scale)``, beside lengths in
    `LENGTH_UNIT`. It needs no wakes, so it compiles nothing.
    """
    energy = ENERGY_UNIT * wake_free_turbine_aep(case)
    if is_energy(objective):
        return energy or 1.0  # without wind that turns a rotor, any unit serves
    by_x, by_y, by_aep = objective.checked_gradient(case, case.x, case.y, wake_free_aep(case))
    slope = np.hypot(by_x, by_y)[~case.fixed].sum() / max(case.num_movable_turbines, 1)
    return max(abs(by_aep) * energy, float(slope) * LENGTH_UNIT * case.turbine.diameter) or 1.0
