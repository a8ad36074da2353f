"""Check the named inputs that a caller gives, and bring each to its scope's shape."""

from collections.abc import Iterable, Mapping
from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval, isbox

from openmdao_wflo.physics.inputs import WAKE, Input, Inputs, Scope, check_settings, inputs_of
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, InputError, finite_array, positive_array
from openmdao_wflo.plant.gridded_wind import GriddedWindResource, check_covers

_STEP = 1e-3  # a finite difference may take a probability this far below 0
_MOST_PROBABILITY = 1.5  # a larger sum is in another unit, or of two tables
_FARTHEST = 100.0  # times its type's, or that share of it: a size beyond is in another unit
_HEIGHT_STEP = 0.01  # m, by which a finite difference may take a hub beyond a grid


def check_names(case: Case, names: Iterable[str]) -> None:
    """Refuse the name of an input that the case does not have."""
    known = inputs_of(case)
    for name in names:
        if name not in known:
            model = f" in the {case.wake.name} wake model" * str(name).startswith(WAKE)
            raise InputError(f"there is no input {name!r}{model}. There are {', '.join(known)}")
        if name == "probability" and isinstance(case.wind, GriddedWindResource):
            raise InputError("probability cannot be given: a gridded wind has one at each place")


def checked_inputs(case: Case, count: int, given: Mapping[str, Any]) -> Inputs:
    """Return the `given` inputs for `count` turbines. Traced and complex values stay so."""
    if not given:
        return {}
    check_names(case, given)
    known, inputs = inputs_of(case), {}
    for name, value in given.items():
        value = as_array(value)
        plain = real_part(name, value)
        value = value if isbox(value) or np.iscomplexobj(value) else plain
        inputs[name] = _shaped(case, count, name, known[name], value)
        _check_values(case, count, name, known[name], np.real(getval(inputs[name])))
    return inputs


def as_array(value: Any) -> Any:
    """Join a list of traced numbers into a traced array, and leave anything else as it is."""
    is_traced = isinstance(value, list | tuple) and any(map(isbox, value))
    return anp.array(list(value)) if is_traced else value


def real_part(field: str, value: Any) -> Floats:
    """Return the plain, real values behind `value`, which must be finite."""
    if np.ma.is_masked(value):
        raise InputError(f"{field} has masked entries")
    try:
        array = np.asarray(getval(value))
    except ValueError as error:
        raise InputError(f"{field} must hold real numbers: {error}") from None
    if not array.ndim:
        return finite_array(field, np.real(array).reshape(1)).reshape(())
    return finite_array(field, np.real(array), array.ndim)


def _shaped(case: Case, count: int, name: str, kind: Input, value: Any) -> Any:
    shape, given = kind.scope.shape(case, count), np.shape(getval(value))
    value = value if isbox(value) else np.asarray(value)
    if given == shape:
        return value
    if given in ((), (1,)) and kind.scope is not Scope.FLOW_CASE:
        number = anp.reshape(value, ())
        if kind.scope is Scope.TURBINE and case.external.any():  # another farm keeps its turbines
            return number * ~case.external + kind.default(case, count) * case.external
        return number * np.ones(shape)
    if kind.scope is Scope.TURBINE_DIRECTION and given in ((count,), (count, 1), (1, shape[1])):
        return (value[:, None] if len(given) == 1 else value) * np.ones(shape)
    sizes = f", which is {shape} here" if shape else ""
    raise InputError(f"{name} must be {kind.scope.value}{sizes}, but its shape is {given}")


def _check_values(case: Case, count: int, name: str, kind: Input, values: Floats) -> None:
    if kind.scope is Scope.FARM:
        check_settings(case.wake, {name: float(values)})
    elif name == "probability":
        if values.min() < -_STEP:
            raise InputError(f"probability must not be negative, but it reaches {values.min():g}")
        if values.sum() > _MOST_PROBABILITY:
            raise InputError(f"probability must sum to about 1, but it sums to {values.sum():g}")
    else:
        positive_array(name, values, values.ndim)
    if kind.units:
        ratio = values / kind.default(case, count)
        for value in values[(ratio < 1 / _FARTHEST) | (ratio > _FARTHEST)]:
            raise InputError(f"{name} must be in {kind.units}, but it is {value:g}")
    wind = case.wind
    if name == "hub_height" and isinstance(wind, GriddedWindResource) and wind.heights is not None:
        beyond = abs(values - np.clip(values, wind.heights[0], wind.heights[-1]))
        check_covers(wind, case.boundary.bounds, list(values[beyond > _HEIGHT_STEP]))
