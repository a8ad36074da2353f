"""The wake, power and AEP components as one."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from autograd import value_and_grad
from openmdao.jacobians.jacobian import Jacobian
from openmdao.vectors.vector import Vector

from openmdao_wflo.components.base import LOCAL_INPUTS, add_local_inputs
from openmdao_wflo.components.energy.physics_base import PhysicsComponent
from openmdao_wflo.kernels.linearization import Point, is_same
from openmdao_wflo.kernels.primitives import farm_aep, farm_aep_and_gradient
from openmdao_wflo.physics.inputs import Scope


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
    inputs : list of str, optional
        Further inputs, as for `WindFarm`.
    """

    def initialize(self) -> None:
        super().initialize()
        self.options.declare("method", "exact", values=("exact", "fd", "cs"), desc="Of partials")

    def setup(self) -> None:
        add_local_inputs(self)
        self.add_named_inputs(LOCAL_INPUTS, tuple(Scope))
        self.named.plan_checks(self)
        self.add_output("AEP_farm", units="GW*h", desc="Annual energy production")
        method = self.options["method"]
        step = 1e-5 * self.options["case"].turbine.diameter if method == "fd" else None
        self.declare_partials("AEP_farm", LOCAL_INPUTS, method=method, step=step)
        relative = {"step": 1e-7, "step_calc": "rel_avg"} if method == "fd" else {}
        for name in self.named.variables:
            self.declare_partials("AEP_farm", name, method=method, **relative)
        self._expects_partials = False
        self._point: Point = ()  # at which the AEP and its gradient were last computed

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
        case, compiled, (x, y, *rest) = self.options["case"], self.options["compiled"], point
        return farm_aep(case, x, y, compiled, precision, inputs=self.named(rest))

    def _with_gradient(self, point: Point) -> tuple[Any, Point]:
        if not is_same(point, self._point):
            point = [values.copy() for values in point]
            self._result, self._point = self._differentiate(point), point
        return self._result

    def _differentiate(self, point: Point) -> tuple[Any, Any]:
        if self.named.variables or not self.options["compiled"] or np.iscomplexobj(point[0]):
            return value_and_grad(self.in_precision)(point)
        # The kernels give both at once, and autograd's tape would only add its own time.
        case, precision = self.options["case"], self.options["precision"]
        aep, *gradient = farm_aep_and_gradient(case, point[0], point[1], precision)
        return aep, gradient

    def _aep(self, point: Point) -> Any:
        return self._with_gradient(point)[0] if self._expects_partials else self.in_precision(point)

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        outputs["AEP_farm"] = self.output(self.point(inputs), self._aep)

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        if self.options["method"] == "exact":
            gradient = self._with_gradient(self.point(inputs))[1]
            for name, slopes in zip(self.variables, gradient, strict=True):
                partials["AEP_farm", name] = np.ravel(slopes)
