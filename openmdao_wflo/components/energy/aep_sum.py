"""The AEP sum component."""

from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd import grad
from openmdao.jacobians.jacobian import Jacobian
from openmdao.vectors.vector import Vector

from openmdao_wflo.components.base import add_local_inputs, declare_case
from openmdao_wflo.components.energy.flow_case_checks import FlowCaseChecks
from openmdao_wflo.components.energy.named_inputs import NamedInputs, declare_inputs
from openmdao_wflo.physics.energy import annual_energy, counted, is_gridded, local_energy
from openmdao_wflo.physics.inputs import Scope


class AEPSumComp(FlowCaseChecks):
    """The annual energy: each flow case's power, weighted by its hours in a year of 8760.

    The input is `power_farm` in W, and the output `AEP_farm` in GW*h. In a gridded resource each
    turbine has its own hours, so the inputs are `power_turbines`, `x_local` and `y_local`.

    Parameters
    ----------
    case : Case
        The wind.
    inputs : list of str, optional
        Further inputs, as for `WindFarm`. Those that this component does not use are left out.
    """

    def initialize(self) -> None:
        declare_case(self)
        declare_inputs(self)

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
        self._named = NamedInputs(self, [Scope.FLOW_CASE], ["hub_height"] * is_gridded(case))
        names += self._named.variables
        self.add_output("AEP_farm", units="GW*h", desc="Annual energy production")
        self.declare_partials("AEP_farm", names)
        # The sum is linear in the powers, and the usual step of 1e-6 W is lost in their rounding.
        self.plan_checks(power.size, names[0], step=1e6)

    def _aep(self, power: Any, *rest: Any) -> Any:
        case = self.options["case"]
        if not is_gridded(case):
            return annual_energy(case, power, self._named(rest))
        table = anp.reshape(power, (-1, *case.wind.probability.shape))
        each = local_energy(case, table, rest[0], rest[1], inputs=self._named(rest[2:]))
        return anp.sum(each * counted(case, case.num_turbines))

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        outputs["AEP_farm"] = self._aep(*inputs.values())

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        names = list(inputs)
        gradients = grad(self._aep, tuple(range(len(names))))(*inputs.values())
        for name, gradient in zip(names, gradients, strict=True):
            partials["AEP_farm", name] = gradient.ravel()
