"""The farm's physics for autograd: the kernels as primitives, or the reference in their place.

Positions are in m from the site's origin. Complex input goes to the reference, for complex step,
and so does a user's wake function that the kernels cannot compile.
"""

from functools import reduce
from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd import value_and_grad
from autograd.extend import defjvp, defvjp, primitive
from autograd.tracer import getval, isbox

from openmdao_wflo.kernels.farm import CompiledFarm
from openmdao_wflo.kernels.precision import energy_farms, flow_farm
from openmdao_wflo.physics import energy as reference
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.limits import MAX_CHAIN_VALUES, within_limit


def farm_aep(case: Case, x: Any, y: Any, compiled: bool = True, precision: str = "exact") -> Any:
    """Return the annual energy in GWh."""
    counted, position = reference.counted(case, len(x)), anp.stack([x, y])
    farms = _fused_for(case, precision) if compiled and _suit_kernels(x, y) else []
    if farms and isbox(position):
        return _aep_and_gradient(position, farms, counted)[0]
    return anp.sum(turbine_energy(case, x, y, compiled, precision) * counted)


def farm_aep_and_gradient(
    case: Case, x: Floats, y: Floats, precision: str = "exact"
) -> tuple[float, Floats, Floats]:
    """Return the annual energy in GWh, and its derivatives by `x` and `y`."""
    farms = _fused_for(case, precision)
    if not farms:
        energy, (d_dx, d_dy) = value_and_grad(farm_aep, (1, 2))(case, x, y, True, precision)
        return float(energy), d_dx, d_dy
    result = _aep_and_gradient(np.stack([x, y]), farms, reference.counted(case, len(x)))
    return float(result[0]), result[1 : 1 + len(x)], result[1 + len(x) :]


def turbine_energy(
    case: Case, x: Any, y: Any, compiled: bool = True, precision: str = "exact"
) -> Any:
    """Return each turbine's annual energy in GWh."""
    if not (compiled and _suit_kernels(x, y) and energy_farms(case, precision)):
        return reference.turbine_aep(case, x, y)
    farms = _fused_for(case, precision)
    if farms and not (isbox(x) or isbox(y)):
        return _energy(np.stack([x, y]), farms, np.ones(len(x)), False)[2]
    # Each turbine weighs the flow cases in its own way, so the kernels stop at the power.
    values = len(x) * case.wind.probability.size
    within_limit("turbines x flow cases", values, MAX_CHAIN_VALUES, "use wider bins")
    speeds = turbine_speeds(case, x, y, True, precision)
    power = turbine_power(case, anp.reshape(speeds, (len(x), -1)))
    return reference.local_energy(case, anp.reshape(power, speeds.shape), x, y)


def turbine_speeds(
    case: Case, x: Any, y: Any, compiled: bool = True, precision: str = "exact"
) -> Any:
    """Return the waked speeds in m/s, shape (turbines, directions, speeds)."""
    farm = flow_farm(case, precision) if compiled and _suit_kernels(x, y) else None
    return _speeds(anp.stack([x, y]), farm) if farm else reference.turbine_speeds(case, x, y)


def turbine_power(case: Case, speeds: Any, compiled: bool = True) -> Any:
    """Return the power in W at a table of speeds in m/s, of shape (turbines, flow cases)."""
    farm = flow_farm(case, "exact") if compiled and _suit_kernels(speeds) else None
    return _power(speeds, farm) if farm else reference.turbine_power(case, speeds)


def _suit_kernels(*values: Any) -> bool:
    # A box in a box asks for a second derivative, which only the reference has. So do boxes of
    # two traces, such as x and y in a mixed derivative.
    boxes = [value for value in values if isbox(value)]
    nested = any(isbox(box._value) or box._trace != boxes[0]._trace for box in boxes)
    return not nested and not any(np.iscomplexobj(getval(value)) for value in values)


def _fused_for(case: Case, precision: str) -> list[CompiledFarm]:
    """Return the kernels that go from the layout to the energy in one pass, if any can."""
    return [] if reference.is_gridded(case) else energy_farms(case, precision)


def _energy(
    position: Floats, farms: list[CompiledFarm], counted: Floats, with_gradient: bool
) -> Floats:
    return reduce(np.add, (farm.energy(position, counted, with_gradient) for farm in farms))


@primitive
def _aep_and_gradient(position: Floats, farms: list[CompiledFarm], counted: Floats) -> Floats:
    """Return the AEP and then its gradient, from one pass. Only the AEP is differentiable."""
    rows = _energy(position, farms, counted, True)
    return np.concatenate([[np.sum(rows[2] * counted)], rows[0], rows[1]])


defvjp(_aep_and_gradient, lambda result, *_: lambda g: g[0] * result[1:].reshape(2, -1))
defjvp(
    _aep_and_gradient,
    lambda g, result, *_: anp.sum(anp.ravel(g) * result[1:]) * (np.arange(len(result)) == 0),
)


@primitive
def _speeds(position: Floats, farm: CompiledFarm) -> Floats:
    return farm.speeds(position)


@primitive
def _speeds_adjoint(
    weights: Floats, position: Floats, speeds: Floats, farm: CompiledFarm
) -> Floats:
    return farm.speeds_adjoint(position, speeds, weights)


@primitive
def _speeds_tangent(move: Floats, position: Floats, speeds: Floats, farm: CompiledFarm) -> Floats:
    return farm.speeds_tangent(position, speeds, move)


defvjp(_speeds, lambda speeds, position, farm: lambda g: _speeds_adjoint(g, position, speeds, farm))
defjvp(_speeds, lambda g, speeds, position, farm: _speeds_tangent(g, position, speeds, farm))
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
