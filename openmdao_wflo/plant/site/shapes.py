"""The shapes that make up a site, and their checks."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from openmdao_wflo.plant.checks import Floats, InputError, finite_array, refuse_degrees
from openmdao_wflo.plant.site.circle import Circle
from openmdao_wflo.plant.site.parallelogram import Parallelogram

Shape = Floats | Circle | Parallelogram


def corners(shape: Floats | Parallelogram) -> Floats:
    """Return the corners of a shape with straight sides, shape (n, 2)."""
    return shape.corners if isinstance(shape, Parallelogram) else shape


def checked_polygon(field: str, values: Any) -> Floats:
    """Return a polygon's corners, each once. Its edge may touch itself, but not cross."""
    import shapely

    points = finite_array(field, values, ndim=2)
    if points.shape[1] != 2:
        raise InputError(f"{field} must be rows of (x, y), but its shape is {points.shape}")
    points = points[(points != np.roll(points, -1, axis=0)).any(axis=1)]
    if len(points) < 3:
        raise InputError(f"{field} needs three or more different corners")
    refuse_degrees(field, *points.T)
    polygon = shapely.Polygon(points - points[0])
    area = mended(polygon).area
    if area <= 1e-9 * polygon.length:
        raise InputError(f"{field} encloses no area")
    # A loop counts twice or against the signed area; a spike or a slit of no width adds nothing.
    if abs(area - polygon.area) > 1e-9 * polygon.length:
        place = re.findall(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(polygon))[0]
        x, y = points[0] + np.array(place, dtype=float)
        raise InputError(
            f"{field} crosses itself at ({x:.1f}, {y:.1f}): list its corners in order around it"
        )
    points.flags.writeable = False
    return points


def refuse_centre_in_degrees(field: str, centre: Floats) -> None:
    """Refuse a file's lone point that looks like a longitude and a latitude."""
    # No projected site lies this near its map's origin, unless at a round local position.
    if np.abs(centre).max() <= 180 and (centre % 1).all():
        refuse_degrees(field, *np.array([centre, centre * 0.999]).T)


def enclosed(shapes: Sequence[Shape]) -> Floats | None:
    """Return a point of a shape that lies inside a larger one, clear of its edge, if any does."""
    import shapely

    polygons = np.array(
        [
            mended(shapely.Polygon(s.outline()[0] if isinstance(s, Circle) else corners(s)))
            for s in shapes
        ]
    )
    _, inner = shapely.STRtree(polygons).query(polygons, "contains_properly")
    return shapely.get_coordinates(polygons[inner[0]])[0] if len(inner) else None


def mended(polygon: Any) -> Any:
    """Return `polygon` without the parts that have no width."""
    import shapely

    if polygon.is_valid:
        return polygon
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(polygon)))
    return shapely.MultiPolygon([part for part in parts if part.area > 0])
