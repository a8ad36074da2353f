"""PyWake's wind turbines."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from openmdao_wflo.files.converters.conversion import is_a
from openmdao_wflo.files.converters.curve_fit import HIGHEST_SPEED, fitted_curve
from openmdao_wflo.files.text import naming
from openmdao_wflo.plant.checks import Floats, InputError, finite_number
from openmdao_wflo.plant.curve import Curve
from openmdao_wflo.plant.turbine import Turbine

_ANGLES = ("yaw", "tilt")
_RATINGS = ("ws_cutin", "ws_rated", "ws_cutout")
_CALM_SHARE = 1e-3  # of the rated power, above which a turbine runs


def inputs_of(turbines: Any) -> set[str]:
    """Return the names of what the curves depend on, beside the wind speed."""
    return set(turbines.powerCtFunction.inputs) - {"type", *_ANGLES}


def turbines_from(turbines: Any, given: Mapping[str, Any], notes: list[str]) -> tuple[Turbine, ...]:
    """Return each type of a ``WindTurbines``, with its curves at the `given` inputs."""
    known = inputs_of(turbines)
    for name in given:
        if name not in known:
            raise InputError(
                f"curve_inputs has {name!r}, but the curves take"
                f" {', '.join(sorted(known)) or 'only the wind speed'}"
                + ". No turbine here is yawed or tilted"
                * (name in _ANGLES)
            )
    inputs = {name: finite_number(f"curve_inputs[{name!r}]", given[name]) for name in given}
    for name in sorted(known.intersection(turbines.powerCtFunction.required_inputs) - set(inputs)):
        raise InputError(
            f"the curves depend on {name}, and a Turbine's depend only on the wind speed. Choose"
            f" one value, as curve_inputs={{{name!r}: ...}}"
        )
    return tuple(_turbine(turbines, int(kind), inputs, notes) for kind in turbines.types())


def _turbine(turbines: Any, kind: int, inputs: dict[str, Any], notes: list[str]) -> Turbine:
    name = str(turbines.name(kind))
    if "type" in turbines.powerCtFunction.inputs:
        inputs = inputs | {"type": kind}
    with naming(f"the turbine {name}"):
        table, defaults = _chosen_table(turbines.powerCtFunction, inputs)
        breaks, span = _breaks(turbines, table)
        if defaults:
            notes.append(
                f"The curves of {name} are taken at PyWake's default of"
                f" {', '.join(f'{key} = {value:g}' for key, value in defaults.items())}."
                " curve_inputs chooses other values."
            )
        if getattr(table, "method", None) == "pchip" and span != (0, HIGHEST_SPEED):
            notes.append(
                f"{name} is idle beyond its table, from {span[0]:g} to {span[1]:g} m/s. PyWake"
                " extends the pchip there."
            )
        power = _curve("power", turbines, inputs, breaks, span, notes)
        ct = _curve("ct", turbines, inputs, breaks, span, notes)
        turbine = Turbine(
            diameter=turbines.diameter(kind),
            hub_height=turbines.hub_height(kind),
            power=power,
            ct=ct,
            name=name,
        )
    if (calm := float(power(0.0))) > _CALM_SHARE * power.peak:
        notes.append(
            f"{name} has no cut-in speed, so it gives {calm / 1e3:g} kW without wind, as it does in"
            " PyWake. Give its table a ws_cutin."
        )
    return turbine


def _chosen_table(function: Any, inputs: Mapping[str, Any]) -> tuple[Any, dict[str, float]]:
    """Return the function that these inputs select, and each default that took part."""
    defaults = {}
    while is_a(function, "py_wake", "WindTurbineFunctionList"):
        members = function.windTurbineFunction_lst
        index = inputs.get(function.key, function.default_value)
        if index not in range(len(members)):
            raise InputError(f"{function.key} must be from 0 to {len(members) - 1}, not {index:g}")
        if function.key not in inputs and len(members) > 1:
            defaults[function.key] = index
        function = members[int(index)]
    own = getattr(function, "default_value_dict", {})
    return function, defaults | {key: value for key, value in own.items() if key not in inputs}


def _breaks(turbines: Any, table: Any) -> tuple[list[float], tuple[float, float]]:
    """Return the speeds in m/s at which a curve may bend, and the span over which it holds."""
    if is_a(table, "py_wake", "PowerCtNDTabular"):
        speeds = table.interp[0].x[0][: table.interp[0].n[0]]
        return list(speeds), (float(speeds[0]), float(speeds[-1]))
    if getattr(table, "method", None) == "pchip":  # beyond its table, a cubic runs away
        return list(table.ws_tab), (
            float(table.ws_tab[0]),
            min(float(table.ws_tab[-1]), HIGHEST_SPEED),
        )
    ratings = [getattr(holder, name, None) for holder in (turbines, table) for name in _RATINGS]
    breaks = [speed for speed in ratings if isinstance(speed, int | float)]
    return [*getattr(table, "ws_tab", ()), *breaks], (0.0, HIGHEST_SPEED)


def _curve(
    quantity: str,
    turbines: Any,
    inputs: Mapping[str, Any],
    breaks: list[float],
    span: tuple[float, float],
    notes: list[str],
) -> Curve:
    """Return the curve of PyWake's method ``power`` in W, or ``ct``."""
    lowest = 0.0

    def function(speeds: Floats) -> Floats:
        nonlocal lowest
        # At the end of its table, PyWake's test of the bounds can fail by a rounding.
        speeds = np.minimum(speeds, span[1] - 1e-12)
        try:
            values = np.broadcast_to(getattr(turbines, quantity)(speeds, **inputs), speeds.shape)
        except (ValueError, KeyError, TypeError, IndexError) as error:
            raise InputError(f"PyWake cannot compute its {quantity}: {error}") from error
        for speed in speeds[~np.isfinite(values)]:
            raise InputError(f"its {quantity} is not finite at {speed:g} m/s")
        lowest = min(lowest, values.min())
        return np.maximum(values, 0.0)

    keeps_last = quantity == "ct" and span[1] == HIGHEST_SPEED
    curve = fitted_curve(function, breaks, span, None if keeps_last else 0.0)
    if lowest < -1e-6 * curve.peak:
        size = f"{lowest / 1e3:.3g} kW" if quantity == "power" else f"{lowest:.3g}"
        name = turbines.name(inputs.get("type", 0))
        notes.append(f"The negative {quantity} of {name}, down to {size}, is taken as 0.")
    return curve
