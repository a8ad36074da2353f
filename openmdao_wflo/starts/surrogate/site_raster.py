"""A site of any shape, for kernels: its edges, indexed by a raster."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from openmdao_wflo.compiler.compiling import kernel, routine
from openmdao_wflo.plant.checks import Flags, Floats
from openmdao_wflo.plant.site.boundary import Boundary

_CELLS = 96  # along each side


class SiteRaster(NamedTuple):
    """Lengths are in m from the site's origin."""

    #: One row an edge: its start's x and y, then its run east and north.
    edges: Floats
    #: Half the raster's width and height.
    half: tuple[float, float]
    #: Whether each cell's middle is inside the site.
    inside: Flags
    #: Where each cell's run of `nearby` starts. A cell wholly inside has none.
    starts: NDArray[np.int64]
    #: The edges that may be the nearest to a point in the cell.
    nearby: NDArray[np.int64]


def make_raster(boundary: Boundary) -> SiteRaster:
    """Index `boundary`. Every point of the result is inside it."""
    import shapely

    edges = _edges_inside(boundary)
    lines = shapely.linestrings(np.stack([edges[:, :2], edges[:, :2] + edges[:, 2:]], axis=1))
    half = 1.1 * np.abs(edges[:, :2]).max(axis=0)
    middles = cell_middles(half)
    points, tree = shapely.points(middles), shapely.STRtree(lines)
    distance = tree.query_nearest(points, return_distance=True, all_matches=False)[1]
    diagonal = 2 * np.hypot(*half) / _CELLS

    # Count the edges that a ray to the east crosses, one row of cells at a time.
    inside = np.zeros((_CELLS, _CELLS), dtype=bool)
    for row, y in enumerate(middles[:_CELLS, 1]):
        x0, y0, dx, dy = edges[(edges[:, 1] > y) != (edges[:, 1] + edges[:, 3] > y)].T
        inside[:, row] = (middles[::_CELLS, :1] < x0 + (y - y0) * dx / dy).sum(axis=1) % 2

    listed = np.flatnonzero(~inside.ravel() | (distance <= diagonal / 2))
    cell, edge = tree.query(points[listed], "dwithin", distance[listed] + diagonal)
    order = np.lexsort((edge, cell))
    starts = np.searchsorted(listed[cell[order]], np.arange(_CELLS**2 + 1))
    return SiteRaster(edges, (half[0], half[1]), inside.ravel(), starts, edge[order])


def cell_middles(half: ArrayLike) -> Floats:
    """Return the middle of each cell of a raster of that `half` width and height."""
    return (
        (2 * np.indices((_CELLS, _CELLS)).reshape(2, -1).T + 1 - _CELLS) / _CELLS * np.array(half)
    )


def sample(raster: SiteRaster, rng: np.random.Generator, count: int, on_edge: float) -> Floats:
    """Return rows x and y of random points in or next to the site, a share of them on its edge."""
    cells = np.flatnonzero(raster.inside)
    lengths = np.cumsum(np.hypot(*raster.edges[:, 2:].T))
    edges = raster.edges[np.searchsorted(lengths, lengths[-1] * rng.random(count))].T
    points = edges[:2] + rng.random(count) * edges[2:]
    if not len(cells):
        return points
    places = np.array(np.divmod(rng.choice(cells, count), _CELLS)) + rng.random((2, count))
    within = (2 * places / _CELLS - 1) * np.reshape(raster.half, (2, 1))
    return np.where(rng.random(count) < on_edge, points, within)


@routine
def cell_of(raster: SiteRaster, x: float, y: float) -> int:
    """Return the cell that holds a point, or the nearest."""
    column = int(min(max((x / raster.half[0] + 1) * (_CELLS / 2), 0.0), _CELLS - 1.0))
    return column * _CELLS + int(
        min(max((y / raster.half[1] + 1) * (_CELLS / 2), 0.0), _CELLS - 1.0)
    )


@routine
def onto_site(raster: SiteRaster, x: float, y: float) -> tuple[float, float]:
    """Return the point, or if it is outside the site the nearest on its edge."""
    width, height = raster.half
    x, y = min(max(x, -width), width), min(max(y, -height), height)
    cell = cell_of(raster, x, y)
    column, row = cell // _CELLS, cell % _CELLS
    # The point is on the same side as the cell's middle, unless the line between them is crossed.
    to_x = (2 * column + 1 - _CELLS) / _CELLS * width - x
    to_y = (2 * row + 1 - _CELLS) / _CELLS * height - y
    inside, least, best_x, best_y = raster.inside[cell], np.inf, 0.0, 0.0
    for entry in range(raster.starts[cell], raster.starts[cell + 1]):
        edge = raster.nearby[entry]
        from_x, from_y = raster.edges[edge, 0] - x, raster.edges[edge, 1] - y
        run_x, run_y = raster.edges[edge, 2], raster.edges[edge, 3]
        side, point_side = to_x * from_y - to_y * from_x, from_x * run_y - from_y * run_x
        turn = to_x * run_y - to_y * run_x
        inside ^= ((side > 0) != (side + turn > 0)) & ((point_side > 0) != (point_side - turn > 0))
        along = -(from_x * run_x + from_y * run_y) / (run_x * run_x + run_y * run_y)
        along = min(max(along, 0.0), 1.0)
        near_x, near_y = from_x + along * run_x, from_y + along * run_y
        if near_x * near_x + near_y * near_y < least:
            least, best_x, best_y = near_x * near_x + near_y * near_y, near_x, near_y
    return (x, y) if inside else (x + best_x, y + best_y)


@kernel
def all_onto_site(raster: SiteRaster, points: Floats, places: Floats) -> None:
    """Write where `onto_site` puts `points` (rows x and y), and as a third row how far it is."""
    for point in range(points.shape[1]):
        x, y = onto_site(raster, points[0, point], points[1, point])
        places[0, point], places[1, point] = x, y
        places[2, point] = math.hypot(x - points[0, point], y - points[1, point])


def _edges_inside(boundary: Boundary) -> Floats:
    """Return the outline's edges, drawn in far enough that no chord cuts into a round zone."""
    import shapely

    rings = boundary.sketch()
    probes = np.concatenate([*rings, *((ring[1:] + ring[:-1]) / 2 for ring in rings)])
    error = -boundary.margin(*probes.T).min()
    rings = [ring - boundary.origin for ring in rings]
    if error > 1e-4:
        area = shapely.build_area(shapely.MultiLineString(rings))
        shrunk = shapely.buffer(area, -1.1 * error, join_style="mitre")
        rings = (
            list(map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(shrunk))))
            or rings
        )
    edges = np.concatenate([np.hstack([ring[:-1], np.diff(ring, axis=0)]) for ring in rings])
    return edges[edges[:, 2:].any(axis=1)]
