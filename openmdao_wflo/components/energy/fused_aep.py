"""The wake, power and AEP components as one."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from autograd import value_and_grad
from openmdao.jacobians.jacobian import Jacobian
from openmdao.vectors.vector import Vector

from openmdao_wflo.components.base import LOCAL_INPUTS, add_local_inputs, local_position
from openmdao_wflo.components.energy.physics_base import PhysicsComponent
from openmdao_wflo.kernels.primitives import farm_aep, farm_aep_and_gradient
from openmdao_wflo.plant.checks import Floats


class FusedAEPComp(PhysicsComponent):
    """The annual energy straight from the layout, with no vector of flow cases.

    Inputs are `x_local` and `y_local` in m, and the output is `AEP_farm` in GW*h.

    Parameters
    ----------
    case : Case
        The turbine, wind and wake model.
    compiled : bool, optional
        Run the kernels (the default), or the autograd reference.
    precision : {"exact", "fast"}, optional
        As for `aep`. Finite differences and complex step are always exact.
    method : {"exact", "fd", "cs"}, optional
        Partials through autograd (the default), by finite differences, or by complex step.
    """

    def initialize(self) -> None:
        super().initialize()
        self.options.declare("method", "exact", values=("exact", "fd", "cs"), desc="Of partials")

    def setup(self) -> None:
        add_local_inputs(self)
        self.add_output("AEP_farm", units="GW*h", desc="Annual energy production")
        method = self.options["method"]
        step = 1e-5 * self.options["case"].turbine.diameter if method == "fd" else None
        self.declare_partials("AEP_farm", LOCAL_INPUTS, method=method, step=step)
        self._expects_partials = False
        self._position = np.zeros(0)  # at which the AEP and its gradient were last computed

    @contextlib.contextmanager
    def expecting_partials(self) -> Iterator[None]:
        """Compute the gradient with each AEP, in one pass, for a driver that will ask for it.

        :meta private:
        """
        self._expects_partials = self.options["method"] == "exact"
        try:
            yield
        finally:
            self._expects_partials = False

    def physics(self, point: Any, precision: str) -> Any:
        if self.options["method"] != "exact":
            precision = "exact"
        case, compiled = self.options["case"], self.options["compiled"]
        return farm_aep(case, point[0], point[1], compiled, precision)

    def _with_gradient(self, position: Floats) -> tuple[Any, Floats]:
        if position.dtype != self._position.dtype or not np.array_equal(position, self._position):
            self._result, self._position = self._differentiate(position), position
        return self._result

    def _differentiate(self, position: Floats) -> tuple[Any, Any]:
        if not self.options["compiled"] or np.iscomplexobj(position):
            return value_and_grad(self.in_precision)(position)
        # The kernels give both at once, and autograd's tape would only add its own time.
        case, precision = self.options["case"], self.options["precision"]
        aep, *gradient = farm_aep_and_gradient(case, position[0], position[1], precision)
        return aep, gradient

    def _aep(self, position: Floats) -> Any:
        if self._expects_partials:
            return self._with_gradient(position)[0]
        return self.in_precision(position)

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        outputs["AEP_farm"] = self.output(local_position(inputs), self._aep)

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        if self.options["method"] == "exact":
            d_dx, d_dy = self._with_gradient(local_position(inputs))[1]
            partials["AEP_farm", "x_local"] = d_dx
            partials["AEP_farm", "y_local"] = d_dy
