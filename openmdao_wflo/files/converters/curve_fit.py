"""A `Curve` that follows any function of wind speed, with its steps and kinks."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.curve import Curve

HIGHEST_SPEED = 100.0  # m/s

_GRID = np.arange(0.0, 40.0, 0.5)  # m/s; so that a narrow feature is not missed
_INSET = 1e-7  # m/s from a piece's ends to its samples, which clears PyWake's ramps of 1e-8 m/s
_NARROWEST = 1e-5  # m/s
_SHARES = np.linspace(0.0, 1.0, 7)
_TOLERANCE, _ROUNDING = 1e-7, 1e-11  # of the peak
_MOST_PIECES = 20_000

Function = Callable[[Floats], Floats]


class _Piece(NamedTuple):
    start: float
    end: float
    speeds: Floats
    values: Floats
    #: In (speed - start), with the constant term first.
    coefficients: Floats

    def at(self, speeds: ArrayLike) -> Floats:
        return np.asarray(polynomial.polyval(np.subtract(speeds, self.start), self.coefficients))


def fitted_curve(
    function: Function,
    breaks: Sequence[float] | Floats,
    span: tuple[float, float],
    idle: float | None,
) -> Curve:
    """Return the curve that is within 1e-7 of the peak of `function`, over a `span` in m/s.

    `breaks` are speeds in m/s at which the function may have a step or a kink. Others are found to
    within 1e-5 m/s. Beyond the span the curve is `idle`, or with None keeps its last value.
    """
    inner = np.unique(np.concatenate([np.round(breaks, 7), _GRID]))
    inner = inner[(inner > span[0] + _NARROWEST) & (inner < span[1] - _NARROWEST)]
    edges = np.concatenate([span[:1], inner[np.diff(inner, prepend=-1) > _NARROWEST], span[1:]])
    peak = function(np.concatenate([edges, (edges[:-1] + edges[1:]) / 2])).max()
    pieces = _joined(function, _split(function, edges, peak), peak)
    edges = np.array([piece.start for piece in pieces] + [span[1]])
    values = function(edges)
    rows = np.array([_pinned(piece, values[i : i + 2], peak) for i, piece in enumerate(pieces)])
    for index, (below, above) in enumerate(pairwise(pieces), 1):
        speed, value = edges[index], values[index]
        if abs(below.at(speed) - value) + _TOLERANCE * peak < abs(above.at(speed) - value):
            edges[index] = np.nextafter(speed, np.inf)  # as at cut-out, where it still runs
    outside = values[-1] if idle is None else idle
    running = np.flatnonzero((rows != [outside, 0, 0, 0]).any(axis=1))
    if not len(running):
        return Curve.level(outside)
    first, last = running[0], running[-1] + 1
    if last == len(rows):
        return Curve.between(edges[first:], rows[first:], outside)
    ends = np.append(edges[first:last], np.nextafter(edges[last], 0))
    return Curve.between(ends, rows[first:last], outside)


def _piece(function: Function, start: float, end: float, peak: float) -> _Piece:
    """Return the level, the line or the cubic that the function is between two speeds."""
    speeds = start + _INSET + (end - start - 2 * _INSET) * _SHARES
    values, width = function(speeds), end - start
    coefficients = np.zeros(4)
    if width < 2 * _NARROWEST:  # it holds a step or a kink, which a fit would overshoot
        coefficients[:2] = values[0], (values[-1] - values[0]) / width
        return _Piece(start, end, speeds, values, coefficients)
    for degree in (0, 1, 3):
        nodes = np.linspace(0, len(speeds) - 1, degree + 1).astype(int)
        powers = np.vander((speeds[nodes] - start) / width, increasing=True)
        scales = width ** np.arange(degree + 1)
        coefficients[: degree + 1] = np.linalg.solve(powers, values[nodes]) / scales
        piece = _Piece(start, end, speeds, values, coefficients)
        if np.abs(piece.at(speeds) - values).max() <= _ROUNDING * peak:
            break
    return piece


def _follows(piece: _Piece, speeds: Floats, values: Floats, tolerance: float) -> bool:
    """Return whether the piece meets these samples, and is monotonic as a `Curve` needs."""
    steps = np.diff(values)
    turns = steps.min() < -tolerance and steps.max() > tolerance
    return not turns and bool(np.abs(piece.at(speeds) - values).max() <= tolerance)


def _split(function: Function, edges: Floats, peak: float) -> list[_Piece]:
    """Halve the pieces between `edges` until each follows the function."""
    pieces: list[_Piece] = []
    spans = list(pairwise(edges))[::-1]
    while spans:
        start, end = spans.pop()
        piece = _piece(function, start, end, peak)
        if end - start < 2 * _NARROWEST or _follows(piece, *piece[2:4], _TOLERANCE * peak):
            pieces.append(piece)
        else:
            spans += [((start + end) / 2, end), (start, (start + end) / 2)]
        if len(pieces) > _MOST_PIECES:
            raise InputError(f"it is too rough near {start:g} m/s to be a curve: give a table")
    return pieces


def _joined(function: Function, pieces: list[_Piece], peak: float) -> list[_Piece]:
    """Join the neighbours that are one polynomial."""
    joined, first = [pieces[0]], 0
    for last, piece in enumerate(pieces[1:], 1):
        both = _piece(function, joined[-1].start, piece.end, peak)
        speeds, values = np.hstack([part[2:4] for part in pieces[first : last + 1]])
        if _follows(both, speeds, values, _ROUNDING * peak):
            joined[-1] = both
        else:
            joined.append(piece)
            first = last
    return joined


def _pinned(piece: _Piece, ends: Floats, peak: float) -> Floats:
    """Return a piece's coefficients. A line gets the exact values of its table at its `ends`."""
    limits = piece.at([piece.start, piece.end])
    if not piece.coefficients[1] or piece.coefficients[2:].any():
        return piece.coefficients
    low, high = np.where(np.abs(limits - ends) <= _TOLERANCE * peak, ends, np.maximum(limits, 0))
    return np.array([low, (high - low) / (piece.end - piece.start), 0.0, 0.0])
