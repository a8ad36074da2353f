"""The depth of the water over a site."""

import contextlib
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from openmdao_wflo.plant.checks import (
    Flags,
    Floats,
    InputError,
    finite_array,
    refuse_degrees,
    same_length,
    set_frozen,
)
from openmdao_wflo.plant.grid_field import GridField, bilinear
from openmdao_wflo.plant.limits import within_limit

MAX_NODES = 50_000_000
_MOST_RESAMPLED = 1000  # nodes along a side
_MOST_JOINED = 160_000  # scattered points; triangles take 10 microseconds for each
_WIDEST_HOLE = 8  # steps of a grid between two soundings
_OVERHANG = 1e-3  # m beyond the grid that still count as on it
_ON_A_LINE = "the depths need three or more points that are not on one line"
NOT_HEIGHTS = (
    "Give depths below the water as positive numbers, and not as negative heights (a --depth file"
    " of heights needs --depth-as-height)"
)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Depths:
    """Water depths on a grid, bilinear between its nodes.

    Parameters
    ----------
    x, y : array_like
        Eastings of the grid's columns and northings of its rows, in m, in any order.
    depth : array_like, shape (x, y)
        In m below the water, so positive at sea. NaN marks a node with no data.

    Notes
    -----
    Each argument is an attribute too, which cannot be changed. There `x` and `y` rise.
    """

    x: Floats
    y: Floats
    depth: Floats

    def __init__(self, x: ArrayLike, y: ArrayLike, depth: ArrayLike) -> None:
        (x, columns), (y, rows) = _axis("x", x), _axis("y", y)
        within_limit("nodes in a depth grid", len(x) * len(y), MAX_NODES, "crop it to the site")
        refuse_degrees("the depth grid", x[[0, -1]], y[[0, -1]])
        table = _numbers(depth)
        if table.shape != (len(x), len(y)):
            raise InputError(
                f"depth must have the shape (x, y), which is {len(x), len(y)}, not {table.shape}"
            )
        if np.nanmax(table) <= 0 > np.nanmin(table):
            raise InputError(f"the depths run from {np.nanmin(table):g} m up to 0. {NOT_HEIGHTS}")
        set_frozen(self, x=x, y=y, depth=np.ascontiguousarray(table[columns][:, rows]))

    @classmethod
    def from_points(cls, x: ArrayLike, y: ArrayLike, depth: ArrayLike) -> "Depths":
        """Build the grid from soundings, in any order.

        Points that lie on a grid keep it, and only its small holes are filled. Scattered ones are
        joined into triangles, and resampled at half of their typical distance. Above 160,000,
        those that lie close together are averaged first. There is no data beyond the outermost.

        Parameters
        ----------
        x, y, depth : array_like
            Each point's easting, northing and depth, in m. A depth of NaN marks no data.

        Returns
        -------
        Depths
        """
        east, north = finite_array("x", x), finite_array("y", y)
        values = _numbers(depth)
        if values.ndim != 1:
            raise InputError(f"depth must be a list, but its shape is {values.shape}")
        same_length(x=east, y=north, depth=values)
        refuse_degrees("the depths", east, north)
        (xs, column), (ys, row) = (np.unique(axis, return_inverse=True) for axis in (east, north))
        nodes, first, same = np.unique(column * len(ys) + row, True, True)
        for point in np.flatnonzero(~np.isclose(values, values[first[same]], 0, 0, True))[:1]:
            raise InputError(
                f"the point ({east[point]:.10g}, {north[point]:.10g}) has two depths:"
                f" {values[first[same[point]]]:g} and {values[point]:g} m"
            )
        if min(len(xs), len(ys)) < 2:
            raise InputError(_ON_A_LINE)
        if len(nodes) == len(xs) * len(ys):
            return cls(xs, ys, values[first].reshape(len(xs), len(ys)))
        if _fill_a_grid(len(nodes), len(xs) * len(ys)):
            table, is_given = (
                np.full((len(xs), len(ys)), np.nan),
                np.zeros((len(xs), len(ys)), bool),
            )
            table[column, row], is_given[column, row] = values, True
            return cls(xs, ys, _without_small_holes(xs, ys, table, is_given))
        known = first[~np.isnan(values[first])]
        return cls(*_resampled(east[known], north[known], values[known]))

    def at(self, x: Any, y: Any) -> Any:
        """Return the depth at each point. Where there is no data, it is that of the nearest node.

        Parameters
        ----------
        x, y : array_like
            Eastings and northings in m. They may be complex, or traced by autograd.

        Returns
        -------
        ndarray
            In m.
        """
        x, y = (np.asarray(each) if isinstance(each, list | tuple) else each for each in (x, y))
        return bilinear(self.field, x, y)

    @cached_property
    def field(self) -> GridField:
        """The grid with each gap filled from its nearest node.

        :meta private:
        """
        if not (gaps := np.isnan(self.depth)).any():
            return GridField(self.x, self.y, self.depth)
        from scipy.ndimage import distance_transform_edt

        nearest = distance_transform_edt(gaps, return_distances=False, return_indices=True)
        return GridField(self.x, self.y, self.depth[tuple(nearest)])

    def covers(self, x: Floats, y: Floats) -> Flags:
        """Tell which points in m lie on the grid, in a cell with data at a corner.

        :meta private:
        """
        known = bilinear(GridField(self.x, self.y, self._is_known), x, y) > 0
        for nodes, at in ((self.x, x), (self.y, y)):
            known &= (at >= nodes[0] - _OVERHANG) & (at <= nodes[-1] + _OVERHANG)
        return known

    @cached_property
    def _is_known(self) -> Any:
        return np.isfinite(self.depth).astype(np.int8)

    def range_at(self, x: Floats, y: Floats, what: str) -> tuple[float, float]:
        """Return the least and the greatest depth in m at points, which must have a true one.

        :meta private:
        """
        for point in np.flatnonzero(~self.covers(x, y))[:1]:
            raise InputError(
                f"the depths miss {what}, as at ({x[point]:.1f}, {y[point]:.1f}). Their grid runs"
                f" from ({self.x[0]:.1f}, {self.y[0]:.1f}) to ({self.x[-1]:.1f}, {self.y[-1]:.1f})"
                + (", with gaps" if not self._is_known.all() else "")
            )
        depths = self.at(x, y)
        if depths[point := depths.argmin()] < 0:
            raise InputError(
                f"the depth is {depths[point]:.4g} m in {what}, at ({x[point]:.1f},"
                f" {y[point]:.1f}). {NOT_HEIGHTS}, and exclude any land from the site"
            )
        return float(depths.min()), float(depths.max())

    def __repr__(self) -> str:
        return (
            f"<Depths: {len(self.x)} x {len(self.y)} nodes,"
            f" {np.nanmin(self.depth):g} to {np.nanmax(self.depth):g} m>"
        )


