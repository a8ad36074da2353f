"""Farm power and annual energy (Eq. 2 of Valotta Rodrigues et al. 2024)."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd import make_jvp, make_vjp
from autograd.extend import defjvp, defvjp, primitive
from autograd.tracer import getval
from numpy.typing import ArrayLike

from openmdao_wflo.physics.flow import (
    by_type,
    constant_ct,
    free_speeds,
    power_curves,
    scalable_curves,
    waked_speeds,
)
from openmdao_wflo.physics.inputs import (
    NO_INPUTS,
    Inputs,
    changed_flow,
    relative,
    value_of,
    whole_flow,
)
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, coordinates, same_length
from openmdao_wflo.plant.gridded_wind import GriddedWindResource
from openmdao_wflo.plant.rotor import rotor_points
from openmdao_wflo.plant.turbine import STANDARD_DENSITY

GWH_PER_WATT_YEAR = 8760e-9
_TERMS_AT_ONCE = 1_000_000  # autograd keeps some thirty arrays of this size
_ALL = slice(None)


def energy_weights(case: Case, inputs: Inputs = NO_INPUTS) -> Any:
    """Return the GWh a year from one watt in each flow case, shape (directions, speeds).

    For a gridded resource they are the grid's mean, and `local_energy` has each turbine's own.
    """
    return GWH_PER_WATT_YEAR * inputs.get("probability", case.wind.probability)


def is_gridded(case: Case) -> bool:
    """Return whether the wind's probabilities vary over the site."""
    return isinstance(case.wind, GriddedWindResource)


def annual_energy(case: Case, power: Any, inputs: Inputs = NO_INPUTS) -> Any:
    """Return the GWh a year from the `power` in W of each flow case, direction by direction."""
    return anp.sum(anp.ravel(energy_weights(case, inputs)) * power)


def local_energy(
    case: Case, power: Any, x: Any, y: Any, rows: slice = _ALL, inputs: Inputs = NO_INPUTS
) -> Any:
    """Return each turbine's GWh a year, from its `power` in W in the `rows` of the wind's table.

    `x` and `y` are in m from the site's origin.
    """
    wind = case.wind
    if not isinstance(wind, GriddedWindResource):
        return anp.sum(power * energy_weights(case, inputs)[rows], axis=(1, 2))
    heights = value_of(case, len(x), inputs, "hub_height")
    east, north = case.boundary.origin
    by_sector = anp.matmul(wind.shares[rows].T, power)
    return GWH_PER_WATT_YEAR * anp.sum(
        by_sector * wind.at(x + east, y + north, heights), axis=(1, 2)
    )


def counted(case: Case, count: int) -> Floats:
    """Return 1 for each of `count` turbines whose energy is the farm's, and 0 for the others."""
    return np.where(case.external, 0.0, 1.0) if case.external.any() else np.ones(count)


def turbine_power(case: Case, speeds: Any, inputs: Inputs = NO_INPUTS, rows: slice = _ALL) -> Any:
    """Return the power in W at `speeds` in m/s, whose first axis runs through the turbines.

    With `inputs`, the other two run through the directions in `rows` and the wind's speeds.
    """
    count = len(speeds)
    if not inputs:
        types = case.types_of(count).reshape(-1, *[1] * (speeds.ndim - 1))
        return by_type(power_curves(case), types, speeds)
    power = scaled_curve(case, "power", speeds, _flow(case, count, inputs, rows))
    return power * relative(case, count, inputs, "rated_power")[:, None, None]


def scaled_curve(case: Case, name: str, speeds: Any, flow: Inputs) -> Any:
    """Return the "power" or the "ct" of each turbine's type, scaled by the whole `flow`'s inputs.

    `speeds` are in m/s, of shape (turbines, directions, speeds).
    """
    curves = scalable_curves(case, name)
    scaling = flow["curve_scale"][:, None, None], flow["speed_factor"][:, :, None]
    return by_type(curves, case.types_of(len(speeds))[:, None, None], speeds, *scaling)


def rotor_thrust(ct: Any, speeds: Any, diameter: Any) -> Any:
    """Return the thrust in N in standard air, at `speeds` in m/s on rotors of a `diameter` in m."""
    return (STANDARD_DENSITY * np.pi / 8 * diameter * diameter) * ct * speeds * speeds


def free_power(case: Case) -> Floats:
    """Return each type's power in W at each free speed."""
    pairs = zip(power_curves(case), free_speeds(case), strict=True)
    return np.array([power(speeds) for power, speeds in pairs])


