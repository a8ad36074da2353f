"""What the components share."""

import os
from typing import Any

import numpy as np
from openmdao.core.explicitcomponent import ExplicitComponent

from openmdao_wflo.cases.catalog import as_case
from openmdao_wflo.kernels.precision import PRECISIONS
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Flags, same_length
from openmdao_wflo.plant.limits import MAX_CHAIN_VALUES, within_limit

MAP_INPUTS = ("x_turbines", "y_turbines")
LOCAL_INPUTS = ("x_local", "y_local")


def declare_case(system: Any) -> None:
    """Give `system` the option `case`, which holds a `Case` once it is set."""
    system.options.declare(
        "case",
        types=(Case, str, os.PathLike),
        set_function=_loaded,
        recordable=False,
        desc="The wind farm, or its name or path",
    )


def _loaded(_: Any, case: Any) -> Case:
    return as_case(case)


def declare_precision(system: Any) -> None:
    """Give `system` the option `precision`."""
    system.options.declare("precision", "exact", values=PRECISIONS, desc="Of the kernels")


def add_map_inputs(component: Any) -> None:
    """Add the layout as inputs, which start at the case's own."""
    case = component.options["case"]
    component.add_input("x_turbines", case.x.copy(), units="m", desc="Eastings")
    component.add_input("y_turbines", case.y.copy(), units="m", desc="Northings")


def add_local_inputs(component: Any) -> None:
    """Add the inputs that `TurbineLayoutComp` supplies."""
    case = component.options["case"]
    east, north = case.boundary.origin
    component.add_input("x_local", case.x - east, units="m", desc="East of the site's middle")
    component.add_input("y_local", case.y - north, units="m", desc="North of the site's middle")


def flow_shape(case: Case) -> tuple[int, int]:
    """Return the numbers of turbines and of flow cases, unless OpenMDAO could not hold so many."""
    turbines, flow_cases = case.num_turbines, case.wind.probability.size
    within_limit("turbines x flow cases", turbines * flow_cases, MAX_CHAIN_VALUES, "use fused=True")
    return turbines, flow_cases


class LayoutConstraint(ExplicitComponent):
    """A component of the turbines' map coordinates, some of which may be fixed."""

    def initialize(self) -> None:
        self.options.declare("num_turbines", types=(int, np.integer), lower=1)
        self.options.declare(
            "fixed", None, recordable=False, desc="Whether each turbine is fixed, and so has no row"
        )

    def add_layout_inputs(self) -> Flags:
        """Add `x_turbines` and `y_turbines`, and return which turbines are fixed.

        :meta private:
        """
        count, fixed = int(self.options["num_turbines"]), self.options["fixed"]
        self.add_input("x_turbines", shape=count, units="m", desc="Eastings")
        self.add_input("y_turbines", shape=count, units="m", desc="Northings")
        flags = np.zeros(count, dtype=bool) if fixed is None else np.asarray(fixed, dtype=bool)
        same_length(fixed=flags, turbines=range(count))
        return flags
