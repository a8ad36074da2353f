"""The wake deficit component."""

from typing import Any

import numpy as np
from openmdao.vectors.vector import Vector

from openmdao_wflo.components.base import LOCAL_INPUTS, add_local_inputs, flow_shape, local_position
from openmdao_wflo.components.energy.flow_case_checks import FlowCaseChecks
from openmdao_wflo.components.energy.physics_base import PhysicsComponent
from openmdao_wflo.kernels.linearization import Linearizer
from openmdao_wflo.kernels.primitives import turbine_speeds


class WakeDeficitComp(PhysicsComponent, FlowCaseChecks):
    """The waked wind speed at each turbine, in each flow case.

    Inputs are `x_local` and `y_local` in m. The output is `wind_speed_turbines` in m/s, of shape
    (turbines, flow cases). Flow cases run through the speeds of one direction, then the next.
    The partials are matrix-free, in forward and in reverse mode.

    Parameters
    ----------
    case : Case
        The turbine, wind and wake model.
    compiled : bool, optional
        Run the kernels (the default), or the autograd reference.
    precision : {"exact", "fast"}, optional
        As for `aep`. Finite differences and complex step are always exact.
    """

    def setup(self) -> None:
        shape = flow_shape(self.options["case"])
        add_local_inputs(self)
        self.add_output("wind_speed_turbines", shape=shape, units="m/s", desc="At each rotor")
        self._linearized = Linearizer(self.in_precision)
        self.plan_checks(shape[0] * shape[1])

    def physics(self, point: Any, precision: str) -> Any:
        case, compiled = self.options["case"], self.options["compiled"]
        return turbine_speeds(case, point[0], point[1], compiled, precision)

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        speeds = self.output(local_position(inputs), lambda at: self._linearized(at).value)
        outputs["wind_speed_turbines"] = speeds.reshape(len(speeds), -1)

    def compute_jacvec_product(
        self, inputs: Vector, d_inputs: Vector, d_outputs: Vector, mode: str
    ) -> None:
        if "wind_speed_turbines" not in d_outputs:
            return
        linear = self._linearized(local_position(inputs))
        d_speeds = d_outputs["wind_speed_turbines"]
        if mode == "fwd":
            move = np.zeros((2, len(d_speeds)), dtype=d_speeds.dtype)
            for name, row in zip(LOCAL_INPUTS, move, strict=True):
                if name in d_inputs:
                    row += d_inputs[name]
            d_speeds += linear.forward(move).reshape(d_speeds.shape)
        else:
            gradient = linear.reverse(d_speeds.reshape(linear.value.shape))
            for name, row in zip(LOCAL_INPUTS, gradient, strict=True):
                if name in d_inputs:
                    d_inputs[name] += row
