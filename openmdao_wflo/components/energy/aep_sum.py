"""The AEP sum component."""

from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd import grad
from openmdao.jacobians.jacobian import Jacobian
from openmdao.vectors.vector import Vector

from openmdao_wflo.components.base import add_local_inputs, declare_case
from openmdao_wflo.components.energy.flow_case_checks import FlowCaseChecks
from openmdao_wflo.physics.energy import annual_energy, counted, is_gridded, local_energy


class AEPSumComp(FlowCaseChecks):
    """The annual energy: each flow case's power, weighted by its hours in a year of 8760.

    The input is `power_farm` in W, and the output `AEP_farm` in GW*h. In a gridded resource each
    turbine has its own hours, so the inputs are `power_turbines`, `x_local` and `y_local`.

    Parameters
    ----------
    case : Case
        The wind.
    """

    def initialize(self) -> None:
        declare_case(self)

    def setup(self) -> None:
        case = self.options["case"]
        flow_cases = case.wind.probability.size
        if is_gridded(case):
            power = np.zeros((case.num_turbines, flow_cases))
            self.add_input("power_turbines", power, units="W", desc="In each flow case")
            add_local_inputs(self)
            names = ["power_turbines", "x_local", "y_local"]
        else:
            power = np.zeros(flow_cases)
            self.add_input("power_farm", power, units="W", desc="In each flow case")
            names = ["power_farm"]
        self.add_output("AEP_farm", units="GW*h", desc="Annual energy production")
        self.declare_partials("AEP_farm", names)
        # The sum is linear in the powers, and the usual step of 1e-6 W is lost in their rounding.
        self.plan_checks(power.size, names[0], step=1e6)

    def _aep(self, power: Any, *position: Any) -> Any:
        case = self.options["case"]
        if not position:
            return annual_energy(case, power)
        table = anp.reshape(power, (-1, *case.wind.probability.shape))
        return anp.sum(local_energy(case, table, *position) * counted(case, case.num_turbines))

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        outputs["AEP_farm"] = self._aep(*inputs.values())

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        names = list(inputs)
        gradients = grad(self._aep, tuple(range(len(names))))(*inputs.values())
        for name, gradient in zip(names, gradients, strict=True):
            partials["AEP_farm", name] = gradient.ravel()
