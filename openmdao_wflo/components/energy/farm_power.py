"""The farm power component."""

from typing import Any

import numpy as np
from openmdao.vectors.vector import Vector

from openmdao_wflo.components.base import flow_shape
from openmdao_wflo.components.energy.named_inputs import OF_TURBINES
from openmdao_wflo.components.energy.physics_base import MatrixFreeComponent
from openmdao_wflo.kernels.primitives import turbine_power
from openmdao_wflo.physics.energy import counted


class FarmPowerComp(MatrixFreeComponent):
    """The power of each turbine, and of the farm, in each flow case.

    The input is `wind_speed_turbines` in m/s. Outputs are `power_turbines`, of shape (turbines,
    flow cases), and `power_farm`, which leaves out external turbines, both in W. The partials are
    matrix-free, in forward and in reverse mode.

    Parameters
    ----------
    case : Case
        The turbine and wind.
    compiled : bool, optional
        Run the kernels (the default), or the autograd reference.
    precision : {"exact", "fast"}, optional
        Taken like the other components'. A power curve has no short cut, so both are exact.
    inputs : list of str, optional
        Further inputs, as for `WindFarm`. Those that this component does not use are left out.
    """

    result = "power_turbines"

    def setup(self) -> None:
        case = self.options["case"]
        shape = flow_shape(case)
        self._counted = counted(case, case.num_turbines)
        self.add_input("wind_speed_turbines", shape=shape, units="m/s", desc="At each rotor")
        self.add_named_inputs(["wind_speed_turbines"], OF_TURBINES)
        self.add_output("power_turbines", shape=shape, units="W", desc="Of each turbine")
        self.add_output("power_farm", shape=shape[1], units="W", desc="Of the farm's own turbines")
        self.prepare(shape[0] * shape[1])

    def physics(self, point: Any, precision: str) -> Any:
        case, compiled = self.options["case"], self.options["compiled"]
        return turbine_power(case, point[0], compiled, inputs=self.named(point[1:]))

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        super().compute(inputs, outputs)
        outputs["power_farm"] = _sum_rows(self._counted, outputs["power_turbines"])

    def compute_jacvec_product(
        self, inputs: Vector, d_inputs: Vector, d_outputs: Vector, mode: str
    ) -> None:
        if not any(name in d_inputs for name in self.variables):
            return
        if mode == "fwd":
            d_power = self.tangent(inputs, d_inputs)
            if "power_turbines" in d_outputs:
                d_outputs["power_turbines"] += d_power
            if "power_farm" in d_outputs:
                d_outputs["power_farm"] += _sum_rows(self._counted, d_power)
        else:
            speeds = inputs["wind_speed_turbines"]
            d_farm = d_outputs["power_farm"] if "power_farm" in d_outputs else 0 * speeds[0]
            d_power = np.multiply.outer(self._counted, d_farm)
            if "power_turbines" in d_outputs:
                d_power += d_outputs["power_turbines"]
            self.add_adjoint(inputs, d_inputs, d_power)


def _sum_rows(weights: Any, rows: Any) -> Any:
    # Not by BLAS, whose threads would spin on the cores that the kernels need next.
    return np.einsum("t,tf->f", weights, rows)
