"""A rule on pairs as a constraint of one row."""

from typing import Any

import numpy as np
from openmdao.vectors.vector import Vector

from openmdao_wflo.components.complex_step import complex_step
from openmdao_wflo.components.constraints.rule_margin import RuleComp
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.rules.case_rules import typical_slope
from openmdao_wflo.plant.spacing import Indices, near_pairs, offsets, soft_min


class AggregatedPairRuleComp(RuleComp):
    """The least margin of a `PairRule`, as one Kreisselmeier-Steinhauser row.

    It leaves out the pairs that are over two rotor diameters beyond the rule's `reach`.

    Parameters
    ----------
    case, rule
        As for `RuleComp`.
    rho : float, optional
        Sharpness. With k pairs at the limit, each is held about ``log(k) / rho`` of two rotor
        diameters beyond it. The default is 200.
    """

    def initialize(self) -> None:
        super().initialize()
        self.declare_sharpness("Sharpness, per two rotor diameters")

    def count_rows(self) -> int:
        case = self.options["case"]
        return int(case.num_turbines > 1 and not case.fixed.all())

    def sparsity(self) -> None:
        return None

    def setup(self) -> None:
        super().setup()
        case = self.options["case"]
        self._length = 2 * case.turbine.diameter
        self._width = self._length * typical_slope(self.get_rule(), case)

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        rule, (x, y) = self.options["rule"], inputs.values()
        apart = offsets(x, y, *self._pairs(x.real, y.real))
        margins = complex_step(rule.margin_at, rule.elementwise, *apart)
        outputs[self._name] = soft_min(margins, self._width / self.options["rho"])

    def slopes(self, x: Floats, y: Floats) -> list[Floats]:
        rule, (first, second) = self.options["rule"], self._pairs(x, y)
        margins = rule.margin_at(*offsets(x, y, first, second))
        weights = np.exp((margins.min() - margins) * self.options["rho"] / self._width)
        counts = weights > 1e-18
        slopes = rule.pair_slopes(x, y, first[counts], second[counts])
        return [weights[counts] @ part / weights.sum() for part in slopes]

    def true_minimum(self, x: Floats, y: Floats) -> float:
        return self.get_rule().worst(self.options["case"], x, y)[0]

    def _pairs(self, x: Any, y: Any) -> tuple[Indices, Indices]:
        case = self.options["case"]
        pairs = self.options["rule"].near_pairs(case, x, y, self._length)
        return pairs if len(pairs[0]) else near_pairs(x, y, case.fixed)
