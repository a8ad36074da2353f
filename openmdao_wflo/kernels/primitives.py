"""The farm's physics for autograd: the kernels as primitives, or the reference in their place.

Positions are in m from the site's origin, and `inputs` are checked ones. Complex input goes to the
reference, for complex step. So do second derivatives, and a user's wake function that the kernels
cannot compile.
"""

from collections.abc import Iterable
from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd import value_and_grad
from autograd.extend import defjvp, defvjp, primitive
from autograd.tracer import getval, isbox

from openmdao_wflo.kernels.farm import CompiledFarm, Energy
from openmdao_wflo.kernels.formula import is_by_direction
from openmdao_wflo.kernels.precision import energy_farms, flow_farm, varied_farm
from openmdao_wflo.kernels.scaled_curves import read_scaled
from openmdao_wflo.physics import energy as reference
from openmdao_wflo.physics.flow import scalable_curves
from openmdao_wflo.physics.inputs import (
    NO_INPUTS,
    WAKE,
    Inputs,
    changed_flow,
    relative,
    value_of,
    whole_flow,
)
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.limits import MAX_CHAIN_VALUES, within_limit


def farm_aep(
    case: Case,
    x: Any,
    y: Any,
    compiled: bool = True,
    precision: str = "exact",
    *,
    inputs: Inputs = NO_INPUTS,
    counted: Floats | None = None,
) -> Any:
    """Return the annual energy in GWh. Each turbine's is `counted` so often: by default its own."""
    counted = reference.counted(case, len(x)) if counted is None else counted
    values = (x, y, *inputs.values())
    if compiled and any(map(isbox, values)) and _suit_kernels(*values):
        farms, point = _fused_for(case, x, y, inputs, precision)
        if farms:
            counted = counted * relative(case, len(x), inputs, "rated_power")
            each, gradient, power = _energy(farms, getval(point), getval(counted), True)
            energy = np.sum(each * getval(counted))
            slopes: list[tuple[Any, Any]] = [(gradient, point), (each, counted)]
            if "probability" in inputs:
                slopes.append((power, reference.energy_weights(case, inputs)))
            return sum((anp.sum(change) for change in _changes(slopes)), energy)
    return anp.sum(turbine_energy(case, x, y, compiled, precision, inputs=inputs) * counted)


def farm_aep_and_gradient(
    case: Case, x: Floats, y: Floats, precision: str = "exact", *, inputs: Inputs = NO_INPUTS
) -> tuple[float, Floats, Floats]:
    """Return the annual energy in GWh, and its derivatives by `x` and `y`."""
    farms = [] if inputs or reference.is_gridded(case) else energy_farms(case, precision)
    if not farms:
        both = value_and_grad(farm_aep, (1, 2))
        energy, (d_dx, d_dy) = both(case, x, y, True, precision, inputs=inputs)
        return float(energy), d_dx, d_dy
    counted = reference.counted(case, len(x))
    each, (d_dx, d_dy), _ = _energy(farms, np.array([x, y]), counted, True)
    return float(np.sum(each * counted)), d_dx, d_dy


def turbine_energy(
    case: Case,
    x: Any,
    y: Any,
    compiled: bool = True,
    precision: str = "exact",
    *,
    inputs: Inputs = NO_INPUTS,
) -> Any:
    """Return each turbine's annual energy in GWh."""
    values = (x, y, *inputs.values())
    if not (compiled and _suit_kernels(*values) and energy_farms(case, precision)):
        return reference.turbine_aep(case, x, y, inputs)
    if not any(map(isbox, values)):
        farms, point = _fused_for(case, x, y, inputs, precision)
        if farms:
            each = _energy(farms, point, np.ones(len(x)), False).each
            return each * relative(case, len(x), inputs, "rated_power")
    # Each turbine weighs the flow cases in its own way, so the kernels stop at the power.
    size = len(x) * case.wind.probability.size
    within_limit("turbines x flow cases", size, MAX_CHAIN_VALUES, "use wider bins")
    speeds = turbine_speeds(case, x, y, True, precision, inputs=inputs)
    power = turbine_power(case, anp.reshape(speeds, (len(x), -1)), inputs=inputs)
    return reference.local_energy(case, anp.reshape(power, speeds.shape), x, y, inputs=inputs)


def turbine_speeds(
    case: Case,
    x: Any,
    y: Any,
    compiled: bool = True,
    precision: str = "exact",
    *,
    inputs: Inputs = NO_INPUTS,
) -> Any:
    """Return the waked speeds in m/s, shape (turbines, directions, speeds)."""
    if compiled and _suit_kernels(x, y, *inputs.values()):
        if inputs:
            farm, point = _varied(case, x, y, inputs)
        else:
            farm, point = flow_farm(case, precision), anp.stack([x, y])
        if farm:
            return _speeds(point, farm)
    return reference.turbine_speeds(case, x, y, inputs)


def turbine_power(
    case: Case, speeds: Any, compiled: bool = True, *, inputs: Inputs = NO_INPUTS
) -> Any:
    """Return the power in W at a table of speeds in m/s, of shape (turbines, flow cases)."""
    if inputs:
        rating = relative(case, len(speeds), inputs, "rated_power")[:, None]
        return _scaled_curve(case, "power", speeds, compiled, inputs) * rating
    farm = flow_farm(case, "exact") if compiled and _suit_kernels(speeds) else None
    return _power(speeds, farm) if farm else reference.turbine_power(case, speeds)


