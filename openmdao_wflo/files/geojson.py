"""Polygons, circles and points as GeoJSON, with coordinates in metres."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from openmdao_wflo.files.geojson_properties import Properties
from openmdao_wflo.files.read_options import MapOptions, note_unused
from openmdao_wflo.files.text import FilePath, read_text
from openmdao_wflo.plant.checks import Floats, InputError, finite_array
from openmdao_wflo.plant.site.circle import Circle
from openmdao_wflo.plant.site.shapes import Shape, checked_polygon, refuse_centre_in_degrees

MAX_GEOJSON_BYTES = 20_000_000

_MEMBERS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
_CRS_MEMBERS = ("crs", "coordRefSys")  # of GeoJSON 2008, and of OGC's JSON-FG


@dataclass
class _Contents:
    """What a file holds, before its map and its shapes are checked."""

    #: Each single geometry's kind, rings of positions, place in the file, and properties.
    parts: list[tuple[str, list[Floats], str, Properties]] = field(default_factory=list)
    crs: dict[str, None] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)
    empty_features: int = 0


def read_geojson(path: FilePath, options: MapOptions) -> list[Shape]:
    """Read every polygon, closed line, and point with a ``radius`` property."""
    with _opened(path, options) as found:
        shapes = [shape for part in found.parts for shape in _shapes(*part)]
    if not shapes:
        raise InputError("the file holds no polygon or circle")
    return shapes


def read_geojson_points(path: FilePath, options: MapOptions) -> Floats:
    """Read a file that holds only points, as rows of an easting and a northing in m."""
    with _opened(path, options) as found:
        for kind, _, place, _ in found.parts:
            if kind != "Point":
                raise InputError(f"{place} is a {kind}, but the file may hold only points")
    if not found.parts:
        raise InputError("the file holds no point")
    return np.concatenate([rings[0] for _, rings, _, _ in found.parts])


@contextmanager
def _opened(path: FilePath, options: MapOptions) -> Iterator[_Contents]:
    """Give a reader the file's contents, and afterwards note what it left unused."""
    found = _Contents()
    try:
        _gather(json.loads(read_text(path, MAX_GEOJSON_BYTES)), "the geometry", Properties(), found)
        rings = [ring for _, rings, _, _ in found.parts for ring in rings]
        options.check_maps(path, list(found.crs), np.concatenate([np.empty((0, 2)), *rings]))
        yield found
    except RecursionError:
        raise InputError("not valid GeoJSON: it is nested too deeply") from None
    except InputError:
        raise
    except (ValueError, OverflowError) as error:
        raise InputError(f"not valid JSON: {error}") from None
    properties = (key for *_, properties in found.parts for key in properties.unused)
    note_unused(path, [*found.unused, *properties], options.notes)
    if found.empty_features:
        options.notes.append(
            f"{Path(path).name}: left out {found.empty_features} feature(s) with no geometry."
        )


def shapes_of(
    node: dict[str, Any], place: str, crs: Any, options: MapOptions, lines: list[str]
) -> list[Shape]:
    """Return the shapes of GeoJSON in memory, whose map is any `crs` that it does not state.

    Messages call it `place`. Each point and open line is described in `lines`, and left out.
    """
    found = _Contents(crs={} if crs is None else {str(crs): None})
    _gather(node, place, Properties(), found, within=f" of {place}")
    rings = [ring for _, rings, _, _ in found.parts for ring in rings]
    options.check_maps(place, list(found.crs), np.concatenate([np.empty((0, 2)), *rings]))
    shapes = []
    for kind, rings, part, properties in found.parts:
        if _is_ring(kind, rings[0]) or (kind == "Point" and properties.radius() is not None):
            shapes += _shapes(kind, rings, part, properties)
        else:
            lines.append(f"{part} has a {kind}")
    return shapes


