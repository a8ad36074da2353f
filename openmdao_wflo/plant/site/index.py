"""Searches among many of a site's pieces, which visit only those near each point."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from openmdao_wflo.plant.checks import Flags, Floats

Indices = NDArray[np.intp]

FEW = 32  # pieces or circles, which are quicker to try all than to look up
_PAIRS_AT_ONCE = 50_000
_FIRST_TRIED = 6


class Marks:
    """Points along pieces of an edge, at both ends and at even steps between, in a tree.

    `place` takes pieces' numbers and shares of their lengths, and returns the points there.
    """

    def __init__(
        self, lengths: Floats, place: Callable[[Indices, Floats], Floats], *, straight: bool
    ) -> None:
        self._straight, self._step = straight, lengths.mean() * (1.5 if straight else 0.5)
        counts = np.ceil(lengths / self._step).astype(np.intp) + 1
        self._pieces, number = runs(counts)
        self._tree = _tree(place(self._pieces, number / (counts[self._pieces] - 1)))

    def nearest(
        self, points: Floats, gaps: Callable[[Floats, Indices], Floats], limit: Floats
    ) -> tuple[Indices, Floats]:
        """Return each point's nearest piece and its distance, if that is within its `limit`.

        Otherwise it is some piece beyond the limit. `gaps` takes n points and (n, k) pieces.
        """
        piece, distance = np.zeros(len(points), np.intp), np.zeros(len(points))
        pending, tried = np.arange(len(points)), _FIRST_TRIED
        while len(pending):
            tried, unsure = min(tried, len(self._pieces)), []
            for chunk in chunks(len(pending), tried):
                rows = pending[chunk]
                to_marks, marks = self._tree.query(points[rows], tried)
                pieces = self._pieces[marks]
                gap = gaps(points[rows], pieces)
                best = np.arange(len(rows)), gap.argmin(axis=1)
                piece[rows], distance[rows] = pieces[best], gap[best]
                # A nearer piece would have a mark within this reach.
                reach = np.minimum(gap[best], limit[rows])
                reach = (np.hypot if self._straight else np.add)(reach, self._step / 2)
                unsure.append(rows[to_marks[:, -1] <= reach])
            if tried == len(self._pieces):
                break
            pending, tried = np.concatenate(unsure), 4 * tried
        return piece, distance


class Sides:
    """Straight segments, shape (segments, 2 ends, 2), and the way to the nearest."""

    def __init__(self, segments: Floats) -> None:
        import shapely

        self._starts, self._spans = segments[:, 0], segments[:, 1] - segments[:, 0]
        self._marks = None
        if len(segments) > FEW:
            self._marks = Marks(np.hypot(*self._spans.T), self._place, straight=True)
        else:
            self._tree = shapely.STRtree(shapely.linestrings(segments))

    def nearest(self, points: Floats) -> tuple[Indices, Floats]:
        """Return each point's nearest segment and its distance, which is infinite if none is."""
        import shapely

        segment, distance = np.zeros(len(points), dtype=np.intp), np.full(len(points), np.inf)
        if self._marks is not None:
            return self._marks.nearest(points, self._gaps, distance)
        for chunk in chunks(len(points) if len(self._starts) else 0, 1):
            (rows, found), gap = self._tree.query_nearest(
                shapely.points(points[chunk]), return_distance=True, all_matches=False
            )
            segment[chunk][rows], distance[chunk][rows] = found, gap
        return segment, distance

    def closest(self, points: Floats) -> Floats:
        """Return the place on the segments that is nearest to each point."""
        segment = self.nearest(points)[0]
        return points - np.hstack(self._offsets(points, segment[:, None]))

    def _place(self, segment: Indices, share: Floats) -> Floats:
        return self._starts[segment] + share[:, None] * self._spans[segment]

    def _gaps(self, points: Floats, segment: Indices) -> Floats:
        return np.hypot(*self._offsets(points, segment))

    def _offsets(self, points: Floats, segment: Indices) -> tuple[Floats, Floats]:
        east, north = (points[:, axis, None] - self._starts[segment, axis] for axis in (0, 1))
        run, rise = self._spans[segment, 0], self._spans[segment, 1]
        share = ((east * run + north * rise) / (run * run + rise * rise)).clip(0.0, 1.0)
        return east - share * run, north - share * rise


class Discs:
    """Circles, given as rows of x, y and radius, and the ground that they cover."""

    def __init__(self, circles: Floats) -> None:
        self._circles, self._tree = circles, None
        if len(circles) > FEW:
            # With centres lifted so, the nearest has the least of distance^2 - radius^2.
            squares = circles[:, 2] ** 2
            self._tree = _tree(np.column_stack([circles[:, :2], np.sqrt(squares.max() - squares)]))

    def cover(self, points: Floats) -> Flags:
        """Tell which of `points`, shape (n, 2), are in or on a circle."""
        inside = np.zeros(len(points), dtype=bool)
        for chunk in chunks(len(points) if len(self._circles) else 0, FEW):
            part, circles = points[chunk], self._circles
            if self._tree is not None:
                # Two, as rounding may mistake the order where circles meet.
                circles = circles[self._tree.query(np.c_[part, np.zeros(len(part))], 2)[1]]
            east, north = part[:, :1] - circles[..., 0], part[:, 1:] - circles[..., 1]
            inside[chunk] = (east * east + north * north <= circles[..., 2] ** 2).any(axis=1)
        return inside


def segments_of(lines: Any) -> Floats:
    """Return the straight pieces of shapely lines, shape (segments, 2 ends, 2)."""
    import shapely

    points, line = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    segments = np.stack([points[:-1], points[1:]], axis=1)[line[:-1] == line[1:]]
    return segments[(segments[:, 0] != segments[:, 1]).any(axis=1)]


def near_circles(circles: Floats, shapes: Any, slack: float) -> list[Indices]:
    """Return for each circle the `shapes` whose boxes come within `slack` m of its own."""
    import shapely

    circle, shape = shapely.STRtree(shapes).query(circle_boxes(circles, slack))
    order = np.lexsort((shape, circle))
    return np.split(shape[order], np.searchsorted(circle[order], np.arange(1, len(circles))))


def circle_boxes(circles: Floats, slack: float = 0.0) -> Any:
    """Return the shapely box that leaves `slack` m around each circle."""
    import shapely

    centres, reach = circles[:, :2], circles[:, 2:] + slack
    return shapely.box(*(centres - reach).T, *(centres + reach).T)


def runs(counts: Indices) -> tuple[Indices, Indices]:
    """Return, for runs of those lengths laid end to end, each item's run and its place in it."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - (np.cumsum(counts) - counts)[run]


def chunks(points: int, others: int) -> Iterator[slice]:
    """Cut `points` into slices that are small enough to pair with all of `others`."""
    size = max(1, _PAIRS_AT_ONCE // max(others, 1))
    return (slice(start, start + size) for start in range(0, points, size))


def _tree(points: Floats) -> cKDTree:
    # For points along a line, the default tree takes up to five times as long to search.
    return cKDTree(points, leafsize=32, balanced_tree=False, compact_nodes=False)
