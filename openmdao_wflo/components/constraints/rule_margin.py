"""The constraint for any rule of a case."""

from typing import Any

import numpy as np
from openmdao.jacobians.jacobian import Jacobian
from openmdao.vectors.vector import Vector

from openmdao_wflo.components.base import MAP_INPUTS, declare_case
from openmdao_wflo.components.complex_step import complex_step
from openmdao_wflo.components.constraints.rule_constraint import RuleConstraint
from openmdao_wflo.components.own_units import output_metadata
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.limits import MAX_DENSE_VALUES, within_limit
from openmdao_wflo.plant.rules.rule import Rule


def margin_output(rule: Rule) -> str:
    """Return the name of the output that holds a rule's margin."""
    return f"{rule.name}_margin"


class RuleComp(RuleConstraint):
    """The margin of any rule, with its exact partials.

    Inputs are `x_turbines` and `y_turbines` in m. The output is ``<name>_margin``, in the rule's
    units. If OpenMDAO does not know those, it has none, and its description names them.

    Parameters
    ----------
    case : Case
        The wind farm.
    rule : Rule
        One of its rules.
    """

    def initialize(self) -> None:
        super().initialize()
        declare_case(self)
        self.options.declare("rule", types=Rule, recordable=False, desc="The rule")

    def get_rule(self) -> Rule:
        return self.options["rule"]

    def count_rows(self) -> int:
        """Return the length of the output.

        :meta private:
        """
        case = self.options["case"]
        return len(self.get_rule().checked_margin(case, case.x, case.y))

    def sparsity(self) -> Any:
        """Return the rows and columns of the partials, or None if they are dense.

        :meta private:
        """
        return self.get_rule().sparsity(self.options["case"])

    def setup(self) -> None:
        case, rule = self.options["case"], self.get_rule()
        self.options.update({"num_turbines": case.num_turbines, "fixed": case.fixed})
        self.add_layout_inputs()
        self._name, rows, self._pattern = margin_output(rule), self.count_rows(), self.sparsity()
        self.add_output(self._name, shape=rows, **output_metadata(rule, "Holds from 0 up"))
        if self._pattern is None:
            slopes, advice = 2 * rows * case.num_turbines, "subclass TurbineRule or PairRule"
            within_limit(f"slopes of {rule.label}", slopes, MAX_DENSE_VALUES, advice)
            self.declare_partials(self._name, MAP_INPUTS)
        else:
            self.declare_partials(
                self._name, MAP_INPUTS, rows=self._pattern[0], cols=self._pattern[1]
            )

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        case, rule = self.options["case"], self.get_rule()
        outputs[self._name] = complex_step(
            lambda x, y: rule.checked_margin(case, x, y),
            lambda x, y: rule.margin(case, x, y),
            *inputs.values(),
        )

    def slopes(self, x: Floats, y: Floats) -> list[Floats]:
        """Return the partials by x and by y, in the order of `sparsity`.

        :meta private:
        """
        slopes = self.get_rule().checked_slopes(self.options["case"], x, y)
        return [part.toarray() if self._pattern is None else part[self._pattern] for part in slopes]

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        slopes = self.slopes(*map(np.real, inputs.values()))
        for name, slope in zip(MAP_INPUTS, slopes, strict=True):
            partials[self._name, name] = slope
