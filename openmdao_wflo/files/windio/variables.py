"""The variables of a windIO wind resource, which name their axes in ``dims``."""

import re
from typing import Any

import numpy as np

from openmdao_wflo.files.windio.section import Section
from openmdao_wflo.plant.checks import Floats, InputError, finite_array

DIRECTION, SPEED = "wind_direction", "wind_speed"
TURBULENCE = "turbulence_intensity"
TABLES = ("sector_probability", "weibull_a", "weibull_k")

_OTHER_UNITS = re.compile(r"\b(km|kph|kmh|kts?|kn|knots?|mph|ft|feet|foot|cm|rad|radians?)\b", re.I)


def values_of(wind: Section, key: str) -> Floats:
    """Return a variable's numbers, from a bare value or from ``data``."""
    given: Any = wind[key]
    if isinstance(given, dict):
        section = wind.section(key)
        given = section["data"]
        section.skip("dims")
        if _OTHER_UNITS.search(units := str(section.get("units", ""))):
            raise InputError(f"{wind.name(key)} is in {units}, but windIO has m, m/s and degrees")
    try:
        depth = np.ndim(given)
    except ValueError:
        raise InputError(f"{wind.name(key)} has rows of different lengths") from None
    return finite_array(wind.name(key), given, depth)


def several(wind: Section, key: str) -> bool:
    """Return whether `key` is there, with more than one value. That does not read it."""
    given = wind.values.get(key)
    given = given.get("data") if isinstance(given, dict) else given
    return np.size(given) > 1 if isinstance(given, np.ndarray) else _has_several(given)


def varies_with(wind: Section, dim: str) -> bool:
    """Return whether the wind's speed, direction or frequency has several values along `dim`."""
    given = (wind.values.get(key) for key in (SPEED, DIRECTION, "probability", *TABLES))
    dims = [value.get("dims") for value in given if isinstance(value, dict)]
    return several(wind, dim) and any(isinstance(names, list) and dim in names for names in dims)


def _has_several(given: Any) -> bool:
    return isinstance(given, list) and (len(given) > 1 or any(map(_has_several, given)))


def variable(wind: Section, key: str, axes: dict[str, int | None]) -> Floats:
    """Return a variable with one axis for each of `axes`, of length 1 where it is constant.

    `axes` holds the length that each must have, or None for any.
    """
    values, field = values_of(wind, key), wind.name(key)
    if isinstance(wind[key], dict) and "dims" in wind.section(key):
        dims = [str(dim) for dim in wind.section(key).items("dims")]
    elif values.ndim <= 1:
        dims = list(axes)[: values.ndim]
    else:
        raise InputError(f"{field} needs dims, to say which of its axes is which")
    if len(set(dims)) != values.ndim or len(dims) != values.ndim:
        raise InputError(f"{field} has dims {dims}, but its data has the shape {values.shape}")
    lengths = dict(zip(dims, values.shape, strict=True))
    for dim, length in lengths.items():
        if dim not in axes and length != 1:
            raise InputError(f"{field} varies with {dim!r}, but may only with {' and '.join(axes)}")
        if axes.get(dim) not in (None, length):
            raise InputError(f"{field} has {length} values along {dim}, which has {axes[dim]}")
    order = [dims.index(dim) for dim in axes if dim in dims]
    moved = np.moveaxis(values, order, range(len(order)))
    return moved.reshape([lengths.get(dim, 1) for dim in axes])


def coordinate(wind: Section, key: str) -> Floats:
    """Return the values along one axis."""
    return variable(wind, key, {key: None})