def _gather(
    node: Any, place: str, properties: Properties, found: _Contents, within: str = ""
) -> None:
    for key in _CRS_MEMBERS:
        if isinstance(node, dict) and node.get(key):
            found.crs[_crs_name(node[key])] = None
    kind = node.get("type") if isinstance(node, dict) else None
    if not isinstance(kind, str):
        raise InputError(f"{place} is not GeoJSON: it has no type")
    if kind == "LinearRing":  # shapely's name for a closed line
        kind = "LineString"
    if kind in _MEMBERS:
        used = [_MEMBERS[kind]]
        for number, member in enumerate(_listed(node.get(_MEMBERS[kind]), place), 1):
            inner = f"feature {number}{within}" if kind == "FeatureCollection" else place
            _gather(member, inner, properties, found, within)
    elif kind == "Feature":
        used, before = ["geometry", "properties"], len(found.parts)
        if node.get("geometry") is not None:
            _gather(
                node["geometry"], place, Properties(node.get("properties"), place), found, within
            )
        found.empty_features += len(found.parts) == before
    elif (single := kind.removeprefix("Multi")) not in ("Polygon", "LineString", "Point"):
        raise InputError(f"{place} has the type {kind!r}, which GeoJSON does not know")
    else:
        used, parts = ["coordinates"], _listed(node.get("coordinates"), place)
        for part in parts if single != kind or (within and not parts) else [parts]:
            lines = {"Point": [[part]], "LineString": [part]}.get(single, _listed(part, place))
            if rings := [_points(line, place) for line in lines]:
                found.parts.append((single, rings, place, properties))
            if any(len(position) > 2 for line in lines for position in line):
                found.unused.append("z")
    found.unused += [key for key in node if key not in ("type", *_CRS_MEMBERS, *used)]


def _crs_name(crs: Any) -> str:
    """Return a crs member's name or code, or else its text."""
    given = crs.get("properties") if isinstance(crs, dict) else None
    if isinstance(given, dict):
        if "code" in given:
            return f"{crs.get('type')}:{given['code']}"
        crs = given.get("name") or given.get("urn") or given.get("href") or crs
    return str(crs)


def _shapes(kind: str, rings: list[Floats], place: str, properties: Properties) -> list[Shape]:
    first = rings[0]
    if kind == "Point" and (radius := properties.radius()) is not None:
        refuse_centre_in_degrees(place, first[0])
        return [Circle(radius, first[0])]
    if _is_ring(kind, first):
        rings = [checked_polygon(place, ring) for ring in rings]
        properties.refuse_buffer(rings[0])
        return [*_without_holes(rings, place)] if len(rings) > 1 else [*rings]
    raise InputError(
        f"{place} is a {kind}, which encloses no ground. Use polygons, closed lines, or points with"
        " a radius property in m"
    )


def _is_ring(kind: str, points: Floats) -> bool:
    is_closed = kind == "LineString" and len(points) > 0 and (points[0] == points[-1]).all()
    return kind == "Polygon" or bool(is_closed)


def _listed(value: Any, place: str) -> list[Any]:
    if not isinstance(value, list | tuple):
        raise InputError(f"{place} is not GeoJSON: a list of members or coordinates is missing")
    return list(value)


def _points(positions: Any, place: str) -> Floats:
    """Return the eastings and northings of GeoJSON positions, without any heights."""
    pairs = [_listed(position, place)[:2] for position in _listed(positions, place)]
    if any(len(pair) < 2 for pair in pairs):
        raise InputError(f"{place} has a position without both x and y")
    return finite_array(place, pairs or np.empty((0, 2)), ndim=2)


def _without_holes(rings: list[Floats], place: str) -> Iterator[Floats]:
    """Cut a polygon through its holes, into pieces that a `Site` joins again.

    A hole cannot be an exclusion: another area may lie in it, or the polygon may itself be one.
    """
    import shapely

    whole = shapely.Polygon(rings[0], rings[1:])
    if not whole.is_valid:
        raise InputError(f"{place} is not a valid polygon: {shapely.is_valid_reason(whole)}")
    pieces = [whole]
    while pieces:
        piece = pieces.pop()
        if not piece.interiors:
            yield shapely.get_coordinates(piece)
            continue
        middles = sorted((hole.bounds[0] + hole.bounds[2]) / 2 for hole in piece.interiors)
        cut, (west, south, east, north) = middles[len(middles) // 2], piece.bounds
        halves = shapely.box([west - 1, cut], south - 1, [cut, east + 1], north + 1)
        parts = shapely.get_parts(shapely.intersection(piece, halves))
        pieces.extend(part for part in parts if part.area > 0)
