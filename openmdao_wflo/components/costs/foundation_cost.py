"""The component for the foundations."""

from typing import Any

from openmdao.core.explicitcomponent import ExplicitComponent
from openmdao.jacobians.jacobian import Jacobian
from openmdao.vectors.vector import Vector

from openmdao_wflo.components.base import MAP_INPUTS, add_map_inputs, declare_case
from openmdao_wflo.components.costs.money import money
from openmdao_wflo.economics.finance import require_costs
from openmdao_wflo.economics.foundations import Foundations
from openmdao_wflo.plant.checks import length_in_metres


def declare_smoothing(system: Any, name: str) -> None:
    """Give `system` an option for the smoothing of the depths."""
    system.options.declare(name, 0.0, check_valid=_check_length, desc="Of the depths: m, or as 1D")


def _check_length(name: str, length: float | str) -> None:
    length_in_metres(name, length, 1.0)


class FoundationCostComp(ExplicitComponent):
    """The cost of the farm's foundations, from the depth at each turbine, with exact partials.

    Inputs are `x_turbines` and `y_turbines` in m, and the output is `foundation_cost`.

    Parameters
    ----------
    case : Case, str or path
        The farm, with its `costs`, and its `depths` if those costs need them.
    smoothing : float or str, optional
        The standard deviation of a Gaussian filter on the depths: metres, or text such as "1D".
        Sand waves and depths in whole metres slow a gradient method, and give it false optima. By
        default the depths are as given, and only then is the cost the true one. It may change
        between runs.
    """

    def initialize(self) -> None:
        declare_case(self)
        declare_smoothing(self, "smoothing")

    def setup(self) -> None:
        case = self.options["case"]
        require_costs(case, "FoundationCostComp")
        add_map_inputs(self)
        self.add_output("foundation_cost", **money(case, "Of all foundations"))
        self.declare_partials("foundation_cost", MAP_INPUTS)
        self._prepared: dict[float | str, Foundations] = {}

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        outputs["foundation_cost"] = self._foundations().each(*inputs.values()).sum()

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        slopes = self._foundations().slopes(*(each.real for each in inputs.values()))
        partials["foundation_cost", "x_turbines"], partials["foundation_cost", "y_turbines"] = (
            slopes
        )

    def _foundations(self) -> Foundations:
        case, smoothing = self.options["case"], self.options["smoothing"]
        if smoothing not in self._prepared:
            metres = length_in_metres("smoothing", smoothing, case.turbine.diameter)
            self._prepared = {smoothing: Foundations(case, metres)}
        return self._prepared[smoothing]
