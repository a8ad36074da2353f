"""The component for the array cables."""

import numpy as np
from openmdao.core.explicitcomponent import ExplicitComponent
from openmdao.jacobians.jacobian import Jacobian
from openmdao.vectors.vector import Vector

from openmdao_wflo.components.base import MAP_INPUTS, add_map_inputs, declare_case
from openmdao_wflo.components.costs.money import money
from openmdao_wflo.economics.cable_costs import cable_lengths, cable_prices, cable_slopes
from openmdao_wflo.plant.balance_of_plant import check_network, require_cables
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.network import CableNetwork


class CableCostComp(ExplicitComponent):
    """The length and the cost of a layout's cable network, with exact partials.

    Inputs are `x_turbines` and `y_turbines` in m. The outputs are `cable_length` in m,
    `cable_cost`, and `cable_faults`, which counts crossings and overloads and is 0 for a sound
    network. The partials, finite differences and complex step all hold the network as it is.

    Parameters
    ----------
    case : Case, str or path
        The farm, with its `cables` and `substations`.
    network : CableNetwork, optional
        A network to keep, whatever the layout. Its cost is then smooth, but its cables may come to
        cross. By default the component routes straight cables, and for each new layout it mends and
        improves the network at which partials were last taken.

    Attributes
    ----------
    network : CableNetwork or None
        The network of the last layout that was computed.
    """

    network: CableNetwork | None = None

    def initialize(self) -> None:
        declare_case(self)
        self.options.declare(
            "network", None, types=CableNetwork, recordable=False, desc="None: follow the layout"
        )

    def setup(self) -> None:
        case = self.options["case"]
        require_cables(case)
        if self.options["network"] is not None:
            check_network(case, self.options["network"])
        add_map_inputs(self)
        self.add_output("cable_length", units="m", desc="Of all array cables")
        self.add_output("cable_cost", **money(case, "Of all array cables"))
        self.add_output("cable_faults", 0.0, desc="Crossings and overloads")
        self.declare_partials(["cable_length", "cable_cost"], MAP_INPUTS)
        self.network = None
        self._anchor: tuple[Floats, Floats, CableNetwork] | None = None

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        from openmdao_wflo.economics.routing.following import count_faults, followed

        case, (x, y) = self.options["case"], inputs.values()
        if not np.isfinite([x, y]).all():
            outputs["cable_length"] = outputs["cable_cost"] = np.nan
            return
        if not (self.under_approx and self.network):
            self.network = self.options["network"] or followed(case, x.real, y.real, self._anchor)
            self._anchor = self._anchor or (x.real.copy(), y.real.copy(), self.network)
            outputs["cable_faults"] = count_faults(case, x.real, y.real, self.network)
        lengths = cable_lengths(case, x, y, self.network)
        outputs["cable_length"] = lengths.sum()
        outputs["cable_cost"] = lengths @ cable_prices(case, self.network)

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        case, (x, y) = self.options["case"], (each.real.copy() for each in inputs.values())
        if self.network is None:  # the model has not run
            self.compute(inputs, {})
        assert self.network is not None
        self._anchor, prices = (x, y, self.network), cable_prices(case, self.network)
        for output, weights in (("cable_length", np.ones(len(prices))), ("cable_cost", prices)):
            slopes = cable_slopes(case, x, y, self.network, weights)
            partials[output, "x_turbines"], partials[output, "y_turbines"] = slopes
