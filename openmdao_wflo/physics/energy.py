"""Farm power and annual energy (Eq. 2 of Valotta Rodrigues et al. 2024)."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd import make_jvp, make_vjp
from autograd.extend import defjvp, defvjp, primitive
from numpy.typing import ArrayLike

from openmdao_wflo.physics.flow import by_type, constant_ct, free_speeds, waked_speeds
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, coordinates, same_length
from openmdao_wflo.plant.gridded_wind import GriddedWindResource
from openmdao_wflo.plant.rotor import rotor_points

GWH_PER_WATT_YEAR = 8760e-9
_TERMS_AT_ONCE = 1_000_000  # autograd keeps some thirty arrays of this size


def energy_weights(case: Case) -> Floats:
    """Return the GWh a year from one watt in each flow case, shape (directions, speeds).

    For a gridded resource they are the grid's mean, and `local_energy` has each turbine's own.
    """
    return GWH_PER_WATT_YEAR * case.wind.probability


def is_gridded(case: Case) -> bool:
    """Return whether the wind's probabilities vary over the site."""
    return isinstance(case.wind, GriddedWindResource)


def annual_energy(case: Case, power: Any) -> Any:
    """Return the GWh a year from the `power` in W of each flow case, direction by direction."""
    return anp.sum(energy_weights(case).ravel() * power)


def local_energy(case: Case, power: Any, x: Any, y: Any, rows: slice = slice(None)) -> Any:
    """Return each turbine's GWh a year, from its `power` in W in the `rows` of the wind's table.

    `x` and `y` are in m from the site's origin.
    """
    wind = case.wind
    if not isinstance(wind, GriddedWindResource):
        return anp.sum(power * energy_weights(case)[rows], axis=(1, 2))
    heights = np.array([kind.hub_height for kind in case.turbine_types])[case.types_of(len(x))]
    east, north = case.boundary.origin
    by_sector = anp.matmul(wind.shares[rows].T, power)
    return GWH_PER_WATT_YEAR * anp.sum(
        by_sector * wind.at(x + east, y + north, heights), axis=(1, 2)
    )


def counted(case: Case, count: int) -> Floats:
    """Return 1 for each of `count` turbines whose energy is the farm's, and 0 for the others."""
    return np.where(case.external, 0.0, 1.0) if case.external.any() else np.ones(count)


def turbine_power(case: Case, speeds: Any) -> Any:
    """Return the power in W at `speeds` in m/s, whose first axis runs through the turbines."""
    types = case.types_of(len(speeds)).reshape(-1, *[1] * (speeds.ndim - 1))
    return by_type([kind.power for kind in case.turbine_types], types, speeds)


def free_power(case: Case) -> Floats:
    """Return each type's power in W at each free speed."""
    pairs = zip(case.turbine_types, free_speeds(case), strict=True)
    return np.array([kind.power(speeds) for kind, speeds in pairs])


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


def turbine_speeds(case: Case, x: Any, y: Any) -> Any:
    """Return each turbine's speed in m/s, shape (turbines, directions, speeds)."""
    chunks = _in_chunks(case, lambda rows, at: waked_speeds(case, at[0], at[1], rows), x, y)
    return anp.concatenate(list(chunks), axis=1)


def turbine_aep(case: Case, x: Any, y: Any) -> Any:
    """Return each turbine's annual energy in GWh, for a layout in m from the site's origin."""

    def energy(rows: slice, at: Any) -> Any:
        power = turbine_power(case, waked_speeds(case, at[0], at[1], rows))
        return local_energy(case, power, at[0], at[1], rows)

    return sum(_in_chunks(case, energy, x, y))


def aep(case: Case, x: Any, y: Any) -> Any:
    """Return the annual energy in GWh, of a layout in m from the site's origin."""
    return anp.sum(turbine_aep(case, x, y) * counted(case, len(x)))


def _in_chunks(case: Case, function: Callable[[slice, Any], Any], x: Any, y: Any) -> Iterator[Any]:
    """Call `function` on a few directions at a time, so that autograd's tape stays small."""
    directions, speeds = case.wind.probability.shape
    points = len(rotor_points(case.wake.rotor_average)) * (1 + case.wake.ground_mirror)
    terms = len(x) ** 2 * (speeds / 2 if constant_ct(case) is None else 1) * points
    size = max(1, int(_TERMS_AT_ONCE / terms))
    position = anp.stack([x, y])
    for start in range(0, directions, size):
        yield _untaped(position, partial(function, slice(start, start + size)))


@primitive
def _untaped(position: Any, function: Callable[[Any], Any]) -> Any:
    """Call `function`, and again when its derivative is wanted, in place of keeping its tape."""
    return function(position)


defvjp(_untaped, lambda _, position, function: lambda g: make_vjp(function)(position)[0](g))
defjvp(_untaped, lambda g, _, position, function: make_jvp(function)(position)(g)[1])
