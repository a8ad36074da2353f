"""The component for the foundations."""

from openmdao.core.explicitcomponent import ExplicitComponent
from openmdao.jacobians.jacobian import Jacobian
from openmdao.vectors.vector import Vector

from openmdao_wflo.components.base import MAP_INPUTS, add_map_inputs, declare_case
from openmdao_wflo.components.costs.money import money
from openmdao_wflo.economics.finance import require_costs
from openmdao_wflo.economics.foundations import Foundations


class FoundationCostComp(ExplicitComponent):
    """The cost of the farm's foundations, from the depth at each turbine, with exact partials.

    Inputs are `x_turbines` and `y_turbines` in m, and the output is `foundation_cost`.

    Parameters
    ----------
    case : Case, str or path
        The farm, with its `costs`, and its `depths` if those costs need them.
    smoothing : float, optional
        The standard deviation in m of a Gaussian filter on the depths. Sand waves and depths in
        whole metres stop a gradient method, and about one rotor diameter lets it pass them. By
        default the depths are as given.
    """

    def initialize(self) -> None:
        declare_case(self)
        self.options.declare(
            "smoothing", 0.0, types=(int, float), lower=0, desc="Of the depths, in m"
        )

    def setup(self) -> None:
        case = self.options["case"]
        require_costs(case, "FoundationCostComp")
        add_map_inputs(self)
        self.add_output("foundation_cost", **money(case, "Of all foundations"))
        self.declare_partials("foundation_cost", MAP_INPUTS)

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        outputs["foundation_cost"] = self._foundations().each(*inputs.values()).sum()

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        slopes = self._foundations().slopes(*(each.real for each in inputs.values()))
        partials["foundation_cost", "x_turbines"], partials["foundation_cost", "y_turbines"] = (
            slopes
        )

    def _foundations(self) -> Foundations:
        return Foundations(self.options["case"], self.options["smoothing"])
