"""The two components within Ard's farm aerodynamics: the AEP, and the values of each condition."""

from functools import partial
from typing import Any

import autograd.numpy as anp
import numpy as np
from openmdao.core.explicitcomponent import ExplicitComponent
from openmdao.jacobians.jacobian import Jacobian
from openmdao.vectors.vector import Vector

from openmdao_wflo.components.ard.flow_tables import FlowTable
from openmdao_wflo.components.base import MAP_INPUTS
from openmdao_wflo.components.energy.flow_case_checks import FlowCaseChecks
from openmdao_wflo.kernels.linearization import Linearizer, Point
from openmdao_wflo.kernels.primitives import (
    farm_aep,
    farm_aep_and_gradient,
    turbine_power,
    turbine_speeds,
    turbine_thrust,
)
from openmdao_wflo.physics.energy import counted
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.limits import MAX_CHAIN_VALUES, within_limit

_WH_PER_GWH = 1e9
_TURBINE_OUTPUTS = {"power_turbines": "W", "thrust_turbines": "N"}


class _OfLayout(ExplicitComponent):
    def __init__(self, tables: list[FlowTable], count: int) -> None:
        super().__init__()
        self._tables, self._count = tables, count

    def setup(self) -> None:
        # Ard's components start from zeros, and inputs of one name must agree.
        for name in MAP_INPUTS:
            self.add_input(name, np.zeros(self._count), units="m")

    def _local(self, inputs: Vector) -> Point:
        origin = self._tables[0].case.boundary.origin
        return [inputs[name] - middle for name, middle in zip(MAP_INPUTS, origin, strict=True)]


class EnergyComp(_OfLayout):
    """`AEP_farm` in W*h and its gradient, with no vector of conditions."""

    def setup(self) -> None:
        super().setup()
        self.add_input("yaw_turbines", np.zeros(self._count), units="deg", desc="Must be 0")
        self.add_output("AEP_farm", 0.0, units="W*h", desc="Annual energy production")
        self.declare_partials("AEP_farm", MAP_INPUTS)

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        yaw = inputs["yaw_turbines"].real
        # Finite differences of a group step through all its inputs, wanted or not.
        if yaw.any() and not self.under_approx:
            first = np.flatnonzero(yaw)[0]
            raise InputError(
                f"yaw_turbines[{first}] is {yaw[first]:g} degrees, but the wake models have no"
                " yaw: leave it at 0"
            )
        x, y = self._local(inputs)
        outputs["AEP_farm"] = _WH_PER_GWH * sum(farm_aep(t.case, x, y) for t in self._tables)

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        x, y = self._local(inputs)
        gradient = np.sum([farm_aep_and_gradient(t.case, x, y)[1:] for t in self._tables], axis=0)
        for name, slopes in zip(MAP_INPUTS, gradient, strict=True):
            partials["AEP_farm", name] = _WH_PER_GWH * slopes


class ConditionsComp(_OfLayout, FlowCaseChecks):
    """The farm's power in each condition, and on request each turbine's power and thrust.

    The partials are matrix-free, in both modes.
    """

    def __init__(self, tables: list[FlowTable], count: int, by_turbine: bool) -> None:
        super().__init__(tables, count)
        self._names = list(_TURBINE_OUTPUTS) if by_turbine else []

    def setup(self) -> None:
        super().setup()
        conditions = sum(len(table.conditions) for table in self._tables)
        within_limit("turbines x wind conditions", self._count * conditions, MAX_CHAIN_VALUES)
        self.add_output("power_farm", np.zeros(conditions), units="W")
        for name in self._names:
            self.add_output(name, np.zeros((self._count, conditions)), units=_TURBINE_OUTPUTS[name])
        self.plan_checks(conditions * (self._count if self._names else 1))
        self._counted = counted(self._tables[0].case, self._count)
        self._linearized = [Linearizer(partial(self._values, t.case)) for t in self._tables]

    def _values(self, case: Case, point: Point) -> Any:
        """Return the power, and any thrust, of shape (1 or 2, turbines, flow cases)."""
        speeds = anp.reshape(turbine_speeds(case, point[0], point[1]), (self._count, -1))
        power = turbine_power(case, speeds)
        return anp.stack([power, turbine_thrust(case, speeds)]) if self._names else power[None]

    def _add(self, outputs: Vector, table: FlowTable, values: Any) -> None:
        values = values[:, :, table.flow_cases]
        if "power_farm" in outputs:
            outputs["power_farm"][table.conditions] += np.einsum("t,tf", self._counted, values[0])
        for name, rows in zip(self._names, values, strict=False):
            if name in outputs:
                outputs[name][:, table.conditions] += rows

    def _weights(self, d_outputs: Vector, table: FlowTable) -> Any:
        """Return the transpose of `_add`, applied to `d_outputs`."""
        seeds = np.zeros((len(self._names) or 1, self._count, len(table.conditions)))
        if "power_farm" in d_outputs:
            seeds[0] = np.outer(self._counted, d_outputs["power_farm"][table.conditions])
        for name, rows in zip(self._names, seeds, strict=False):
            if name in d_outputs:
                rows += d_outputs[name][:, table.conditions]
        weights = np.zeros((*seeds.shape[:2], table.case.wind.probability.size))
        np.add.at(weights.T, table.flow_cases, seeds.T)  # conditions may repeat
        return weights

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        point = self._local(inputs)
        outputs.set_val(0.0)
        for table in self._tables:
            self._add(outputs, table, self._values(table.case, point))

    def compute_jacvec_product(
        self, inputs: Vector, d_inputs: Vector, d_outputs: Vector, mode: str
    ) -> None:
        point = self._local(inputs)
        change = [d_inputs[n] if n in d_inputs else np.zeros(self._count) for n in MAP_INPUTS]
        for table, linearized in zip(self._tables, self._linearized, strict=True):
            if mode == "fwd":
                self._add(d_outputs, table, linearized(point).forward(change))
            elif (weights := self._weights(d_outputs, table)).any():
                for total, slopes in zip(change, linearized(point).reverse(weights), strict=True):
                    total += slopes
