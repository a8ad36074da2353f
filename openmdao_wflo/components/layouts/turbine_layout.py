"""The turbine layout component."""

from openmdao.core.explicitcomponent import ExplicitComponent
from openmdao.vectors.vector import Vector

from openmdao_wflo.components.base import declare_case


class TurbineLayoutComp(ExplicitComponent):
    """The layout about the site's middle, so that large map coordinates cost no precision.

    Inputs are `x_turbines` and `y_turbines`, and outputs `x_local` and `y_local`, all in m.

    Parameters
    ----------
    case : Case
        Its own layout is the inputs' default.
    """

    def initialize(self) -> None:
        declare_case(self)

    def setup(self) -> None:
        case = self.options["case"]
        self._origin = case.boundary.origin
        self.add_input("x_turbines", case.x.copy(), units="m", desc="Eastings")
        self.add_input("y_turbines", case.y.copy(), units="m", desc="Northings")
        self.add_output("x_local", shape=len(case.x), units="m", desc="East of the site's middle")
        self.add_output("y_local", shape=len(case.x), units="m", desc="North of the site's middle")
        self.declare_partials("x_local", "x_turbines", diagonal=True, val=1.0)
        self.declare_partials("y_local", "y_turbines", diagonal=True, val=1.0)

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        outputs["x_local"] = inputs["x_turbines"] - self._origin[0]
        outputs["y_local"] = inputs["y_turbines"] - self._origin[1]
