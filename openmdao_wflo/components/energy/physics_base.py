"""What the components that run the kernels share."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
from openmdao.core.explicitcomponent import ExplicitComponent
from openmdao.vectors.vector import Vector

from openmdao_wflo.components.base import declare_case, declare_precision
from openmdao_wflo.components.energy.flow_case_checks import FlowCaseChecks
from openmdao_wflo.components.energy.named_inputs import NamedInputs, declare_inputs
from openmdao_wflo.kernels.linearization import Linearizer, Point
from openmdao_wflo.physics.inputs import Scope
from openmdao_wflo.plant.checks import Floats


class PhysicsComponent(ExplicitComponent):
    """A function of a point, in a chosen precision. Its differences are always exact."""

    def initialize(self) -> None:
        declare_case(self)
        declare_precision(self)
        declare_inputs(self)
        self.options.declare(
            "compiled", True, types=bool, desc="Run the kernels, and not the autograd reference"
        )
        self._latest: tuple[Point, Any] | None = None  # a point, and the fast value there
        self._error: Any = 0.0

    def add_named_inputs(self, first: Sequence[str], scopes: Collection[Scope]) -> None:
        """Add the `inputs` of these `scopes`. In a point they follow the variables named `first`.

        :meta private:
        """
        self.named = NamedInputs(self, scopes)
        self.variables = [*first, *self.named.variables]

    def point(self, inputs: Vector) -> Point:
        """Return the inputs' values in order.

        :meta private:
        """
        return [inputs[name] for name in self.variables]

    def physics(self, point: Any, precision: str) -> Any:
        """Return the function's value, by operations that autograd can follow.

        :meta private:
        """
        raise NotImplementedError

    def in_precision(self, point: Any) -> Any:
        """Return `physics` in the component's own precision.

        :meta private:
        """
        return self.physics(point, self.options["precision"])

    def output(self, point: Point, usual: Callable[[Point], Any]) -> Any:
        """Return the `usual` value at `point`, but an exact one for a step of an approximation.

        :meta private:
        """
        if not self.under_approx:
            value = usual(point)
            if self.options["precision"] != "exact":
                self._latest = [values.copy() for values in point], value
            return value
        if self._latest:
            # OpenMDAO subtracts the fast output that it holds, so each step must carry its error.
            base, value = self._latest
            self._latest, self._error = None, value - self.physics(base, "exact")
        return self.physics(point, "exact") + self._error


class MatrixFreeComponent(PhysicsComponent, FlowCaseChecks):
    """A `PhysicsComponent` whose value is the output `result`, with products in both modes."""

    result: str

    def prepare(self, values: int) -> None:
        """End the set-up. The largest variable has so many `values`.

        :meta private:
        """
        self._linearized = Linearizer(self.in_precision)
        self.named.plan_checks(self, self.plan_checks(values))

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        outputs[self.result] = self.output(self.point(inputs), self.value)

    def compute_jacvec_product(
        self, inputs: Vector, d_inputs: Vector, d_outputs: Vector, mode: str
    ) -> None:
        if self.result not in d_outputs:
            return
        if mode == "fwd":
            d_outputs[self.result] += self.tangent(inputs, d_inputs)
        elif d_outputs[self.result].any():
            self.add_adjoint(inputs, d_inputs, d_outputs[self.result])

    def value(self, point: Point) -> Floats:
        """Return `physics`, and keep what its products need.

        :meta private:
        """
        return self._linearized(point).value

    def gradient(self, point: Point, weights: Floats) -> Point:
        """Return the gradient of the value's weighted sum.

        :meta private:
        """
        return self._linearized(point).reverse(weights)

    def tangent(self, inputs: Vector, d_inputs: Vector) -> Floats:
        """Return the change in the value, from those in `d_inputs`.

        :meta private:
        """
        changes = [
            d_inputs[name] if name in d_inputs else np.zeros_like(inputs[name])
            for name in self.variables
        ]
        return self._linearized(self.point(inputs)).forward(changes)

    def add_adjoint(self, inputs: Vector, d_inputs: Vector, weights: Floats) -> None:
        """Add the gradient of the value's weighted sum to `d_inputs`.

        :meta private:
        """
        gradient = self.gradient(self.point(inputs), weights)
        for name, slopes in zip(self.variables, gradient, strict=True):
            if name in d_inputs:
                d_inputs[name] += slopes
