"""The turbines' positions in an OpenMDAO problem, ours or a user's."""

from typing import Any

import numpy as np

from openmdao_wflo.components.base import MAP_INPUTS
from openmdao_wflo.components.layouts.turbine_layout import TurbineLayoutComp
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats


class ProblemLayout:
    """Gets and sets the layout of `case` in m, in a problem that is set up."""

    def __init__(self, problem: Any, case: Case) -> None:
        farms = list(problem.model.system_iter(typ=TurbineLayoutComp))
        farms = [farm for farm in farms if farm.options["case"] is case] or farms
        self._problem = problem
        self._names = [f"{farms[0].pathname}.{name}" if farms else name for name in MAP_INPUTS]

    def get(self) -> list[Floats]:
        """Return copies of x and y."""
        return [np.array(self._problem.get_val(name, units="m")) for name in self._names]

    def set(self, x: Floats, y: Floats) -> None:
        """Set x and y."""
        for name, values in zip(self._names, (x, y), strict=True):
            self._problem.set_val(name, values, units="m")

    def other_design(self) -> dict[str, Floats]:
        """Return a copy of each other design variable, whole, in the units of its output."""
        problem = self._problem
        layout = {problem.model.get_source(name) for name in self._names}
        return {
            name: np.array(problem.get_val(meta["source"]), dtype=float, ndmin=1)
            for name, meta in problem.model.get_design_vars().items()
            if meta["source"] not in layout
        }
