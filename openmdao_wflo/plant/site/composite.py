"""A site of any shape."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from openmdao_wflo.plant.checks import (
    Flags,
    Floats,
    InputError,
    coordinates,
    positive_number,
    set_frozen,
)
from openmdao_wflo.plant.limits import within_limit
from openmdao_wflo.plant.site.boundary import Boundary
from openmdao_wflo.plant.site.circle import Circle
from openmdao_wflo.plant.site.edges import Edges, Nearest
from openmdao_wflo.plant.site.index import Indices, Sides, segments_of
from openmdao_wflo.plant.site.parallelogram import Parallelogram
from openmdao_wflo.plant.site.region import Region
from openmdao_wflo.plant.site.shapes import Shape, checked_polygon, corners

MAX_CORNERS = 200_000
MAX_CIRCLES = 5_000
_MANY_ZONES = 100  # round exclusions, above which the searches use a sketch of the ground
_FAR = 50_000.0  # m; the same place in the next UTM zone is hundreds of km off
_ROUNDING = 1e-7  # m outside the edge that still counts as on it
_EXTRA_SETBACKS = (0.0, 1e-4, 1e-3, 1e-2, 0.1, 1.0, 10.0)  # m


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Site(Boundary):
    """One or more areas of any shape, less any exclusion zones.

    A shape is a `Circle`, a `Parallelogram`, or a polygon: an (n, 2) array of the eastings and
    northings of its corners in m, in order around it, either way.

    Parameters
    ----------
    areas : shape or sequence of shapes
        Where turbines may stand. Areas that overlap or touch are joined.
    exclusions : shape or sequence of shapes, optional
        Where they may not. These may reach beyond the areas.
    setback : float, optional
        How far in m a turbine must stay from the areas' edge and from each exclusion.

    Attributes
    ----------
    areas, exclusions : tuple of shapes
        As given, without repeated corners.
    """

    areas: tuple[Shape, ...]
    exclusions: tuple[Shape, ...]
    setback: float

    def __init__(self, areas: Any, exclusions: Any = (), setback: float = 0.0) -> None:
        set_frozen(
            self,
            areas=_shapes("areas", areas),
            exclusions=_shapes("exclusions", exclusions),
            setback=positive_number("setback", setback, or_zero=True),
        )
        if not self.areas:
            raise InputError("areas is empty: a site needs a polygon or a circle")
        shapes = self.areas + self.exclusions
        sizes = [len(corners(shape)) for shape in shapes if not isinstance(shape, Circle)]
        within_limit("corners in a site", sum(sizes), MAX_CORNERS, "simplify its polygons")
        within_limit("circles in a site", len(shapes) - len(sizes), MAX_CIRCLES)
        self._region: Region
        self._edges: Edges
        self._sketched: bool
        self._usable_cache: dict[float, Any]
        self._sides_cache: dict[float, Sides]
        ground = Region(self.areas, self.exclusions)
        set_frozen(self, _region=ground, _edges=Edges(ground), _usable_cache={}, _sides_cache={})
        if not len(self._edges):
            raise InputError("the exclusions cover all of the areas, and leave no ground")
        set_frozen(self, _sketched=len(ground.circles[1]) > _MANY_ZONES)
        if self._sketched and self._usable().is_empty:  # slivers may be left between the circles
            set_frozen(self, _sketched=False, _usable_cache={})
        if self._usable().is_empty:
            raise InputError(f"a setback of {self.setback:g} m leaves no ground in the site")
        if self.exclusions and (gap := _gap(self.areas, self.exclusions)) > _FAR:
            warnings.warn(
                f"the exclusions lie {gap / 1e3:,.0f} km or more from the site, and exclude"
                " nothing. Are both on the same map, with x east and y north?",
                stacklevel=2,
            )

    def margin(self, x: Any, y: Any) -> Any:
        x, y = (anp.atleast_1d(axis) for axis in (x, y))
        x, y = x - self._region.origin[0], y - self._region.origin[1]
        plain = np.empty((*np.broadcast(getval(x), getval(y)).shape, 2))
        plain[..., 0], plain[..., 1] = getval(x).real, getval(y).real
        # A point that is not finite takes any piece's terms, and its margin is not finite.
        plain[~np.isfinite(plain)] = 0.0
        nearest = self._edges.nearest(plain.reshape(-1, 2))
        if plain.ndim > 2:
            nearest = Nearest(*(t.reshape(plain.shape[:-1] + t.shape[1:]) for t in nearest))
        east, north = x - nearest.anchor[..., 0], y - nearest.anchor[..., 1]
        return nearest.distance(east, north) - self.setback

    def holds(self, x: Floats, y: Floats, tolerance: float = 0.0) -> Flags:
        inside = self._region.contains(np.column_stack([x, y]) - self._region.origin)
        # Which side of the edge a point is on often settles it, and takes no search.
        if self.setback > tolerance + _ROUNDING:
            rows = np.flatnonzero(inside)
        else:
            rows = np.flatnonzero(~inside | (self.setback > tolerance - _ROUNDING / 2))
        if len(rows):
            inside[rows] = self.margin(x[rows], y[rows]) >= -tolerance
        return inside

    def outline(self) -> list[Floats]:
        return [ring.copy() for ring in self._outline]

    def sketch(self) -> list[Floats]:
        return [ring.copy() for ring in self._sketch]

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """The least easting and northing, then the greatest, in m."""
        ground = self._usable()
        if self._sketched:
            ground = self._region.same_extent(self.setback, ground)
        west, south, east, north = (ground.bounds + np.tile(self._region.origin, 2)).tolist()
        return west, south, east, north

    def nearest_inside(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        given = np.column_stack(coordinates(x, y))
        points, rows = given.copy(), self._outside(given)
        if len(rows):
            points[rows] = self._stepped(points[rows])
            rows = rows[self._outside(points[rows])]
        # One step misses where a setback closes a corner or a neck. The faceted ground knows
        # those places, but its facets may stray, so it is shrunk until the exact margin agrees.
        for extra in _EXTRA_SETBACKS:
            if not len(rows) or self._usable(extra).is_empty:
                break
            if extra not in self._sides_cache:
                self._sides_cache[extra] = Sides(segments_of(self._usable(extra).boundary))
            on_edge = self._sides_cache[extra].closest(given[rows] - self._region.origin)
            points[rows] = self._stepped(on_edge + self._region.origin)
            rows = rows[self._outside(points[rows])]
        if len(rows):
            raise InputError(f"a setback of {self.setback:g} m leaves next to no ground")
        return points[:, 0].copy(), points[:, 1].copy()

    def _outside(self, points: Floats) -> Indices:
        return np.flatnonzero(~self.holds(points[:, 0], points[:, 1], _ROUNDING))

    def _stepped(self, points: Floats) -> Floats:
        """Move each point that is outside up the margin's slope, by as much as it lacks."""
        local = points - self._region.origin
        nearest = self._edges.nearest(local)
        offset = local - nearest.anchor
        reach = np.hypot(*offset.T)[:, None]
        radial = np.where(reach > 0, offset / np.maximum(reach, 1e-300), (1.0, 0.0))
        lack = np.maximum(self.setback - nearest.distance(*offset.T), 0.0)
        return points + lack[:, None] * (nearest.normal + nearest.sign[:, None] * radial)

    def _usable(self, extra: float = 0.0) -> Any:
        """Return the faceted or sketched ground, less the setback and `extra` m more."""
        if extra not in self._usable_cache:
            draw = self._region.sketched if self._sketched else self._region.faceted
            self._usable_cache[extra] = draw(self.setback + extra)
        return self._usable_cache[extra]

    @cached_property
    def _outline(self) -> list[Floats]:
        return self._rings(self._region.faceted(self.setback)) if self._sketched else self._sketch

    @cached_property
    def _sketch(self) -> list[Floats]:
        return self._rings(self._usable())

    def _rings(self, ground: Any) -> list[Floats]:
        import shapely

        rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(ground)))
        return [shapely.get_coordinates(ring) + self._region.origin for ring in rings]

    def __repr__(self) -> str:
        return (
            f"<Site: {len(self.areas)} area(s), {len(self.exclusions)} exclusion(s),"
            f" setback {self.setback:g} m>"
        )


