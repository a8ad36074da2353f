"""Depths among named variables, as NetCDF and windIO hold them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from openmdao_wflo.files.depths.options import DepthOptions, cropped
from openmdao_wflo.files.read_options import note_unused
from openmdao_wflo.files.tables.columns import LENGTH_UNITS, squashed
from openmdao_wflo.plant.checks import Floats, InputError, finite_array, refuse_degrees
from openmdao_wflo.plant.depths import MAX_NODES, Depths
from openmdao_wflo.plant.limits import within_limit

_X = "x easting eastings east xutm utmx xcoord xc projectionxcoordinate"
_Y = "y northing northings north yutm utmy ycoord yc projectionycoordinate"
_DEPTHS = "depth depths waterdepth bathymetry bathy deptho seafloordepth"
_HEIGHTS = "elevation elev height altitude topo topography"
_EITHER = "z band1 banddata"
_DEGREES = "lon long longitude lat latitude"
_MOST_POINTS = 5_000_000


class Variable(NamedTuple):
    """An array, or what gives one when it is sliced, with what its file says of it."""

    data: Any
    dims: tuple[str, ...] | None = None
    units: str = ""
    standard_name: str = ""
    positive: str = ""


def depths_among(
    variables: Mapping[str, Variable], options: DepthOptions, crs: Sequence[str] = ()
) -> Depths:
    """Return the depths on a grid, or at points. Each of `crs` names their map."""
    east, north = (_named(variables, names) for names in (_X, _Y))
    if east is None or north is None:
        if _named(variables, _DEGREES):
            raise _in_degrees()
        raise InputError(f"there is no x and y, or easting and northing, among {_all(variables)}")
    name = _depth_name(variables, {east, north}, options)
    across, up, depth = variables[east], variables[north], variables[name]
    unused = [key for key in variables if key not in (east, north, name)]
    note_unused(options.name, unused, options.maps.notes)
    x, y = _coordinate(east, across), _coordinate(north, up)
    refuse_degrees("the depths", x.ravel(), y.ravel())
    options.maps.check_maps(options.name, crs, np.array([[np.median(x), np.median(y)]]))
    is_up = depth.positive.lower() == "up" or (
        squashed(name) in _HEIGHTS.split() and depth.positive.lower() != "down"
    )
    heights, factor = name if is_up else "", _factor(name, depth)
    shape = tuple(length for length in depth.data.shape if length != 1)
    if shape == x.shape == y.shape:
        values = _filled(name, depth.data[...]).ravel() * factor
        return options.points(x.ravel(), y.ravel(), values, heights)
    if x.ndim != 1 or y.ndim != 1 or sorted(shape) != sorted((len(x), len(y))):
        raise InputError(
            f"{name} has the shape {depth.data.shape}, which does not fit {x.size} values of"
            f" {east} and {y.size} of {north}"
        )
    columns, rows = cropped(x, y, options.window)
    x_first = _is_x_first(name, depth, across.dims or (east,), up.dims or (north,), len(x))
    x, y = x[columns], y[rows]
    within_limit("nodes in a depth grid", len(x) * len(y), MAX_NODES, "make it coarser")
    parts = iter((columns, rows) if x_first else (rows, columns))
    values = _filled(name, depth.data[tuple(next(parts) if n > 1 else 0 for n in depth.data.shape)])
    return options.grid(x, y, (values if x_first else values.T) * factor, heights)


def _named(variables: Mapping[str, Variable], names: str) -> str | None:
    """Return the variable that goes by the earliest of `names`."""
    known = {squashed(one.standard_name): key for key, one in variables.items()}
    known |= {squashed(key): key for key in variables}
    return next((known[name] for name in names.split() if name in known), None)


def _depth_name(variables: Mapping[str, Variable], axes: set[str], options: DepthOptions) -> str:
    fields = {
        key: one
        for key, one in variables.items()
        if key not in axes and np.prod(one.data.shape, dtype=float) > 1 and one.dims != (key,)
    }
    if name := _named(fields, f"{_DEPTHS} {_HEIGHTS} {_EITHER}"):
        return name
    others = [key for key in fields if squashed(key) not in _DEGREES.split()]
    if len(others) != 1:
        raise InputError(f"there is no variable named depth among {_all(variables)}")
    options.note(f"the variable {others[0]!r} is read as the depth.")
    return others[0]


def _is_x_first(
    name: str, depth: Variable, east: tuple[str, ...], north: tuple[str, ...], columns: int
) -> bool:
    long = [axis for axis, length in enumerate(depth.data.shape) if length != 1]
    first, second = (depth.data.shape[axis] for axis in long)
    if first != second:
        return bool(first == columns)
    dims = depth.dims or ()
    if len(dims) != len(depth.data.shape) or (dims[long[0]] in east) == (dims[long[0]] in north):
        raise InputError(f"{name} is square, so it needs dims to say which of its axes is x")
    return dims[long[0]] in east


def _coordinate(name: str, variable: Variable) -> Floats:
    within_limit(f"values of {name}", np.prod(variable.data.shape, dtype=float), _MOST_POINTS)
    if "degree" in variable.units.lower():
        raise _in_degrees()
    values = np.squeeze(_filled(name, variable.data[...]))
    if values.size < 2:
        raise InputError(f"{name} must hold two or more values")
    return finite_array(name, values, values.ndim) * _factor(name, variable)


def _factor(name: str, variable: Variable) -> float:
    unit = next(iter(variable.units.lower().split()), "m")  # as in "m below LAT"
    if unit not in LENGTH_UNITS:
        raise InputError(f"{name} is in {variable.units!r}, but must be in m, km or ft")
    return LENGTH_UNITS[unit]


def _filled(name: str, values: Any) -> Floats:
    try:
        return np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must hold numbers") from None


def _all(variables: Mapping[str, Variable]) -> str:
    return f"the variables ({', '.join(variables)[:200]})"


def _in_degrees() -> InputError:
    return InputError(
        "the depths are on longitude and latitude. Their coordinates must be x and y in metres:"
        " project them first, for example to UTM"
    )
