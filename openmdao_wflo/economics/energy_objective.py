"""The annual energy as an objective."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats


@dataclass(frozen=True)
class EnergyObjective(Objective):
    """The most energy: the default objective."""

    name = "aep"
    sense = "maximize"
    units = "GW*h"

    def value(self, case: Case, x: Any, y: Any, aep: Any) -> Any:
        return aep

    def gradient(
        self, case: Case, x: Floats, y: Floats, aep: float
    ) -> tuple[Floats, Floats, float]:
        return np.zeros(len(x)), np.zeros(len(y)), 1.0

    def change(
        self, case: Case, x: Floats, y: Floats, aep: float, turbine: int, to_x: Floats, to_y: Floats
    ) -> Floats:
        return np.zeros(len(to_x))