def turbine_thrust(
    case: Case, speeds: Any, compiled: bool = True, *, inputs: Inputs = NO_INPUTS
) -> Any:
    """Return the thrust in N at a table of speeds in m/s, of shape (turbines, flow cases)."""
    ct = _scaled_curve(case, "ct", speeds, compiled, inputs)
    diameter = value_of(case, len(speeds), inputs, "diameter")[:, None]
    return reference.rotor_thrust(ct, speeds, diameter)


def _scaled_curve(case: Case, name: str, speeds: Any, compiled: bool, inputs: Inputs) -> Any:
    count = len(speeds)
    table = anp.reshape(speeds, (count, *case.wind.probability.shape))
    flow = whole_flow(case, count, changed_flow(case, count, inputs))
    if not (compiled and _suit_kernels(speeds, *inputs.values())):
        return anp.reshape(reference.scaled_curve(case, name, table, flow), (count, -1))
    curves = scalable_curves(case, name)
    scale, factor = flow["curve_scale"], flow["speed_factor"]
    at = map(getval, (table, scale, factor))
    value, *slopes = read_scaled(curves, case.types_of(count), case.wind.speeds, *at)
    changes = _changes(zip(slopes, (table, scale[:, None, None], factor[:, :, None]), strict=True))
    return anp.reshape(sum(changes, value), (count, -1))


def _suit_kernels(*values: Any) -> bool:
    # A box in a box asks for a second derivative, which only the reference has. So do boxes of
    # two traces, such as x and y in a mixed derivative.
    boxes = [value for value in values if isbox(value)]
    nested = any(isbox(box._value) or box._trace != boxes[0]._trace for box in boxes)
    return not nested and not any(np.iscomplexobj(getval(value)) for value in values)


def _changes(slopes: Iterable[tuple[Any, Any]]) -> list[Any]:
    """Return zeros that carry each slope, for each traced value among (slope, value) pairs."""
    return [slope * (value - getval(value)) for slope, value in slopes if isbox(value)]


def _fused_for(
    case: Case, x: Any, y: Any, inputs: Inputs, precision: str
) -> tuple[list[CompiledFarm], Any]:
    """Return the kernels that go from the inputs to the energy in one pass, and their point."""
    if reference.is_gridded(case):
        return [], None
    if not inputs:
        return energy_farms(case, precision), anp.stack([x, y])
    farm, point = _varied(case, x, y, inputs)
    return [farm] if farm else [], point


def _varied(case: Case, x: Any, y: Any, inputs: Inputs) -> tuple[CompiledFarm | None, Any]:
    """Return the kernels at the `inputs`, with slopes by those that are traced, and their point."""
    changed = changed_flow(case, len(x), inputs)
    # A plain call takes the kernels that a derivative by all its inputs would, to compile once.
    is_traced = any(map(isbox, (x, y, *inputs.values())))
    farm = varied_farm(case, (k for k, value in changed.items() if isbox(value) or not is_traced))
    if farm is None:
        return None, None
    rows = [x[None], y[None]]
    for name in farm.wanted:
        value = changed[name]
        rows.append(anp.transpose(value) if is_by_direction(name) else value * np.ones((1, len(x))))
    plain = {k: float(getval(v)) if k.startswith(WAKE) else getval(v) for k, v in changed.items()}
    weights = getval(reference.energy_weights(case, inputs))
    return farm.given(whole_flow(case, len(x), plain), weights), anp.concatenate(rows)


def _energy(
    farms: list[CompiledFarm], point: Floats, counted: Floats, with_gradient: bool
) -> Energy:
    first, *others = (farm.energy(point, counted, with_gradient) for farm in farms)
    for other in others:
        first = Energy(first.each + other.each, first.gradient + other.gradient)
    return first


@primitive
def _speeds(point: Floats, farm: CompiledFarm) -> Floats:
    return farm.speeds(point)


@primitive
def _speeds_adjoint(weights: Floats, point: Floats, speeds: Floats, farm: CompiledFarm) -> Floats:
    return farm.speeds_adjoint(point, speeds, weights)


@primitive
def _speeds_tangent(move: Floats, point: Floats, speeds: Floats, farm: CompiledFarm) -> Floats:
    return farm.speeds_tangent(point, speeds, move)


defvjp(_speeds, lambda speeds, point, farm: lambda g: _speeds_adjoint(g, point, speeds, farm))
defjvp(_speeds, lambda g, speeds, point, farm: _speeds_tangent(g, point, speeds, farm))
# What a derivative is multiplied by may be traced too. The products are linear in it.
defvjp(_speeds_adjoint, lambda _, __, *at: lambda g: _speeds_tangent(g, *at))
defvjp(_speeds_tangent, lambda _, __, *at: lambda g: _speeds_adjoint(g, *at))
defjvp(_speeds_adjoint, "same")
defjvp(_speeds_tangent, "same")


@primitive
def _power(speeds: Floats, farm: CompiledFarm) -> Floats:
    return farm.power(speeds)


@primitive
def _power_change(change: Floats, speeds: Floats, farm: CompiledFarm) -> Floats:
    return farm.power(speeds, change)


defvjp(_power, lambda _, speeds, farm: lambda g: _power_change(g, speeds, farm))
defjvp(_power, lambda g, _, speeds, farm: _power_change(g, speeds, farm))
defvjp(_power_change, lambda _, __, *at: lambda g: _power_change(g, *at))
defjvp(_power_change, "same")
