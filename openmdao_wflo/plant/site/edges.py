"""A site's true edge, as straight segments and circular arcs, and the distance to it."""

from typing import Any, NamedTuple

import autograd.numpy as anp
import numpy as np
from scipy.spatial import cKDTree

from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.site.index import (
    FEW,
    Indices,
    Marks,
    Sides,
    chunks,
    circle_boxes,
    near_circles,
    segments_of,
)
from openmdao_wflo.plant.site.region import Region

_PROBE = 1e-6  # m to each side of a piece, to see which side the ground is on
_GRAZING = 1e-5  # m; a circle this close to a line or a circle touches it at one point
_ON_CORNER = 1e-8  # m; a few roundings of a UTM northing


class Nearest(NamedTuple):
    """The terms of each point's signed distance, which hold while its nearest piece stays so.

    With d = point - `anchor`, it is `normal` . d + `sign` * (|d| - `radius`). Beside a segment
    `sign` is 0. Beside an arc or a corner `normal` is 0.
    """

    anchor: Floats
    normal: Floats
    sign: Floats
    radius: Floats

    def distance(self, east: Any, north: Any) -> Any:
        """Return the signed distance of points that far from the anchors. They may be traced."""
        # The added term keeps the root's gradient finite where it is unused, and at a centre.
        reach = anp.sqrt(east * east + north * north + np.where(self.sign == 0, 1.0, 1e-30))
        beside = self.normal[..., 0] * east + self.normal[..., 1] * north
        return beside + self.sign * (reach - self.radius)