def wake_free_by_type(case: Case) -> Floats:
    """Return each type's GWh a year if it stands alone, in the site's mean wind."""
    return np.sum(free_power(case) * energy_weights(case).sum(axis=0), axis=1)


def wake_free_turbine_aep(case: Case) -> float:
    """Return a typical turbine's GWh a year if it stands alone: the scale of the problem."""
    return float(np.mean(wake_free_by_type(case)[case.types[~case.external]]))


def wake_free_each(case: Case, x: Floats, y: Floats) -> Floats:
    """Return each turbine's GWh a year without wakes, at map coordinates in m."""
    types = case.types_of(len(x))
    if not is_gridded(case):
        return wake_free_by_type(case)[types]
    shape = (len(x), *case.wind.probability.shape)
    east, north = case.boundary.origin
    power = np.broadcast_to(free_power(case)[types, None], shape)
    return local_energy(case, power, x - east, y - north)


def wake_free_aep(case: Case, x: ArrayLike | None = None, y: ArrayLike | None = None) -> float:
    """Return the farm's annual energy if there were no wakes.

    Parameters
    ----------
    case : Case
        The farm.
    x, y : array_like, optional
        A layout in m, by default the case's own. Its places matter in a gridded resource.

    Returns
    -------
    float
        In GWh.
    """
    x, y = coordinates(case.x if x is None else x, case.y if y is None else y)
    if case.external.any():
        same_length(x=x, external=case.external)
    return float(np.sum(wake_free_each(case, x, y) * counted(case, len(x))))


def turbine_speeds(case: Case, x: Any, y: Any, inputs: Inputs = NO_INPUTS) -> Any:
    """Return each turbine's speed in m/s, shape (turbines, directions, speeds)."""
    return anp.concatenate(list(_in_chunks(case, _speeds, x, y, inputs)), axis=1)


def turbine_aep(case: Case, x: Any, y: Any, inputs: Inputs = NO_INPUTS) -> Any:
    """Return each turbine's annual energy in GWh, for a layout in m from the site's origin."""
    return sum(_in_chunks(case, _energy, x, y, inputs))


def aep(case: Case, x: Any, y: Any, inputs: Inputs = NO_INPUTS) -> Any:
    """Return the annual energy in GWh, of a layout in m from the site's origin."""
    return anp.sum(turbine_aep(case, x, y, inputs) * counted(case, len(x)))


def _flow(case: Case, count: int, inputs: Inputs, rows: slice) -> Inputs:
    flow = whole_flow(case, count, changed_flow(case, count, inputs))
    return flow | {"speed_factor": flow["speed_factor"][:, rows]}


def _speeds(case: Case, rows: slice, x: Any, y: Any, inputs: Inputs) -> Any:
    return waked_speeds(case, x, y, rows, _flow(case, len(x), inputs, rows) if inputs else None)


def _energy(case: Case, rows: slice, x: Any, y: Any, inputs: Inputs) -> Any:
    power = turbine_power(case, _speeds(case, rows, x, y, inputs), inputs, rows)
    return local_energy(case, power, x, y, rows, inputs)


def _in_chunks(
    case: Case, function: Callable[..., Any], x: Any, y: Any, inputs: Inputs
) -> Iterator[Any]:
    """Call `function` on a few directions at a time, so that autograd's tape stays small."""
    directions, speeds = case.wind.probability.shape
    points = len(rotor_points(case.wake.rotor_average)) * (1 + case.wake.ground_mirror)
    terms = len(x) ** 2 * (speeds / 2 if inputs or constant_ct(case) is None else 1) * points
    size = max(1, int(_TERMS_AT_ONCE / terms))
    values = [x, y, *inputs.values()]
    shapes = [np.shape(getval(value)) for value in values]
    ends = np.cumsum([0, *map(math.prod, shapes)])

    def chunk(rows: slice, packed: Any) -> Any:
        pieces = zip(ends[:-1], ends[1:], shapes, strict=True)
        x, y, *rest = (anp.reshape(packed[start:end], shape) for start, end, shape in pieces)
        return function(case, rows, x, y, dict(zip(inputs, rest, strict=True)))

    packed = anp.concatenate([anp.ravel(value) for value in values])
    for start in range(0, directions, size):
        yield _untaped(packed, partial(chunk, slice(start, start + size)))


@primitive
def _untaped(point: Any, function: Callable[[Any], Any]) -> Any:
    """Call `function`, and again when its derivative is wanted, in place of keeping its tape."""
    return function(point)


defvjp(_untaped, lambda _, point, function: lambda g: make_vjp(function)(point)[0](g))
defjvp(_untaped, lambda g, _, point, function: make_jvp(function)(point)(g)[1])