def _axis(name: str, values: ArrayLike) -> tuple[Floats, Any]:
    """Return a grid's sorted axis, and the order that sorts it."""
    given = finite_array(name, values)
    nodes, order = np.unique(given, return_index=True)
    if len(nodes) < max(len(given), 2):
        raise InputError(f"{name} of a depth grid must hold two or more values, each only once")
    return nodes, order


def _numbers(depth: ArrayLike) -> Floats:
    try:
        if np.iscomplexobj(depth):
            raise TypeError("they are complex")
        values: Floats = np.ma.filled(np.ma.asarray(depth, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"depth must hold real numbers: {error}") from None
    if np.isinf(values).any() or np.isnan(values).all():
        raise InputError("depth must hold finite numbers, and NaN only where it has no data")
    return values


def are_on_grid(x: Floats, y: Floats) -> bool:
    """Return whether `Depths.from_points` finds a grid in these points, if none is repeated."""
    return _fill_a_grid(len(x), len(np.unique(x)) * len(np.unique(y)))


def _fill_a_grid(points: int, nodes: int) -> bool:
    return points >= nodes or (points > 16 and 4 * points >= nodes)


def _without_small_holes(x: Floats, y: Floats, table: Floats, is_given: Flags) -> Floats:
    """Fill the nodes that were left out, if they lie between known ones that are near."""
    for _ in range(2):  # the second pass reaches the middle of a cross
        for nodes, lines, given in ((y, table, is_given), (x, table.T, is_given.T)):
            places, is_known = np.arange(len(nodes)), ~np.isnan(lines)
            before = np.maximum.accumulate(np.where(is_known, places, -_WIDEST_HOLE - 1), axis=1)
            beyond = np.where(is_known, places, len(nodes) + _WIDEST_HOLE)[:, ::-1]
            after = np.minimum.accumulate(beyond, axis=1)[:, ::-1]
            line, hole = np.nonzero(~is_known & ~given & (after - before <= _WIDEST_HOLE))
            low, high = before[line, hole], after[line, hole]
            share = (nodes[hole] - nodes[low]) / (nodes[high] - nodes[low])
            lines[line, hole] = (1 - share) * lines[line, low] + share * lines[line, high]
    return table


def _resampled(x: Floats, y: Floats, depth: Floats) -> tuple[Floats, Floats, Floats]:
    from scipy.interpolate import LinearNDInterpolator
    from scipy.spatial import KDTree, QhullError
    from threadpoolctl import threadpool_limits

    lows, highs = (x.min(), y.min()), (x.max(), y.max())
    if len(x) > _MOST_JOINED and np.ptp(x) and np.ptp(y):
        x, y, depth = _thinned(x, y, depth)
    east, north = x.mean(), y.mean()  # triangles lose digits in map coordinates
    points = np.column_stack([x - east, y - north])
    try:
        surface = LinearNDInterpolator(points, depth)
    except (QhullError, ValueError):
        raise InputError(_ON_A_LINE) from None
    step = np.median(KDTree(points).query(points, 2)[0][:, 1]) / 2
    counts = (np.clip(math.ceil(np.ptp(at) / step) + 1, 200, _MOST_RESAMPLED) for at in (x, y))
    xs, ys = map(np.linspace, lows, highs, counts)
    with threadpool_limits(1, "blas"):  # scipy would wake its threads for each triangle
        return xs, ys, surface(xs[:, None] - east, ys - north)


def _thinned(x: Floats, y: Floats, depth: Floats) -> list[Floats]:
    """Return the mean of the points in each small cell, and the outermost points as they are."""
    from scipy.spatial import ConvexHull, QhullError

    side = math.isqrt(_MOST_JOINED)
    column, row = (((at - at.min()) / np.ptp(at) * (side - 1e-6)).astype(int) for at in (x, y))
    cells = column * side + row
    with contextlib.suppress(QhullError):  # `_resampled` refuses points on a line
        outer = ConvexHull(np.column_stack([x - x.mean(), y - y.mean()])).vertices
        cells[outer] = side * side + np.arange(len(outer))
    counts = np.bincount(cells)
    return [np.bincount(cells, each)[counts > 0] / counts[counts > 0] for each in (x, y, depth)]