class Edges:
    """The pieces of a site's shapes that have usable ground on one side only.

    Lengths are in m from the ground's origin. Pieces are numbered segments first, then arcs.
    """

    def __init__(self, ground: Region) -> None:
        self._region = ground
        segments, arcs = _cut_at_crossings(_segments(ground), np.concatenate(ground.circles))

        along = _unit(segments[:, 1] - segments[:, 0])
        left = np.column_stack([-along[:, 1], along[:, 0]])
        side = self._ground_side(segments.mean(axis=1), left)
        self._segments, self._normals = segments[side != 0], (side[:, None] * left)[side != 0]
        self._straight = Sides(self._segments)

        outward = _heading(arcs[:, 3:].mean(axis=1))
        side = self._ground_side(arcs[:, :2] + arcs[:, 2:3] * outward, outward)
        arcs, self._outward, self._sides = arcs[side != 0], outward[side != 0], side[side != 0]
        self._centres, self._radii = arcs[:, :2], arcs[:, 2]
        self._half_angles = (arcs[:, 4] - arcs[:, 3]) / 2
        self._first_angles = arcs[:, 3]
        self._arc_marks = None
        if len(arcs) > FEW:
            lengths = 2 * self._half_angles * self._radii
            self._arc_marks = Marks(lengths, self._on_arcs, straight=False)

        radial = _heading(arcs[:, 3:])
        self._ends = np.concatenate(
            [self._segments, self._centres[:, None] + self._radii[:, None, None] * radial]
        )
        self._bisectors = _bisectors(
            self._ends,
            np.concatenate(
                [np.repeat(self._normals[:, None], 2, axis=1), self._sides[:, None, None] * radial]
            ),
        )
        # A row for each piece: the terms of `Nearest` beside it, then a segment's span.
        straight, (start, stop) = len(self._segments), self._segments.swapaxes(0, 1)
        self._terms = np.zeros((len(self), 8))
        self._terms[:straight, [0, 1, 2, 3, 6, 7]] = np.c_[start, self._normals, stop - start]
        self._terms[straight:, [0, 1, 4, 5]] = np.c_[self._centres, self._sides, self._radii]
        self._any_cut = bool((self._half_angles < np.pi).any())

    def __len__(self) -> int:
        return len(self._ends)

    def nearest(self, points: Floats) -> Nearest:
        """Return the terms of the signed distance of finite `points`, shape (n, 2)."""
        piece, distance = self._straight.nearest(points)
        if len(self._radii):
            arc, gap = self._nearest_arcs(points, distance)
            piece = np.where(gap < distance, len(self._segments) + arc, piece)
        own = self._terms[piece]
        terms = Nearest(own[:, :2], own[:, 2:4], own[:, 4], own[:, 5])
        offsets = points[:, None] - self._ends[piece]
        to_ends = np.hypot(offsets[..., 0], offsets[..., 1])
        at_end = to_ends.min(axis=1) <= _ON_CORNER
        along = (offsets * own[:, None, 6:]).sum(axis=2)
        at_end |= (along[:, 0] < 0) | (along[:, 1] > 0)
        if self._any_cut and len(rows := np.flatnonzero(piece >= len(self._segments))):
            arc = piece[rows] - len(self._segments)
            east, north = (points[rows] - self._centres[arc]).T
            at_end[rows] |= self._angles_beyond(east, north, arc) > 0

        if len(rows := np.flatnonzero(at_end)):
            end = to_ends[rows].argmin(axis=1)
            # On the corner itself the distance has no slope of its own: lead into the ground.
            on_corner = to_ends[rows, end] <= _ON_CORNER
            terms.anchor[rows], terms.radius[rows] = self._ends[piece[rows], end], 0.0
            terms.normal[rows] = self._bisectors[piece[rows], end] * on_corner[:, None]
            terms.sign[rows] = ~on_corner

        # A piece's own side cannot tell at a corner, or at a cusp where two pieces are as near.
        offset = points - terms.anchor
        value = (terms.normal * offset).sum(axis=1)
        value += terms.sign * (np.hypot(*offset.T) - terms.radius)
        wrong = (np.abs(value) > _ON_CORNER) & ((value > 0) != self._region.contains(points))
        if wrong.any():
            terms.normal[wrong] *= -1
            terms.sign[wrong] *= -1
        return terms

    def _ground_side(self, middles: Floats, normals: Floats) -> Floats:
        """Return 1 where only the side of `normals` is ground, -1 for the other, else 0."""
        ahead, behind = (self._region.contains(middles + s * _PROBE * normals) for s in (1, -1))
        return ahead.astype(float) - behind

    def _nearest_arcs(self, points: Floats, limit: Floats) -> tuple[Indices, Floats]:
        if self._arc_marks is not None:
            return self._arc_marks.nearest(points, self._arc_gaps, limit)
        arc, distance = np.zeros(len(points), dtype=np.intp), np.zeros(len(points))
        for chunk in chunks(len(points), len(self._radii)):
            gap = self._arc_gaps(points[chunk], np.arange(len(self._radii)))
            arc[chunk], distance[chunk] = gap.argmin(axis=1), gap.min(axis=1)
        return arc, distance

    def _on_arcs(self, arc: Indices, share: Floats) -> Floats:
        angles = self._first_angles[arc] + 2 * share * self._half_angles[arc]
        return self._centres[arc] + self._radii[arc, None] * _heading(angles)

    def _arc_gaps(self, points: Floats, arc: Indices) -> Floats:
        east, north = (points[:, axis, None] - self._centres[arc, axis] for axis in (0, 1))
        reach, radii = np.sqrt(east * east + north * north), self._radii[arc]
        if not self._any_cut:
            return np.abs(reach - radii)
        # The law of cosines gives the distance to the arc's nearer end.
        beyond = self._angles_beyond(east, north, arc)
        return np.sqrt((reach - radii) ** 2 + 4 * reach * radii * np.sin(beyond / 2) ** 2)

    def _angles_beyond(self, east: Floats, north: Floats, arc: Indices) -> Floats:
        """Return the angle by which each offset from an arc's centre misses the arc, or 0."""
        cos, sin = self._outward[arc, 0], self._outward[arc, 1]
        angle = np.arctan2(north * cos - east * sin, east * cos + north * sin)
        return np.maximum(np.abs(angle) - self._half_angles[arc], 0.0)


def _segments(ground: Region) -> Floats:
    """Return the polygons' sides, cut where they cross, shape (segments, 2 ends, 2)."""
    import shapely

    return segments_of(
        shapely.union_all([part.boundary for part in ground.polygons if not part.is_empty])
    )


