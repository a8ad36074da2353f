"""What the three forms of the spacing constraint share."""

from typing import Any

import numpy as np
from autograd import elementwise_grad
from openmdao.vectors.vector import Vector
from scipy.spatial import cKDTree

from openmdao_wflo.components.constraints.rule_constraint import RuleConstraint
from openmdao_wflo.plant.checks import Floats, InputError, positive_number
from openmdao_wflo.plant.rules.spacing_rule import SpacingRule
from openmdao_wflo.plant.spacing import Indices, distance, offsets, soft_min


class SpacingConstraint(RuleConstraint):
    """A `spacing_margin` in m, which is a function of the distances between some turbines."""

    def initialize(self) -> None:
        super().initialize()
        self.options.declare("min_spacing", types=(int, float, np.number), desc="In m")

    def setup(self) -> None:
        self._fixed = self.add_layout_inputs()
        self._key: tuple[Any, ...] = ()
        self._spacing = positive_number("min_spacing", self.options["min_spacing"])
        if len(self._fixed) < 2 or self._fixed.all():
            raise InputError("a spacing constraint needs two turbines, of which one may move")

    def get_rule(self) -> SpacingRule:
        return SpacingRule(self._spacing)

    def pairs(self, x: Any, y: Any) -> tuple[Indices, Indices]:
        """Return the pairs whose distances count, shaped for `margin`.

        :meta private:
        """
        raise NotImplementedError

    def margin(self, distances: Any) -> Any:
        """Return the output. Each distance may affect only one of its entries.

        :meta private:
        """
        return distances - self._spacing

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        outputs["spacing_margin"] = self.margin(distance(*self._measure(inputs)[1]))

    def slopes(self, inputs: Vector) -> tuple[Indices, Indices, dict[str, Floats]]:
        """Return the pairs, and by input the margin's derivative by each one's first turbine.

        :meta private:
        """
        (first, second), apart = self._measure(inputs)
        gradient = elementwise_grad(lambda east, north: self.margin(distance(east, north)), (0, 1))
        return first, second, dict(zip(inputs, gradient(*apart), strict=True))

    def _measure(self, inputs: Vector) -> tuple[tuple[Indices, Indices], tuple[Any, Any]]:
        """Return the pairs and their offsets. The partials follow `compute`, so they are kept."""
        x, y = inputs.values()
        rho = self.options["rho"] if "rho" in self.options else None  # noqa: SIM401
        if (key := (x.tobytes(), y.tobytes(), rho)) != self._key:
            pairs = self.pairs(x, y)
            self._key, self._measured = key, (pairs, offsets(x, y, *pairs))
        return self._measured


class SmoothSpacingConstraint(SpacingConstraint):
    """A spacing margin from a smooth minimum of distances, which never overstates it."""

    def initialize(self) -> None:
        super().initialize()
        self.declare_sharpness("Sharpness, per minimum spacing")

    def margin(self, distances: Any) -> Any:
        return soft_min(distances, self._spacing / self.options["rho"]) - self._spacing

    def true_minimum(self, x: Floats, y: Floats) -> float:
        points = np.column_stack([x, y])
        nearest = cKDTree(points).query(points[~self._fixed], k=2)[0][:, 1]
        return float(nearest.min()) - self._spacing
