"""The component for a user's own objective."""

from typing import Any

from openmdao.core.explicitcomponent import ExplicitComponent
from openmdao.jacobians.jacobian import Jacobian
from openmdao.vectors.vector import Vector

from openmdao_wflo.components.base import MAP_INPUTS, add_map_inputs, declare_case
from openmdao_wflo.components.complex_step import complex_step
from openmdao_wflo.components.own_units import output_metadata
from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.economics.ranking import as_objective, is_energy

_INPUTS = (*MAP_INPUTS, "AEP_farm")


def objective_output(objective: Objective | str | None) -> str:
    """Return the name of the output that holds this `objective` of a `WindFarm`."""
    objective = as_objective(objective)
    return "AEP_farm" if is_energy(objective) else objective.name


class ObjectiveComp(ExplicitComponent):
    """The value of any objective, with its exact partials.

    Inputs are `x_turbines` and `y_turbines` in m, and `AEP_farm` in GW*h. The output has the
    objective's name and units.

    Parameters
    ----------
    case : Case
        The wind farm.
    objective : Objective
        What to compute.
    """

    def initialize(self) -> None:
        declare_case(self)
        self.options.declare("objective", types=Objective, recordable=False, desc="The objective")

    def setup(self) -> None:
        objective = self.options["objective"]
        add_map_inputs(self)
        self.add_input("AEP_farm", units="GW*h", desc="Annual energy production")
        self.add_output(objective.name, **output_metadata(objective, "The objective"))
        self.declare_partials(objective.name, _INPUTS)

    def compute(self, inputs: Vector, outputs: Vector) -> None:
        case, objective = self.options["case"], self.options["objective"]
        outputs[objective.name] = complex_step(
            lambda *point: objective.checked_value(case, *point),
            lambda *point: objective.value(case, *point),
            *_point(inputs),
        )

    def compute_partials(self, inputs: Vector, partials: Jacobian) -> None:
        case, objective = self.options["case"], self.options["objective"]
        gradient = objective.checked_gradient(case, *(part.real for part in _point(inputs)))
        for name, slope in zip(_INPUTS, gradient, strict=True):
            partials[objective.name, name] = slope


def _point(inputs: Vector) -> tuple[Any, Any, Any]:
    x, y, aep = inputs.values()
    return x, y, aep[0]
