"""The turbines' thrust component."""

from typing import Any

from openmdao_wflo.components.base import flow_shape
from openmdao_wflo.components.energy.named_inputs import OF_TURBINES
from openmdao_wflo.components.energy.physics_base import MatrixFreeComponent
from openmdao_wflo.kernels.primitives import turbine_thrust


class TurbineThrustComp(MatrixFreeComponent):
    """`thrust_turbines` in N, from `wind_speed_turbines`: each of turbines x flow cases."""

    result = "thrust_turbines"

    def setup(self) -> None:
        shape = flow_shape(self.options["case"])
        self.add_input("wind_speed_turbines", shape=shape, units="m/s", desc="At each rotor")
        self.add_named_inputs(["wind_speed_turbines"], OF_TURBINES)
        self.add_output(self.result, shape=shape, units="N", desc="On each rotor, in standard air")
        self.prepare(shape[0] * shape[1])

    def physics(self, point: Any, precision: str) -> Any:
        case, compiled = self.options["case"], self.options["compiled"]
        return turbine_thrust(case, point[0], compiled, inputs=self.named(point[1:]))
