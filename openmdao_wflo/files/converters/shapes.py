"""Shapely's polygons, and anything else with ``__geo_interface__``."""

from collections.abc import Iterable, Mapping
from typing import Any

from openmdao_wflo.files.converters.conversion import warn_of
from openmdao_wflo.files.geojson import shapes_of
from openmdao_wflo.files.read_options import MapOptions
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.site.circle import Circle
from openmdao_wflo.plant.site.composite import Site
from openmdao_wflo.plant.site.parallelogram import Parallelogram
from openmdao_wflo.plant.site.shapes import Shape

_BUFFER = "Give it a width first, with its buffer method"


def from_shapely(areas: Any, exclusions: Any = (), setback: float = 0.0) -> Site:
    """Convert shapely's polygons to a site.

    Coordinates are eastings and northings in m, and any height is left out. A polygon's holes are
    no part of it. Closed lines count as polygons.

    Parameters
    ----------
    areas : geometry or sequence of geometries
        Where turbines may stand: a ``Polygon``, ``MultiPolygon`` or ``GeometryCollection``, any
        object with ``__geo_interface__`` such as a ``GeoDataFrame``, a GeoJSON dict, or a `Circle`.
    exclusions : geometry or sequence of geometries, optional
        Where they may not.
    setback : float, optional
        How far in m a turbine must stay from the areas' edge, from their holes and from each
        exclusion.

    Returns
    -------
    Site

    Raises
    ------
    InputError
        If a polygon crosses itself, an exclusion is a point or an open line, or the coordinates are
        not in metres.
    """
    options = MapOptions()
    lines: list[str] = []
    inside = _shapes(areas, "areas", options, lines)
    if lines and not inside:
        raise InputError(f"{lines[0]}, which encloses no ground. {_BUFFER}")
    # An intersection of polygons often leaves stray lines, where no turbine could stand anyway.
    options.notes.extend(f"{line}, which encloses no ground and is left out." for line in lines)
    lines.clear()
    outside = _shapes(() if exclusions is None else exclusions, "exclusions", options, lines)
    if lines:
        raise InputError(f"{lines[0]}, which excludes no ground. {_BUFFER}")
    site = Site(inside, outside, setback)
    warn_of(options.notes)
    return site


def _shapes(source: Any, place: str, options: MapOptions, lines: list[str]) -> list[Shape]:
    if isinstance(source, Circle | Parallelogram):
        return [source]
    if getattr(source, "is_empty", None) is True:
        return []
    if isinstance(node := getattr(source, "__geo_interface__", source), Mapping):
        return shapes_of(dict(node), place, getattr(source, "crs", None), options, lines)
    if isinstance(source, Iterable) and not isinstance(source, str | bytes):
        members = enumerate(source)
        return [
            s for i, member in members for s in _shapes(member, f"{place}[{i}]", options, lines)
        ]
    raise InputError(
        f"{place} must be a shapely geometry, or have __geo_interface__, not be"
        f" {type(source).__name__}. For corners in an array, use Site itself"
    )
