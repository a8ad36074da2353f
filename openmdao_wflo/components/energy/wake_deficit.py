"""The wake deficit component."""

from typing import Any

import autograd.numpy as anp

from openmdao_wflo.components.base import LOCAL_INPUTS, add_local_inputs, flow_shape
from openmdao_wflo.components.energy.named_inputs import OF_WAKES
from openmdao_wflo.components.energy.physics_base import MatrixFreeComponent
from openmdao_wflo.kernels.primitives import turbine_speeds


class WakeDeficitComp(MatrixFreeComponent):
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
    inputs : list of str, optional
        Further inputs, as for `WindFarm`. Those that this component does not use are left out.
    """

    result = "wind_speed_turbines"

    def setup(self) -> None:
        shape = flow_shape(self.options["case"])
        add_local_inputs(self)
        self.add_named_inputs(LOCAL_INPUTS, OF_WAKES)
        self.add_output(self.result, shape=shape, units="m/s", desc="At each rotor")
        self.prepare(shape[0] * shape[1])

    def physics(self, point: Any, precision: str) -> Any:
        case, compiled, (x, y, *rest) = self.options["case"], self.options["compiled"], point
        speeds = turbine_speeds(case, x, y, compiled, precision, inputs=self.named(rest))
        return anp.reshape(speeds, (len(x), -1))
