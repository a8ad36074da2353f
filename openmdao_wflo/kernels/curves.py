"""Power and thrust curves, compiled."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import uint64
from numpy.typing import DTypeLike, NDArray

from openmdao_wflo.compiler.compiling import aligned, kernel, lanes_in, routine
from openmdao_wflo.compiler.lanes import any_above, load, store, where_above, width
from openmdao_wflo.compiler.threads import claimed
from openmdao_wflo.physics.scaled_curve import ScaledCurve
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.curve import Curve

_BUCKETS_PER_SPEED = 8.0  # a power of two, so that whole speeds fall on their edges exactly
_BUCKETS = 512
_ROW = 6
_NEAR_PIECES = 5


class CurveTable(NamedTuple):
    """Curves laid out for quick look-ups."""

    #: One row a piece, flattened: its first speed, the next piece's, and four coefficients.
    rows: Floats
    #: For each curve, where the row starts that serves the low edge of each bucket of speeds.
    buckets: NDArray[np.uint32]
    #: For each curve and vector of free speeds, the piece that holds each speed and the few below
    #: it: their first speed and four coefficients, lane by lane.
    near: Floats
    #: For each scaled curve, the fields of its limits. The rest is then of its held part.
    limits: Floats | None = None


def tabulate(curves: Sequence[Curve], free: Floats, dtype: DTypeLike) -> CurveTable:
    """Lay out the curves of each type of turbine. `free` has each one's free speeds as a row.

    Those fill whole vectors of `dtype`.
    """
    rows, buckets = np.zeros((0, _ROW)), []
    for curve in curves:
        pieces = np.searchsorted(curve.knots, np.arange(_BUCKETS) / _BUCKETS_PER_SPEED, "right") - 1
        pieces[0] = 0
        buckets.append(_ROW * (len(rows) + pieces))
        ends = np.append(curve.knots[1:], np.inf)
        rows = np.vstack([rows, np.column_stack([curve.knots, ends, curve.coefficients])])
    near = _near_pieces(curves, free, dtype)
    return CurveTable(rows.ravel(), np.array(buckets, dtype=np.uint32), near)


def tabulate_scaled(curves: Sequence[ScaledCurve], free: Floats) -> CurveTable:
    """Do as `tabulate` does in doubles, for scaled curves."""
    limits = np.array([np.hstack(curve.limits) for curve in curves])
    return tabulate([curve.held for curve in curves], free, np.float64)._replace(limits=limits)


def _near_pieces(curves: Sequence[Curve], free: Floats, dtype: DTypeLike) -> Floats:
    pairs, lanes = zip(curves, free, strict=True), lanes_in(dtype)
    own = np.array([np.searchsorted(curve.knots, row, "right") - 1 for curve, row in pairs])
    steps = np.arange(min(own.max() + 1, _NEAR_PIECES))
    near = aligned(len(curves), free.shape[1] // lanes, len(steps), 5, lanes, dtype=dtype)
    for kind, curve in enumerate(curves):
        pieces = np.maximum(own[kind].reshape(-1, 1, lanes) - steps[:, None], 0)
        near[kind] = np.column_stack([curve.knots, curve.coefficients])[pieces].swapaxes(2, 3)
    return near


@routine
def look_up(table: CurveTable, kind: int, speed: float) -> tuple[float, float]:
    """Return the value and the slope of the curve of one type at `speed`."""
    rows = table.rows
    bucket = min(max(0.0, speed * _BUCKETS_PER_SPEED), _BUCKETS - 1.0)
    # Unsigned indices spare numba's test for negative ones.
    row = uint64(table.buckets[uint64(kind), uint64(int(bucket))])
    while speed >= rows[row + uint64(1)]:
        row += uint64(_ROW)
    linear, square, cube = rows[row + uint64(3)], rows[row + uint64(4)], rows[row + uint64(5)]
    return _cubic(speed - rows[row], rows[row + uint64(2)], linear, square, cube)


@routine
def _cubic(offset: Any, level: Any, linear: Any, square: Any, cube: Any) -> tuple[Any, Any]:
    inner = square + offset * cube
    outer = linear + offset * inner
    return level + offset * outer, outer + offset * (inner + offset * cube)


@routine
def look_up_lanes(
    table: CurveTable, kind: int, column: int, free: Any, speed: Any, spare: Floats
) -> tuple[Any, Any]:
    """Do as `look_up`, for lanes of waked speeds. The `free` ones are the table's from `column` on.

    A waked speed is seldom more than a few pieces below its free one, so the lanes step down
    together, which needs no gather. `spare` has room for four vectors.
    """
    near, at = table.near, (kind, column // width(spare))
    knot, level = load(near, (*at, 0, 0, 0)), load(near, (*at, 0, 1, 0))
    linear, square = load(near, (*at, 0, 2, 0)), load(near, (*at, 0, 3, 0))
    cube, above = load(near, (*at, 0, 4, 0)), knot
    for step in range(1, near.shape[2]):
        below = load(near, (*at, step, 0, 0))
        knot = where_above(above, speed, below, knot)
        level = where_above(above, speed, load(near, (*at, step, 1, 0)), level)
        linear = where_above(above, speed, load(near, (*at, step, 2, 0)), linear)
        square = where_above(above, speed, load(near, (*at, step, 3, 0)), square)
        cube = where_above(above, speed, load(near, (*at, step, 4, 0)), cube)
        above = below
    value, slope = _cubic(speed - knot, level, linear, square, cube)
    if any_above(above, speed) | any_above(speed, free):
        store(spare, (0, 0), where_above(speed, free, 1.0, above - speed))
        store(spare, (1, 0), speed)
        store(spare, (2, 0), value)
        store(spare, (3, 0), slope)
        for lane in range(width(spare)):
            if spare[0, lane] > 0:
                spare[2, lane], spare[3, lane] = look_up(table, kind, np.float64(spare[1, lane]))
        value, slope = load(spare, (2, 0)), load(spare, (3, 0))
    return value, slope


@kernel
def fill_curve(
    counter: Any, table: CurveTable, types: Any, speeds: Floats, factors: Any, out: Floats
) -> None:
    """Write the curve's value at each of `speeds`, or its slope times `factors`."""
    for row in claimed(counter, len(speeds)):
        for column in range(speeds.shape[1]):
            value, slope = look_up(table, types[row], speeds[row, column])
            out[row, column] = value if factors is None else slope * factors[row, column]
