"""A turbine's curve for another rotor and another free speed, continuous in both.

A rotor's curve is its type's at `scale` times the speed, but its cut-out stays. A whole bin of the
wind would cross a step at cut-in or cut-out at once, so a step turns into a ramp as soon as the
`factor` on the table's speeds, or the scale, moves it. See "Other rotors" in docs/theory.md.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import autograd.numpy as anp
import numpy as np
from numpy.polynomial import Polynomial

from openmdao_wflo.physics.guards import at_least, at_most
from openmdao_wflo.plant.curve import Curve

_RAMP = 1.0  # m/s: the usual width of a bin
_NARROW = 0.2  # m/s: tables often write a step as a ramp that is narrower than this
_NEVER = 1e6  # m/s


class Edge(NamedTuple):
    """Where a curve goes from running to its `idle` value. Speeds are in m/s."""

    #: The last speed at which the turbine runs in full.
    speed: Any
    idle: Any
    #: The table's own stopped share beyond that speed: a jump, and a slope for each m/s.
    jump: Any
    slope: Any
    #: The ramp that takes its place: where that leaves the running side, and its slope.
    ramp_start: Any
    ramp_slope: Any
    #: 1 if the table's edge is a ramp that needs no widening, and otherwise 0.
    is_wide: Any


@dataclass(frozen=True, eq=False)
class ScaledCurve:
    """A curve as its running part, which is `held` level beyond its ends, and two edges."""

    held: Curve
    cut_in: Edge
    cut_out: Edge

    def __call__(self, speed: Any, scale: Any, factor: Any) -> Any:
        """Evaluate at a rotor's `speed` in m/s. Its free speed is `factor` times the table's."""
        return with_edges(self.held(scale * speed), speed, scale, factor, self.cut_in, self.cut_out)


def with_edges(held: Any, speed: Any, scale: Any, factor: Any, cut_in: Edge, cut_out: Edge) -> Any:
    """Return a curve's value, from that of its running part. The kernels run this too."""
    early, late = _stopped_shares(speed, scale, factor, cut_in, cut_out)
    return held * (1.0 - early - late) + cut_in.idle * early + cut_out.idle * late


def _stopped_shares(
    speed: Any, scale: Any, factor: Any, cut_in: Edge, cut_out: Edge
) -> tuple[Any, Any]:
    # A free speed is the same product, so it is on an edge to the last bit if the table's is.
    too_calm = anp.real(speed) < anp.real(factor * cut_in.speed)
    too_strong = anp.real(speed) > anp.real(factor * cut_out.speed)
    in_table = speed / factor
    return (
        _stopped(cut_in, too_calm, in_table, scale * speed, scale * factor),
        _stopped(cut_out, too_strong, in_table, speed, factor),
    )


def _stopped(edge: Edge, is_beyond: Any, in_table: Any, on_curve: Any, stretch: Any) -> Any:
    """Blend the edge as it lies among the table's bins with the ramp, by how far it has moved."""
    sharp = anp.where(
        is_beyond, at_most(edge.jump + (in_table - edge.speed) * edge.slope, 1.0), 0.0
    )
    ramp = at_least(at_most((on_curve - edge.ramp_start) * edge.ramp_slope, 1.0), 0.0)
    moved = (stretch - 1.0) * edge.speed * (2 / _RAMP)
    return sharp + at_most(moved * moved + edge.is_wide, 1.0) * (ramp - sharp)


@lru_cache(maxsize=256)
def scalable(curve: Curve) -> ScaledCurve:
    """Split a curve at its edges."""
    first, last, cut_in, cut_out = _split(curve)
    knots, pieces = curve.knots[first : last + 1], curve.coefficients[first : last + 1]
    if first:
        knots, pieces = np.append(0.0, knots), np.vstack([_level(pieces[0, 0]), pieces])
    if cut_out.speed < _NEVER:
        knots = np.append(knots, cut_out.speed)
        pieces = np.vstack([pieces, _level(_end_of(curve, last))])
    # On a knot the slope is that from below, as it is behind the faintest wake.
    knots = np.where(knots > 0, np.nextafter(knots, np.inf), knots)
    return ScaledCurve(Curve(knots, pieces), cut_in, cut_out)


