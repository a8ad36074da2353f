"""Polygons and circles as GeoJSON, with coordinates in metres."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from openmdao_wflo.files.text import FilePath, read_text
from openmdao_wflo.plant.checks import Floats, InputError, finite_array
from openmdao_wflo.plant.circle import Circle
from openmdao_wflo.plant.shapes import Shape, checked_polygon, refuse_centre_in_degrees

MAX_GEOJSON_BYTES = 20_000_000

_WEB_MERCATOR = re.compile(r"\b(3857|900913|102100)\b")
_MEMBERS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}


def read_geojson(path: FilePath) -> list[Shape]:
    """Read every polygon, closed line, and point with a ``radius`` property."""
    try:
        document = json.loads(read_text(path, MAX_GEOJSON_BYTES))
        if isinstance(document, dict) and _WEB_MERCATOR.search(str(document.get("crs"))):
            raise InputError(
                "the crs is Web Mercator, whose metres are not true lengths: project it to UTM"
            )
        shapes = list(_shapes(document, "the geometry", {}))
    except RecursionError:
        raise InputError("not valid GeoJSON: it is nested too deeply") from None
    except InputError:
        raise
    except (ValueError, OverflowError) as error:
        raise InputError(f"not valid JSON: {error}") from None
    if not shapes:
        raise InputError("the file holds no polygon or circle")
    return shapes


def _shapes(node: Any, place: str, properties: dict[str, Any]) -> Iterator[Shape]:
    kind = node.get("type") if isinstance(node, dict) else None
    if not isinstance(kind, str):
        raise InputError(f"{place} is not GeoJSON: it has no type")
    if kind in _MEMBERS:
        for number, member in enumerate(_listed(node.get(_MEMBERS[kind]), place), 1):
            inner = f"feature {number}" if kind == "FeatureCollection" else place
            yield from _shapes(member, inner, properties)
    elif kind == "Feature":
        given = node.get("properties")
        own = {key.lower(): given[key] for key in given} if isinstance(given, dict) else {}
        if node.get("geometry") is not None:
            yield from _shapes(node["geometry"], place, own)
    elif kind.removeprefix("Multi") not in ("Polygon", "LineString", "Point"):
        raise InputError(f"{place} has the type {kind!r}, which GeoJSON does not know")
    else:
        parts = _listed(node.get("coordinates"), place)
        for part in parts if kind.startswith("Multi") else [parts]:
            yield from _geometry(kind.removeprefix("Multi"), part, place, properties)


def _geometry(kind: str, part: Any, place: str, properties: dict[str, Any]) -> list[Shape]:
    if kind == "Polygon":
        rings = [checked_polygon(place, _points(ring, place)) for ring in _listed(part, place)]
        return [*_without_holes(rings, place)] if len(rings) > 1 else [*rings]
    if kind == "Point" and properties.get("radius") is not None:
        centre = _points([part], place)[0]
        refuse_centre_in_degrees(place, centre)
        return [Circle(properties["radius"], centre)]
    if kind == "LineString" and len(line := _points(part, place)) and (line[0] == line[-1]).all():
        return [checked_polygon(place, line)]
    raise InputError(
        f"{place} is a {kind}, which encloses no ground. Use polygons, closed lines, or points with"
        " a radius property in m"
    )


def _listed(value: Any, place: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{place} is not GeoJSON: a list of members or coordinates is missing")
    return value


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