def _cut_at_crossings(segments: Floats, circles: Floats) -> tuple[Floats, Floats]:
    """Cut segments and circles wherever a circle meets either.

    Arcs are rows of x, y, radius, and the angles at which they start and stop.
    """
    import shapely

    if not len(circles):
        return segments, np.zeros((0, 5))
    start, span = segments[:, 0], segments[:, 1] - segments[:, 0]
    length, along = np.hypot(*span.T), _unit(span)
    cuts: dict[int, list[float]] = {}
    arcs: list[tuple[float, ...]] = []
    for circle, sides, others in zip(
        circles,
        near_circles(circles, shapely.linestrings(segments), 2 * _GRAZING),
        near_circles(circles, circle_boxes(circles), 2 * _GRAZING),
        strict=True,
    ):
        centre, radius = circle[:2], circle[2]
        if not len(sides) and len(others) == 1:
            arcs.append((*circle, 0.0, 2 * np.pi))
            continue
        east, north = (centre - start[sides]).T
        foot = east * along[sides, 0] + north * along[sides, 1]
        depth = radius - np.abs(east * along[sides, 1] - north * along[sides, 0])
        half_chord = np.sqrt(np.where(depth > _GRAZING, depth * (2 * radius - depth), 0.0))
        angles = _circle_crossings(circle, circles[others])
        for reaches in (foot - half_chord, foot + half_chord):
            within = (reaches >= -_GRAZING) & (reaches <= length[sides] + _GRAZING)
            meets = (depth >= -_GRAZING) & within
            for index, reach in zip(sides[meets].tolist(), reaches[meets], strict=True):
                x, y = start[index] + reach * along[index] - centre
                angles.append(np.arctan2(y, x))
                if _ON_CORNER < reach < length[index] - _ON_CORNER:
                    cuts.setdefault(index, []).append(reach)
        turns = np.unique(np.mod(angles or [0.0], 2 * np.pi))
        stops = np.append(turns[1:], turns[0] + 2 * np.pi)
        arcs += [
            (*circle, *pair)
            for pair in zip(turns, stops, strict=True)
            if radius * (pair[1] - pair[0]) > _ON_CORNER
        ]
    pieces = [np.delete(segments, list(cuts), axis=0)]
    for index, places in cuts.items():
        inner = start[index] + np.unique(places)[:, None] * along[index]
        points = np.concatenate([segments[index, :1], inner, segments[index, 1:]])
        long_enough = np.hypot(*np.diff(points, axis=0).T) > _ON_CORNER
        pieces.append(np.stack([points[:-1], points[1:]], axis=1)[long_enough])
    return np.concatenate(pieces), np.reshape(arcs, (-1, 5))


def _circle_crossings(circle: Floats, others: Floats) -> list[float]:
    """Return the angles around `circle` at which `others` cross or touch it."""
    radius, radii = circle[2], others[:, 2]
    east, north = (others[:, :2] - circle[:2]).T
    apart = np.hypot(east, north)
    overlap = np.minimum(radius + radii - apart, apart - np.abs(radius - radii))
    meets = (overlap >= -_GRAZING) & (apart > 0)
    cos = (apart**2 + radius**2 - radii**2)[meets] / (2 * apart[meets] * radius)
    half = np.arccos(np.where(overlap[meets] > _GRAZING, np.clip(cos, -1, 1), np.sign(cos)))
    towards = np.arctan2(north, east)[meets]
    return [*(towards - half), *(towards + half)]


def _bisectors(ends: Floats, normals: Floats) -> Floats:
    """Return, at each end of each piece, the mean direction of the normals that meet there."""
    flat = normals.reshape(-1, 2)
    total = flat.copy()
    pairs = cKDTree(ends.reshape(-1, 2)).query_pairs(_PROBE, output_type="ndarray")
    np.add.at(total, pairs, flat[pairs[:, ::-1]])
    # They cancel where two parts of the site meet at a point.
    cancel = np.hypot(*total.T) < 1e-9
    return _unit(np.where(cancel[:, None], flat, total)).reshape(ends.shape)


def _unit(vectors: Floats) -> Floats:
    return vectors / np.hypot(*vectors.T)[:, None]


def _heading(angles: Floats) -> Floats:
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)