def _shapes(field: str, given: Any) -> tuple[Shape, ...]:
    """Return one shape, or a sequence of them, as a tuple of checked shapes."""
    if isinstance(given, Circle | Parallelogram):
        return (given,)
    try:
        items = list(given)
    except TypeError:
        raise InputError(
            f"{field} must be a polygon's corners, a Circle, a Parallelogram or a list of those,"
            f" not {type(given).__name__}"
        ) from None
    if items and _is_point(items[0]):
        items = [items]
    return tuple(
        item
        if isinstance(item, Circle | Parallelogram)
        else checked_polygon(f"{field}[{index}]", item)
        for index, item in enumerate(items)
    )


def _gap(first: tuple[Shape, ...], second: tuple[Shape, ...]) -> float:
    """Return the distance in m between the boxes around two sets of shapes."""
    one, other = (
        np.concatenate(
            [np.reshape(s.bounds, (2, 2)) if isinstance(s, Circle) else corners(s) for s in shapes]
        )
        for shapes in (first, second)
    )
    apart = np.maximum(one.min(axis=0) - other.max(axis=0), other.min(axis=0) - one.max(axis=0))
    return float(np.hypot(*np.maximum(apart, 0)))


def _is_point(item: Any) -> bool:
    return isinstance(item, list | tuple | np.ndarray) and len(item) > 0 and np.isscalar(item[0])
