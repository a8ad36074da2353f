"""A turbine's curve for another rotor and another free speed, continuous in both.

A rotor's curve is its type's at `scale` times the speed, but its cut-out stays. A whole bin of the
wind would cross a step at cut-in or cut-out at once, so a step turns into a ramp as soon as the
`factor` on the table's speeds, or the scale, moves it. See "Other rotors" in docs/theory.md.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import autograd.numpy as anp
import numpy as np
from numpy.polynomial import Polynomial

from openmdao_wflo.physics.curve_edges import NEVER, Edge, split, storm_control_start
from openmdao_wflo.physics.guards import at_least, at_most, larger, smaller
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.curve import Curve

_WHOLLY_MOVED = 0.01  # of its speed: a step that has moved this far is wholly a ramp
_CATCHING_UP = 8.0  # the slope by which a smaller scale's speed reaches storm control's start
_PARTS_OF_A_QUARTIC = 32


class Limits(NamedTuple):
    """Where a turbine starts and stops, and the speed in m/s from which its curve is not scaled."""

    cut_in: Edge
    cut_out: Edge
    unscaled_from: Any


@dataclass(frozen=True, eq=False)
class ScaledCurve:
    """A curve as its running part, which is `held` level beyond its edges, and its `limits`."""

    held: Curve
    limits: Limits

    def __call__(self, speed: Any, scale: Any, factor: Any) -> Any:
        """Evaluate at a rotor's `speed` in m/s. Its free speed is `factor` times the table's."""
        held = self.held(curve_speed(speed, scale, self.limits))
        return with_edges(held, speed, scale, factor, self.limits)


def curve_speed(speed: Any, scale: Any, limits: Limits) -> Any:
    """Return the speed in m/s at which the running part is read. The kernels run this too."""
    start = limits.unscaled_from
    catching_up = smaller(speed, start + _CATCHING_UP * (speed - start))
    return larger(smaller(scale * speed, start), catching_up)


def with_edges(held: Any, speed: Any, scale: Any, factor: Any, limits: Limits) -> Any:
    """Return a curve's value, from that of its running part. The kernels run this too."""
    early, late = _stopped_shares(speed, scale, factor, limits)
    return held * (1.0 - early - late) + limits.cut_in.idle * early + limits.cut_out.idle * late


def _stopped_shares(speed: Any, scale: Any, factor: Any, limits: Limits) -> tuple[Any, Any]:
    # A free speed is the same product, so it is on an edge to the last bit if the table's is.
    too_calm = anp.real(speed) < anp.real(factor * limits.cut_in.speed)
    too_strong = anp.real(speed) > anp.real(factor * limits.cut_out.speed)
    in_table = speed / factor
    return (
        _stopped(limits.cut_in, too_calm, in_table, scale * speed, scale * factor),
        _stopped(limits.cut_out, too_strong, in_table, speed, factor),
    )


def _stopped(edge: Edge, is_beyond: Any, in_table: Any, on_curve: Any, stretch: Any) -> Any:
    """Blend the edge as it lies among the table's bins with the ramp, by how far it has moved."""
    own = at_most(edge.jump + (in_table - edge.speed) * edge.slope, 1.0)
    sharp = anp.where(is_beyond, own, 0.0)
    ramp = at_least(at_most((on_curve - edge.ramp_start) * edge.ramp_slope, 1.0), 0.0)
    moved = (stretch - 1.0) * (1 / _WHOLLY_MOVED)
    return sharp + at_most(moved * moved, 1.0) * (ramp - sharp)


@lru_cache(maxsize=256)
def scalable(curve: Curve, power: Curve) -> ScaledCurve:
    """Prepare one of a turbine's curves. Its `power` curve tells where it shuts down."""
    held, cut_in, cut_out = split(curve)
    start = storm_control_start(power)
    if cut_out.speed >= NEVER and curve.constant is None:  # such as a Ct that goes on while idle
        start = min(start, split(power)[2].speed)
    return ScaledCurve(held, Limits(cut_in, cut_out, start))


@lru_cache(maxsize=256)
def at_factor(curve: Curve, factor: float) -> Curve:
    """Return `scalable` of a curve at one `factor`, with no scale, as a plain curve."""
    parts = scalable(curve, curve)
    edges = [edge for edge in parts.limits[:2] if abs(edge.speed) < NEVER]
    if factor == 1 or not edges:
        return curve
    kinks = [0.0, *curve.knots]
    for edge in edges:
        step = factor * edge.speed
        kinks += [np.nextafter(step, np.inf) if edge.ramp_slope > 0 else step]
        kinks += [edge.ramp_start, edge.ramp_start + 1 / edge.ramp_slope]
        kinks += [step + factor / edge.slope] if edge.slope else []
    knots, pieces = [], []
    for start, end in pairwise([*np.unique(np.maximum(kinks, 0.0)), np.inf]):
        # A ramp times a cubic is a quartic, which only short cubics follow.
        is_quartic = _piece(parts, factor, start, end)[4]
        ends = np.linspace(start, end, _PARTS_OF_A_QUARTIC + 1) if is_quartic else [start, end]
        for knot, following in pairwise(np.unique(ends)):
            knots.append(knot)
            pieces.append(_piece(parts, factor, knot, following)[:4])
    return Curve(np.array(knots), np.array(pieces))


def _piece(parts: ScaledCurve, factor: float, start: float, end: float) -> Floats:
    """Return the five coefficients of the curve from `start` to `end`, between which is no kink."""
    held, limits, tiny = parts.held, parts.limits, 1e-30
    inside = min((start + end) / 2, start + 1.0, np.nextafter(end, 0.0))
    index = np.searchsorted(held.knots, inside, "right") - 1
    running = Polynomial(held.coefficients[index])(Polynomial([start - held.knots[index], 1.0]))
    early, late = (
        Polynomial([share.real + (start - inside) * share.imag / tiny, share.imag / tiny])
        for share in map(complex, _stopped_shares(inside + tiny * 1j, 1.0, factor, limits))
    )
    value = running * (1 - early - late) + limits.cut_in.idle * early + limits.cut_out.idle * late
    return np.append(value.coef, np.zeros(4))[:5]