@lru_cache(maxsize=256)
def at_factor(curve: Curve, factor: float) -> Curve:
    """Return `scalable` of a curve at one `factor`, with no scale, as a plain curve."""
    parts = scalable(curve)
    edges = (parts.cut_in, parts.cut_out)
    if factor == 1 or all(edge.is_wide for edge in edges):
        return curve
    kinks = [0.0, *curve.knots]
    for edge, outwards in zip(edges, (False, True), strict=True):
        if abs(edge.speed) < _NEVER:
            step = factor * edge.speed
            kinks += [np.nextafter(step, np.inf) if outwards else step, edge.ramp_start]
            kinks += [edge.ramp_start + 1 / edge.ramp_slope]
            kinks += [step + factor / edge.slope] if edge.slope else []
    knots = np.unique(np.maximum(kinks, 0.0))
    inside = np.minimum(knots + np.diff(knots, append=np.inf) / 2, knots + 1.0)
    inside = np.where(inside < np.append(knots[1:], np.inf), inside, knots)
    pieces = [_piece(parts, factor, *at) for at in zip(knots, inside, strict=True)]
    return Curve(knots, np.array(pieces))


def _piece(parts: ScaledCurve, factor: float, knot: float, inside: float) -> Any:
    """Return the polynomial from `knot` on, which holds the speed `inside`."""
    held, tiny = parts.held, 1e-30
    index = np.searchsorted(held.knots, inside, "right") - 1
    running = Polynomial(held.coefficients[index])(Polynomial([knot - held.knots[index], 1.0]))
    shares = _stopped_shares(inside + tiny * 1j, 1.0, factor, parts.cut_in, parts.cut_out)
    early, late = (
        Polynomial([share.real + (knot - inside) * share.imag / tiny, share.imag / tiny])
        for share in map(complex, shares)
    )
    value = running * (1 - early - late) + parts.cut_in.idle * early + parts.cut_out.idle * late
    return np.append(value.coef, np.zeros(3))[:4]


def _split(curve: Curve) -> tuple[int, int, Edge, Edge]:
    """Return the first and the last piece in which the turbine runs, and the edges beside them."""
    knots, pieces = curve.knots, curve.coefficients
    cut_in, cut_out = _edge(-_NEVER, -_NEVER - 1, 0.0, -1), _edge(_NEVER, _NEVER + 1, 0.0, 1)
    low, high = pieces[0, 0], pieces[-1, 0]
    above_low, above_high = (np.flatnonzero((pieces != _level(v)).any(axis=1)) for v in (low, high))
    if not len(above_low) or not len(above_high):
        return 0, len(knots) - 1, cut_in, cut_out
    first, last = above_low[0], above_high[-1]

    def is_ramp(piece: int) -> bool:
        return first < last and not pieces[piece, 2:].any()

    if first and pieces[first, 0] != low:
        cut_in = _edge(knots[first], knots[first], low, -1)
    elif first and is_ramp(first) and knots[first + 1] - knots[first] < _NARROW:
        cut_in, first = _edge(knots[first + 1], knots[first], low, -1), first + 1
    else:
        first = 0

    end = np.nextafter(knots[last + 1], -np.inf)  # a step's knot is just past the cut-out speed
    if is_ramp(last) and abs(_end_of(curve, last) - high) < 1e-9 * curve.peak:
        return first, last - 1, cut_in, _edge(knots[last], knots[last + 1], high, 1)
    return first, last, cut_in, _edge(end, end, high, 1)


def _edge(running: float, stopped: float, idle: float, side: int) -> Edge:
    width = abs(stopped - running)
    is_wide, slope = width >= _NARROW, side / width if width else 0.0
    ramp = (running, slope) if is_wide else ((running + stopped - side * _RAMP) / 2, side / _RAMP)
    return Edge(*map(float, (running, idle, not width, slope, *ramp, is_wide)))


def _end_of(curve: Curve, piece: int) -> float:
    length = curve.knots[piece + 1] - curve.knots[piece]
    return float(Polynomial(curve.coefficients[piece])(length))


def _level(value: float) -> Any:
    return np.array([value, 0.0, 0.0, 0.0])
