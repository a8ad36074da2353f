"""The component for the array cables."""

from typing import Any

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

_Routed = tuple[Floats, Floats, CableNetwork]  # a layout in m, and its network


def declare_network(system: Any) -> None:
    """Give `system` the option `network`."""
    system.options.declare(
        "network", None, types=CableNetwork, recordable=False, desc="None: follow the layout"
    )


class CableCostComp(ExplicitComponent):
    """The length and the cost of a layout's cable network, with exact partials.

    Inputs are `x_turbines` and `y_turbines` in m. The outputs are `cable_length` in m,
    `cable_cost` if the cables have a cost, and `cable_faults`, which counts crossings and overloads
    and is 0 for a sound network. The partials, finite differences and complex step all hold the
    network as it is.

    Parameters
    ----------
    case : Case, str or path
        The farm, with its `cables` and `substations`.
    network : CableNetwork, optional
        A network to keep, whatever the layout. Its cost is then smooth, but its cables may come to
        cross. By default the component routes straight cables, and for each new layout it mends and
        improves the network at which derivatives were last taken, or else the first. The option
        may change between runs.

    Attributes
    ----------
    network : CableNetwork or None
        The network of the last layout that was computed.
    """

    network: CableNetwork | None = None

    def initialize(self) -> None:
        declare_case(self)
        declare_network(self)

    def setup(self) -> None:
        case = self.options["case"]
        self._is_priced = require_cables(case).cost is not None
        add_map_inputs(self)
        self.add_output("cable_length", units="m", desc="Of all array cables")
        self.declare_partials("cable_length", MAP_INPUTS)
        if self._is_priced:
            self.add_output("cable_cost", **money(case, "Of all array cables"))
            self.declare_partials("cable_cost", MAP_INPUTS)
        self.add_output("cable_faults", 0.0, desc="Crossings and overloads")
        self.network, self._was_held = None, False
        self._latest: _Routed | None = None
        self._anchor: _Routed | None = None  # from which the next layout's network is found
        self._held()

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        from openmdao_wflo.economics.routing.following import count_faults

        case, (x, y) = self.options["case"], inputs.values()
        if not np.isfinite([x, y]).all():
            outputs.set_val(np.nan)
            return
        if self.under_approx and self._latest:
            self._anchor, network = self._latest, self._latest[2]
        else:
            network = self._route(x.real, y.real)
            outputs["cable_faults"] = count_faults(case, x.real, y.real, network)
        lengths = cable_lengths(case, x, y, network)
        for output, weights in self._weights(network).items():
            outputs[output] = lengths @ weights

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        case, (x, y) = self.options["case"], (each.real for each in inputs.values())
        if not np.isfinite([x, y]).all():
            return
        network, self._anchor = self._route(x, y), self._latest
        for output, weights in self._weights(network).items():
            slopes = cable_slopes(case, x, y, network, weights)
            partials[output, "x_turbines"], partials[output, "y_turbines"] = slopes

    def _route(self, x: Floats, y: Floats) -> CableNetwork:
        """Return the network of a layout, and keep it as the latest."""
        from openmdao_wflo.economics.routing.following import count_faults, followed

        case, network, latest = self.options["case"], self._held(), self._latest
        was_held, self._was_held = self._was_held, network is not None
        if latest and not network:
            if was_held:
                self._anchor = None if count_faults(case, *latest) else latest
            elif np.array_equal(latest[:2], (x, y)):
                network = latest[2]
        self.network = network or followed(case, x, y, self._anchor)
        self._latest = x.copy(), y.copy(), self.network
        self._anchor = self._anchor or self._latest
        return self.network

    def _held(self) -> CableNetwork | None:
        """Return the option `network`, which may have changed since the set-up."""
        if (network := self.options["network"]) is not None and network is not self.network:
            check_network(self.options["case"], network)
        return network

    def _weights(self, network: CableNetwork) -> dict[str, Floats]:
        """Return what 1 m of each cable adds to each output."""
        prices = cable_prices(self.options["case"], network)
        length = {"cable_length": np.ones(len(prices))}
        return length | {"cable_cost": prices} if self._is_priced else length
