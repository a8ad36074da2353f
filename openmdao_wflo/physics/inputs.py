"""The named inputs of the energy beside x and y, and the inputs of the flow that follow from them.

A mapping of inputs holds only those that are given. Each of the others is as in the case.
"""

import copy
import dataclasses
from collections.abc import Callable, Mapping
from enum import Enum
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.wake import WakeModel

#: Values by name. Each has its scope's shape, and may be complex or traced by autograd.
Inputs = Mapping[str, Any]
NO_INPUTS: Inputs = MappingProxyType({})

WAKE = "wake_"  # the start of the names of a wake model's settings


class Scope(Enum):
    """What an input has one value for."""

    FARM = "a number"
    TURBINE = "a number, or one a turbine"
    TURBINE_DIRECTION = "a number, one a turbine, or a table of turbines x directions"
    FLOW_CASE = "a table of directions x speeds"

    def shape(self, case: Case, count: int) -> tuple[int, ...]:
        """Return the values' shape for `count` turbines."""
        directions, speeds = case.wind.probability.shape
        return {
            Scope.FARM: (),
            Scope.TURBINE: (count,),
            Scope.TURBINE_DIRECTION: (count, directions),
            Scope.FLOW_CASE: (directions, speeds),
        }[self]


class Input(NamedTuple):
    """A named input. `of_case` gives its value in a case with a number of turbines."""

    scope: Scope
    units: str | None
    description: str
    of_case: Callable[[Case, int], Any]

    def default(self, case: Case, count: int) -> Floats:
        """Return the case's own value, in the scope's shape."""
        return self.of_case(case, count) + np.zeros(self.scope.shape(case, count))


def _of_turbines(name: str) -> Callable[[Case, int], Floats]:
    def each(case: Case, count: int) -> Floats:
        return np.array([getattr(kind, name) for kind in case.turbine_types])[case.types_of(count)]

    return each


INPUTS = {
    "hub_height": Input(Scope.TURBINE, "m", "Above the ground", _of_turbines("hub_height")),
    "diameter": Input(Scope.TURBINE, "m", "Of each rotor", _of_turbines("diameter")),
    "rated_power": Input(Scope.TURBINE, "W", "Of each turbine", _of_turbines("rated_power")),
    "speed_up": Input(Scope.TURBINE_DIRECTION, None, "A factor on the free speed", lambda *_: 1.0),
    "probability": Input(
        Scope.FLOW_CASE, None, "Of each flow case", lambda case, _: case.wind.probability
    ),
}

#: What the flow is solved for, beside the wake's settings. Those of a direction come last.
FLOW_SCOPES = {
    "diameter": Scope.TURBINE,
    "hub_height": Scope.TURBINE,
    "curve_scale": Scope.TURBINE,
    "speed_factor": Scope.TURBINE_DIRECTION,
}


def setting_inputs(model: WakeModel) -> dict[str, float]:
    """Return a model's float settings, by the names of their inputs."""
    return {WAKE + name: value for name, value in vars(model).items() if isinstance(value, float)}


def inputs_of(case: Case) -> dict[str, Input]:
    """Return every input that a case has."""
    return INPUTS | {
        name: Input(Scope.FARM, None, "A setting of the wake model", _constant(value))
        for name, value in setting_inputs(case.wake).items()
    }


def _constant(value: float) -> Callable[[Case, int], float]:
    return lambda *_: value


def value_of(case: Case, count: int, inputs: Inputs, name: str) -> Any:
    """Return one of `INPUTS`, as it is given or else as in the case."""
    return inputs[name] if name in inputs else INPUTS[name].default(case, count)


def relative(case: Case, count: int, inputs: Inputs, name: str) -> Any:
    """Return each turbine's input over its type's own value."""
    return inputs[name] / INPUTS[name].default(case, count) if name in inputs else np.ones(count)


def with_settings(model: WakeModel, inputs: Inputs) -> WakeModel:
    """Return the model with the settings among `inputs`, unchecked, so they may be traced."""
    changed = copy.copy(model)
    vars(changed).update(_settings_among(inputs))
    return changed


def check_settings(model: WakeModel, inputs: Mapping[str, float]) -> None:
    """Refuse the settings among `inputs` as the model itself would."""
    if settings := _settings_among(inputs):
        dataclasses.replace(model, **settings)


def _settings_among(inputs: Inputs) -> dict[str, Any]:
    return {name.removeprefix(WAKE): v for name, v in inputs.items() if name.startswith(WAKE)}


def changed_flow(case: Case, count: int, inputs: Inputs) -> dict[str, Any]:
    """Return those of the flow's inputs that follow from the given `inputs`."""
    flow = {k: v for k, v in inputs.items() if k in FLOW_SCOPES or k.startswith(WAKE)}
    if inputs.keys() & {"diameter", "rated_power"}:
        flow["curve_scale"] = _curve_scale(case, count, inputs)
    if "speed_up" in inputs or ("hub_height" in inputs and case.wind.shear):
        flow["speed_factor"] = _speed_factor(case, count, inputs)
    return flow


def whole_flow(case: Case, count: int, changed: Inputs) -> dict[str, Any]:
    """Return all of the flow's inputs: the `changed` ones, and the case's own for the rest."""
    own = {name: INPUTS[name].default(case, count) for name in FLOW_SCOPES.keys() & INPUTS.keys()}
    own["curve_scale"] = np.ones(count)
    if "speed_factor" not in changed:
        own["speed_factor"] = _speed_factor(case, count, {})
    return own | setting_inputs(case.wake) | dict(changed)


def _curve_scale(case: Case, count: int, inputs: Inputs) -> Any:
    """Return s, by which a rotor keeps its type's power coefficient: s^3 = (D / D0)^2 R0 / R."""
    size, rating = (relative(case, count, inputs, name) for name in ("diameter", "rated_power"))
    return (size * size / rating) ** (1 / 3)


def _speed_factor(case: Case, count: int, inputs: Inputs) -> Any:
    """Return each turbine's free speed in each direction, over the speed in the wind's table."""
    shear = case.wind.shear_factor(value_of(case, count, inputs, "hub_height")) + np.zeros(count)
    return shear[:, None] * value_of(case, count, inputs, "speed_up")
