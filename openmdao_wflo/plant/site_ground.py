"""Which ground a site's areas and exclusions leave, as a set of points."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from openmdao_wflo.plant.checks import Flags, Floats
from openmdao_wflo.plant.circle import Circle
from openmdao_wflo.plant.shapes import Shape, corners, mended

_TOUCHING = 1e-3  # m; polygons this close share an edge that rounding has split
_FACETS = 180  # of a quarter circle, wherever a polygon must stand in for one
_PAIRS_AT_ONCE = 250_000


class Ground:
    """The areas less the exclusions, in m from `origin`, which keeps map coordinates accurate.

    Attributes
    ----------
    origin : ndarray
        Easting and northing, in m.
    polygons : tuple of shapely geometries
        The union of the polygons among the areas, and of those among the exclusions.
    circles : tuple of ndarray
        The circles among the areas, and among the exclusions: rows of x, y and radius.
    """

    def __init__(self, areas: Sequence[Shape], exclusions: Sequence[Shape]) -> None:
        import shapely

        first = areas[0]
        self.origin = np.round(first.center if isinstance(first, Circle) else corners(first)[0])
        self.circles = (self._circles(areas), self._circles(exclusions))
        allowed, barred = self._polygons(areas), self._polygons(exclusions)
        joined = _joined(allowed + barred)
        self.polygons = (
            shapely.union_all(joined[: len(allowed)]),
            shapely.union_all(joined[len(allowed) :]),
        )

    def contains(self, points: Floats) -> Flags:
        """Tell which of `points`, shape (n, 2), are on the ground. Circles are exact."""
        import shapely

        shapely.prepare(self.polygons)  # pickling undoes it
        allowed, barred = (
            shapely.intersects_xy(polygon, *points.T) | _in_circles(circles, points)
            for polygon, circles in zip(self.polygons, self.circles, strict=True)
        )
        return allowed & ~barred

    def faceted(self, setback: float) -> Any:
        """Return the ground less a `setback` in m as a shapely geometry, with arcs as facets."""
        import shapely

        allowed, barred = (
            shapely.union_all(
                [
                    polygon,
                    *shapely.buffer(shapely.points(rows[:, :2]), rows[:, 2], quad_segs=_FACETS),
                ]
            )
            for polygon, rows in zip(self.polygons, self.circles, strict=True)
        )
        ground = allowed.difference(barred)
        return ground.buffer(-setback, quad_segs=_FACETS) if setback else ground

    def _circles(self, shapes: Sequence[Shape]) -> Floats:
        rows = [(*(s.center - self.origin), s.radius) for s in shapes if isinstance(s, Circle)]
        return np.unique(np.reshape(rows, (-1, 3)), axis=0)

    def _polygons(self, shapes: Sequence[Shape]) -> list[Any]:
        import shapely

        return [
            mended(shapely.Polygon(corners(shape) - self.origin))
            for shape in shapes
            if not isinstance(shape, Circle)
        ]


def chunks(points: int, others: int) -> Iterator[slice]:
    """Cut `points` into slices that are small enough to pair with all of `others`."""
    size = max(1, _PAIRS_AT_ONCE // max(others, 1))
    return (slice(start, start + size) for start in range(0, points, size))


def _in_circles(circles: Floats, points: Floats) -> Flags:
    inside = np.zeros(len(points), dtype=bool)
    x, y, radius = circles.T
    for chunk in chunks(len(points), len(circles)):
        east, north = points[chunk, :1] - x, points[chunk, 1:] - y
        inside[chunk] = (east * east + north * north <= radius * radius).any(axis=1)
    return inside


def _joined(polygons: list[Any]) -> list[Any]:
    """Give polygons that touch the same corners, so that no sliver is left between them."""
    import shapely

    polygons = list(polygons)
    tree = shapely.STRtree(polygons)
    for index, polygon in enumerate(polygons):
        others = [polygons[i] for i in tree.query(polygon, "dwithin", _TOUCHING) if i != index]
        if not others:
            continue
        points, edge = shapely.points(shapely.get_coordinates(others)), polygon.boundary
        shapely.prepare(edge)
        near = points[shapely.dwithin(edge, points, _TOUCHING)]
        if len(near):
            polygons[index] = mended(shapely.snap(polygon, shapely.multipoints(near), _TOUCHING))
    return polygons
