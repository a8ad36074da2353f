"""For the surrogate: the wind directions in which one point lies within another's wake cone."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from openmdao_wflo.compiler.compiling import pad, routine
from openmdao_wflo.compiler.lanes import load
from openmdao_wflo.compiler.vectors import WIDTH
from openmdao_wflo.kernels.formula import Formula, steady_term
from openmdao_wflo.kernels.geometry import cone_growth
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.wake import Cone

_BUCKETS = 2048  # over two turns, from -360 to 360 degrees
_BEARING_ERROR = 0.0016  # rad, of the arctangent below


class Rose(NamedTuple):
    """Wind directions in blocks of one vector, and a wake of constant thrust."""

    settings: tuple[float, ...]
    #: Every rotor's thrust coefficient, turbulence intensity, diameter and hub height.
    source: tuple[float, float, float, float]
    sin: Floats
    cos: Floats
    #: A cone's half angle is at most `spread` + asin(`radius` / distance).
    spread: float
    radius: float
    #: For each bucket of angles, the first direction from its low edge on, and the last before its
    #: high edge. They count on through the turns, from the turn that starts at -720 degrees.
    first: NDArray[np.int32]
    last: NDArray[np.int32]


def make_rose(
    directions: Floats,
    lanes: NDArray[np.intp],
    formula: Formula,
    source: tuple[float, float, float, float],
    cone: Cone,
) -> Rose:
    """Put sorted `directions`, in degrees, in rising `lanes`. The other lanes see no wake."""
    growth = cone_growth(cone, source[1])
    angles = np.radians(directions)
    sin, cos = trigonometry = pad(np.zeros((2, lanes[-1] + 1)))
    trigonometry[:, lanes] = np.sin(angles), np.cos(angles)
    turns = np.arange(4)[:, None]
    unrolled = (angles + 2 * np.pi * (turns - 2)).ravel()
    numbers = (lanes + len(sin) * turns).ravel().astype(np.int32)
    places = np.searchsorted(unrolled, np.linspace(-2 * np.pi, 2 * np.pi, _BUCKETS + 1))
    return Rose(
        formula.settings,
        source,
        sin,
        cos,
        math.atan(growth),
        cone.radius / math.hypot(1, growth),
        numbers[places[:-1]],
        numbers[places[1:] - 1],
    )


@routine
def find_cones(
    rose: Rose, x: Floats, y: Floats, at_x: float, at_y: float, cones: NDArray[np.int32]
) -> None:
    """Write the first and last bucket of the directions in which (at_x, at_y) wakes each (x, y).

    The loop has no branch or call, so that LLVM vectorizes it.
    """
    scale = _BUCKETS / (4 * math.pi)
    for point in range(len(x)):
        east, north = at_x - x[point], at_y - y[point]
        small, large = min(abs(east), abs(north)), max(abs(east), abs(north), 1e-100)
        ratio = small / large
        bearing = ratio * (math.pi / 4 + (1 - ratio) * (0.2447 + 0.0663 * ratio))
        bearing = math.pi / 2 - bearing if abs(east) > abs(north) else bearing
        bearing = math.copysign(math.pi - bearing if north < 0 else bearing, east)
        sine = min(rose.radius / math.sqrt(small * small + large * large), 1.0)
        half = min(rose.spread + sine + (math.pi / 2 - 1) * sine * sine * sine, math.pi / 2)
        cones[0, point] = np.int32((bearing - half - _BEARING_ERROR) * scale + _BUCKETS / 2)
        cones[1, point] = np.int32((bearing + half + _BEARING_ERROR) * scale + _BUCKETS / 2)


@routine
def cone_blocks(rose: Rose, cones: NDArray[np.int32], point: int) -> tuple[int, int]:
    """Return the first direction of the first block in a point's cone, and how many blocks."""
    first, last = rose.first[np.uint32(cones[0, point])], rose.last[np.uint32(cones[1, point])]
    size = len(rose.sin)
    start = first & -WIDTH
    blocks = min((last - start) // WIDTH + 1, size // WIDTH) if first <= last else 0
    start -= size
    start -= size if start >= size else 0
    return start - size if start >= size else start, blocks


@routine
def next_block(rose: Rose, start: int) -> int:
    """Return the first direction of the block after `start`, going round the rose."""
    return start + WIDTH if start + WIDTH < len(rose.sin) else 0


@routine
def block_term(formula: Any, rose: Rose, east: float, north: float, start: int) -> Any:
    """Return a wake's term in a unit wind at (east, north) of its rotor."""
    sin, cos = load(rose.sin, start), load(rose.cos, start)
    return steady_term(formula, rose.settings, rose.source, sin, cos, east, north)[0]


@routine
def list_visits(rose: Rose, cones: NDArray[np.int32], count: int, skip: int, visits: Any) -> int:
    """List each block in the cones of `count` points but `skip`, as rows (point, first direction).

    Return the number of rows. One long loop over them is faster than a short one for each point.
    """
    rows = 0
    for point in range(count):
        start, blocks = cone_blocks(rose, cones, point)
        for _ in range(blocks if point != skip else 0):
            visits[np.uint64(rows), 0], visits[np.uint64(rows), 1] = point, start
            start = next_block(rose, start)
            rows += 1
    return rows


def make_visits(rose: Rose, count: int) -> NDArray[np.uint32]:
    """Allocate the rows for `list_visits`. Most of them are never touched."""
    return np.empty((count * len(rose.sin) // WIDTH, 2), np.uint32)
