"""Which ground a site's areas and exclusions leave, as a set of points."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from openmdao_wflo.plant.checks import Flags, Floats
from openmdao_wflo.plant.site.circle import Circle
from openmdao_wflo.plant.site.index import Discs, runs
from openmdao_wflo.plant.site.shapes import Shape, corners, mended

_TOUCHING = 1e-3  # m; polygons this close share an edge that rounding has split
_FACETS = 180  # of a quarter circle, wherever a polygon must stand in for one
_SKETCH_ERROR = 0.1  # m by which a sketch's corners stand off their circle


class Region:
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
        self._discs = [Discs(rows) for rows in self.circles]
        allowed, barred = self._polygons(areas), self._polygons(exclusions)
        joined = _joined(allowed + barred)
        self.polygons = (
            shapely.union_all(joined[: len(allowed)]),
            shapely.union_all(joined[len(allowed) :]),
        )
        self._both = np.array(self.polygons)[:, None]

    def contains(self, points: Floats) -> Flags:
        """Tell which of `points`, shape (n, 2), are on the ground. Circles are exact."""
        import shapely

        shapely.prepare(self._both)  # pickling undoes it
        allowed, barred = shapely.intersects_xy(self._both, *points.T)
        return (allowed | self._discs[0].cover(points)) & ~(barred | self._discs[1].cover(points))

    def faceted(self, setback: float, zones: Flags | slice = slice(None)) -> Any:
        """Return the ground less a `setback` in m as a shapely geometry, with arcs as facets.

        Of the round exclusions, only those that `zones` picks are taken out.
        """
        import shapely

        allowed, barred = (
            shapely.union_all(
                [
                    polygon,
                    *shapely.buffer(shapely.points(rows[:, :2]), rows[:, 2], quad_segs=_FACETS),
                ]
            )
            for polygon, rows in zip(
                self.polygons, (self.circles[0], self.circles[1][zones]), strict=True
            )
        )
        ground = allowed.difference(barred)
        return ground.buffer(-setback, quad_segs=_FACETS) if setback else ground

    def sketched(self, setback: float) -> Any:
        """Return `faceted`, but with each round exclusion as a polygon of few sides around it."""
        import shapely

        centres, radii = self.circles[1][:, :2], self.circles[1][:, 2] + setback
        sides = np.ceil(np.pi / np.arccos(radii / (radii + _SKETCH_ERROR))).astype(np.intp)
        sides = np.maximum(sides, 8)
        zone, corner = runs(sides)
        angles, reach = 2 * np.pi * corner / sides[zone], radii / np.cos(np.pi / sides)
        offsets = reach[zone, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        zones = shapely.polygons(shapely.linearrings(centres[zone] + offsets, indices=zone))
        return self.faceted(setback, slice(0)).difference(shapely.disjoint_subset_union_all(zones))

    def same_extent(self, setback: float, sketch: Any) -> Any:
        """Return a geometry with the bounds of `faceted`, given a `sketch` of that ground."""
        # The bounds are at least the sketch's, so no circle well within those can change them.
        low, high = np.reshape(sketch.bounds, (2, 2))
        centres, reach = self.circles[1][:, :2], self.circles[1][:, 2:] + setback + 1.0
        return self.faceted(setback, ((centres - reach < low) | (centres + reach > high)).any(1))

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


def _joined(polygons: list[Any]) -> list[Any]:
    """Give polygons that touch the same corners, so that no sliver is left between them."""
    import shapely

    polygons = list(polygons)
    tree = shapely.STRtree(polygons)
    for index in _touched(polygons):
        polygon = polygons[index]
        others = [polygons[i] for i in tree.query(polygon, "dwithin", _TOUCHING) if i != index]
        places, (low, high) = shapely.get_coordinates(others), np.reshape(polygon.bounds, (2, 2))
        places = places[((places >= low - _TOUCHING) & (places <= high + _TOUCHING)).all(axis=1)]
        points, edge = shapely.points(places), polygon.boundary
        shapely.prepare(edge)
        near = points[shapely.dwithin(edge, points, _TOUCHING)]
        if len(near):
            polygons[index] = mended(shapely.snap(polygon, shapely.multipoints(near), _TOUCHING))
    return polygons


def _touched(polygons: list[Any]) -> list[int]:
    """Return the places in the list of the polygons that have another's corner by their edge."""
    import shapely

    if len(polygons) < 2:
        return []
    places, owner = shapely.get_coordinates(polygons, return_index=True)
    # Twice the gap that counts as touching, as joining moves corners by as much.
    edge, corner = shapely.STRtree(shapely.points(places)).query(
        shapely.boundary(polygons), "dwithin", 2 * _TOUCHING
    )
    foreign = edge != owner[corner]
    return np.union1d(edge[foreign], owner[corner[foreign]]).tolist()
