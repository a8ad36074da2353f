"""Whether the map that a file states has true metres, with x east and y north."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from openmdao_wflo.files.text import FilePath
from openmdao_wflo.plant.checks import Floats, InputError

# Some of its codes are not in PROJ's database.
_WEB_MERCATOR = re.compile(r"\b(3857|900913|102100)\b")
_NOTED_SCALE_ERROR = 0.005  # UTM stays within 0.001 in its own zone
_REFUSED_SCALE_ERROR = 0.05
_NOTED_TURN = 3.0  # degrees; UTM stays within it in its own zone
_SAME_MAP = 3.0  # m; datums such as WGS 84 and NAD83 are this close
_STEP = 100.0  # m


@dataclass(frozen=True)
class StatedMap:
    """The projected coordinate reference system that a file names, and a point on it in m."""

    file: str
    crs: Any
    point: tuple[float, float]


def checked_map(path: FilePath, name: str, points: Floats, notes: list[str]) -> StatedMap | None:
    """Refuse the coordinate reference system `name` unless `points` on it are true metres.

    Returns None, with a note, if the points cannot be held against it.
    """
    if _WEB_MERCATOR.search(name):
        raise InputError(
            "the crs is Web Mercator, whose metres are not true lengths: project it to UTM"
        )
    if not len(points):
        return None
    import pyproj

    file, (x, y) = Path(path).name, np.median(points, axis=0).tolist()
    try:
        crs = pyproj.CRS.from_user_input(name)
    except (pyproj.exceptions.CRSError, UnicodeError):
        notes.append(f"{file}: the crs {name[:60]!r} is not known. Its unit is taken as the metre.")
        return None
    label, axes = f"the crs {crs.name!r}", crs.axis_info[:2]
    if crs.is_geographic:
        if np.abs(points).max() <= 360:
            raise InputError(
                f"{label} is in longitude and latitude. Coordinates must be in metres: project"
                f" them first{_to_utm(x, y)}"
            )
        notes.append(f"{file}: {label} is in degrees, but its numbers are not. Read as metres.")
        return None
    place = _on_the_globe(crs, x, y) if crs.is_projected else None
    advice = f"project the file first{_to_utm(*place[:2]) if place else ', for example to UTM'}"
    for axis in axes:
        if axis.unit_conversion_factor != 1:
            raise InputError(
                f"the unit of {label} is the {axis.unit_name}, and not the metre: {advice}"
            )
    directions = [axis.direction for axis in axes]
    if sorted(directions) != ["east", "north"]:
        raise InputError(
            f"the axes of {label} point {' and '.join(directions)}, not east and north: {advice}"
        )
    if place is None:
        notes.append(f"{file}: the coordinates have no place on the globe in {label}.")
        return None
    _, _, error, turn = place
    untrue = f"lengths in {label} differ from true lengths by {error:.1%} at this site"
    if error > _REFUSED_SCALE_ERROR:
        raise InputError(f"{untrue}: {advice}")
    if error > _NOTED_SCALE_ERROR:
        notes.append(f"{file}: {untrue}. They were not corrected.")
    if abs(turn) > _NOTED_TURN:
        notes.append(
            f"{file}: north in {label} is {abs(turn):.1f} degrees {'east' if turn > 0 else 'west'}"
            " of true north at this site. Wind directions are taken from the map's north."
        )
    return StatedMap(file, crs, (x, y))


def refuse_different_maps(first: StatedMap, other: StatedMap) -> None:
    """Refuse two maps that give one place different coordinates."""
    import pyproj

    try:
        to_other = pyproj.Transformer.from_crs(first.crs, other.crs, always_xy=True)
        shift = math.dist(first.point, to_other.transform(*first.point))
    except pyproj.exceptions.ProjError:
        shift = math.inf
    if not shift <= _SAME_MAP:
        raise InputError(
            f"the crs is {other.crs.name!r}, but that of {first.file} is {first.crs.name!r}:"
            " project both to the same one"
        )


def _on_the_globe(crs: Any, x: float, y: float) -> tuple[float, float, float, float] | None:
    """Return a point's longitude and latitude, its error of scale, and the map's north."""
    import pyproj

    try:
        to_globe = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        return None
    # Proj.get_factors is wrong for maps that count longitude from Paris or Ferro.
    lon, lat = to_globe.transform([x, x + _STEP, x], [y, y, y + _STEP])
    bearings, _, lengths = pyproj.Geod(ellps="WGS84").inv(
        [lon[0]] * 2, [lat[0]] * 2, lon[1:], lat[1:]
    )
    if not all(length > 0 for length in lengths):
        return None
    return lon[0], lat[0], max(abs(_STEP / length - 1) for length in lengths), bearings[1]


def _to_utm(longitude: float, latitude: float) -> str:
    zone = int((longitude + 180) % 360 // 6) + 1
    return f", for example to UTM (EPSG:{(32600 if latitude >= 0 else 32700) + zone})"
