"""Find where a turbine's curve starts and stops: its steps, and any storm control."""

from typing import Any, NamedTuple

import numpy as np

from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.curve import Curve

NEVER = 1e6  # m/s
STEP_WIDTH = 0.2  # m/s: tables often write a step as a ramp that is narrower than this

_RAMP = 1.0  # m/s: the usual width of a bin
# Shares of the peak: the most of an idle rotor, and what a fitted curve may be off.
_IDLE, _ROUNDING = 0.1, 1e-5
# Storm control takes more than this share of the peak in all, and for each m/s.
_STORM_FALL, _STORM_SLOPE = 0.2, 0.01


class Edge(NamedTuple):
    """A step from running to an `idle` value. Speeds are in m/s."""

    #: The last speed at which the turbine runs in full.
    speed: Any
    idle: Any
    #: The table's own stopped share beyond that speed: a jump, and a slope for each m/s.
    jump: Any
    slope: Any
    #: The ramp that takes its place: where that leaves the running side, and its slope.
    ramp_start: Any
    ramp_slope: Any


def split(curve: Curve) -> tuple[Curve, Edge, Edge]:
    """Return the curve held level beyond its steps, and those at cut-in and at cut-out.

    An edge at -`NEVER` or `NEVER` stands for no step.
    """
    knots, pieces = np.append(curve.knots, np.inf), curve.coefficients
    starts, ends, rounding = pieces[:, 0], _ends(curve), _ROUNDING * curve.peak
    is_idle = (abs(ends - starts) <= rounding) & (starts <= _IDLE * curve.peak)
    running, is_narrow = np.flatnonzero(~is_idle), np.diff(knots) < STEP_WIDTH
    first, last = running[[0, -1]] if len(running) else (0, len(pieces) - 1)
    cut_in, cut_out = _edge(-NEVER, -NEVER, 0.0, -1), _edge(NEVER, NEVER, 0.0, 1)

    if first and abs(starts[first] - ends[first - 1]) > rounding:
        cut_in = _edge(knots[first], knots[first], starts[first - 1], -1)
    elif 0 < first < last and is_narrow[first]:
        cut_in, first = _edge(knots[first + 1], knots[first], starts[first - 1], -1), first + 1
    else:
        first = 0

    stops = last + 1 < len(pieces)
    if stops and abs(ends[last] - starts[last + 1]) > rounding:
        speed = np.nextafter(knots[last + 1], 0.0)  # a step's knot is just past the cut-out speed
        cut_out = _edge(speed, speed, ends[last + 1], 1)
    elif stops and first < last and is_narrow[last]:
        cut_out, last = _edge(knots[last], knots[last + 1], ends[last + 1], 1), last - 1
    else:
        last = len(pieces) - 1

    knots, pieces = knots[first : last + 1], pieces[first : last + 1]
    if first:
        knots, pieces = np.append(0.0, knots), np.vstack([_level(starts[first]), pieces])
    if cut_out.speed < NEVER:
        knots, pieces = np.append(knots, cut_out.speed), np.vstack([pieces, _level(ends[last])])
    return _sloped_from_below(Curve(knots, pieces)), cut_in, cut_out


def storm_control_start(power: Curve) -> float:
    """Return the speed in m/s from which the power falls gradually to its cut-out, or `NEVER`."""
    held = split(power)[0]
    starts, ends, peak = held.coefficients[:, 0], _ends(held), power.peak
    is_low = ends < (1 - _STORM_FALL) * peak
    if not is_low[-1]:
        return NEVER
    piece = np.flatnonzero(~is_low | (starts >= (1 - _STORM_FALL) * peak)).max(initial=0)
    falls = starts - ends > _STORM_SLOPE * peak * np.diff(held.knots, append=NEVER)
    piece += not is_low[piece]
    while piece and falls[piece - 1]:
        piece -= 1
    return float(held.knots[piece])


def _edge(running: float, stopped: float, idle: float, side: int) -> Edge:
    width = abs(stopped - running)
    ramp_start = (running + stopped - side * _RAMP) / 2
    slope = side / width if width else 0.0
    return Edge(*map(float, (running, idle, not width, slope, ramp_start, side / _RAMP)))


def _sloped_from_below(curve: Curve) -> Curve:
    """Give each knot the slope from below, which it has behind the faintest wake too."""
    jumps = np.append(np.inf, abs(curve.coefficients[1:, 0] - _ends(curve)[:-1]))
    is_kink = (jumps <= _ROUNDING * curve.peak) & (curve.knots > 0)
    knots = np.where(is_kink, np.nextafter(curve.knots, np.inf), curve.knots)
    return Curve(np.maximum.accumulate(knots), curve.coefficients)


def _ends(curve: Curve) -> Floats:
    """Return each piece's value at its end. The last is level."""
    lengths = np.diff(curve.knots, append=curve.knots[-1])
    return np.sum(curve.coefficients * lengths[:, None] ** np.arange(4), axis=1)


def _level(value: float) -> Floats:
    return np.array([value, 0.0, 0.0, 0.0])
