"""What the components that run the kernels share."""

from collections.abc import Callable
from typing import Any

from openmdao.core.explicitcomponent import ExplicitComponent

from openmdao_wflo.components.base import declare_case, declare_precision
from openmdao_wflo.plant.checks import Floats


class PhysicsComponent(ExplicitComponent):
    """A function of one array, in a chosen precision. Its differences are always exact."""

    def initialize(self) -> None:
        declare_case(self)
        declare_precision(self)
        self.options.declare(
            "compiled", True, types=bool, desc="Run the kernels, and not the autograd reference"
        )
        self._latest: tuple[Floats, Any] | None = None  # a point, and the fast value there
        self._error: Any = 0.0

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

    def output(self, point: Floats, usual: Callable[[Floats], Any]) -> Any:
        """Return the `usual` value at `point`, but an exact one for a step of an approximation.

        :meta private:
        """
        if not self.under_approx:
            value = usual(point)
            if self.options["precision"] != "exact":
                self._latest = point.copy(), value
            return value
        if self._latest:
            # OpenMDAO subtracts the fast output that it holds, so each step must carry its error.
            base, value = self._latest
            self._latest, self._error = None, value - self.physics(base, "exact")
        return self.physics(point, "exact") + self._error
