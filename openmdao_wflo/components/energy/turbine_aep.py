"""The component for each turbine's annual energy."""

from typing import Any

from autograd import grad

from openmdao_wflo.components.base import LOCAL_INPUTS, add_local_inputs
from openmdao_wflo.components.energy.physics_base import MatrixFreeComponent
from openmdao_wflo.kernels.linearization import Point
from openmdao_wflo.kernels.primitives import farm_aep, turbine_energy
from openmdao_wflo.physics.inputs import Scope
from openmdao_wflo.plant.checks import Floats


class TurbineAEPComp(MatrixFreeComponent):
    """`AEP_turbines` in GW*h, from the layout. Only forward mode keeps a vector of flow cases."""

    result = "AEP_turbines"

    def setup(self) -> None:
        case = self.options["case"]
        add_local_inputs(self)
        self.add_named_inputs(LOCAL_INPUTS, tuple(Scope))
        self.add_output(
            self.result, shape=case.num_turbines, units="GW*h", desc="External ones too"
        )
        self.prepare(case.num_turbines * case.wind.probability.size)

    def physics(self, point: Any, precision: str) -> Any:
        case, compiled, (x, y, *rest) = self.options["case"], self.options["compiled"], point
        return turbine_energy(case, x, y, compiled, precision, inputs=self.named(rest))

    def value(self, point: Point) -> Floats:
        return self.in_precision(point)

    def gradient(self, point: Point, weights: Floats) -> Point:
        case, compiled, precision = (self.options[n] for n in ("case", "compiled", "precision"))

        def weighted(values: Any) -> Any:
            x, y, *rest = values
            return farm_aep(
                case, x, y, compiled, precision, inputs=self.named(rest), counted=weights
            )

        return grad(weighted)(list(point))
