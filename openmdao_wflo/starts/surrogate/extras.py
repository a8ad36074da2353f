"""A user's own rules and objective, as the annealer's kernel sees them.

The kernel calls their code by its address. So it is compiled once for all rules and objectives, and
a case with neither passes None and compiles none of this.
"""

import contextlib
import ctypes
from collections.abc import Callable, Generator, Iterator
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from openmdao_wflo.compiler.compiling import aligned, routine
from openmdao_wflo.compiler.vectors import DOUBLES, WIDTH
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.grid_field import LEVEL, GridField
from openmdao_wflo.starts.surrogate.fields import field_at

#: Of the code that a kernel calls. It reads two vectors of a message, and answers in the third.
SIGNATURE = ir.FunctionType(ir.VoidType(), [DOUBLES.as_pointer()])
_ANSWER = 2 * WIDTH
_NEXT_TURN = 3 * WIDTH  # where a message keeps the turn from which Python may confirm again
_BURST = 4  # confirmations that may be saved up

#: Answers for a turbine and its new place, in m from the site's origin.
Question = Callable[[int, float, float], float]


class Extras(NamedTuple):
    """Lengths are in m from the site's origin, costs are in GWh, and an unused address is 0."""

    message: Floats
    origin: tuple[float, float]
    #: The addresses of code that answers 1 where rules hold: for places on the map, for offsets of
    #: pairs, and in Python for a `Question`.
    place_test: int = 0
    pair_test: int = 0
    python_test: int = 0
    #: How much 1 GWh of energy counts.
    weight: float = 1.0
    #: As in `PlaceCosts`.
    nodes: Floats = np.zeros((2, 2))
    half: tuple[float, float] = (1.0, 1.0)
    #: A row for each turbine: a place, and there the slopes of what `nodes` leave out. That is
    #: taken as a parabola of one `curvature`, out to a `radius`, which is 0 with no objective.
    anchors: Floats = np.zeros((0, 4))
    curvature: float = 0.0
    radius: float = 0.0
    #: The address of a `Question` for the true cost of a longer move, apart from its energy, and
    #: how many turns pay for one.
    confirm: int = 0
    turns_to_confirm: int = 0
    #: A `FieldRule`'s margin. The default holds everywhere.
    field: GridField = LEVEL


def make_message() -> Floats:
    """Allocate the memory through which one chain's kernel asks and is answered."""
    return aligned(4 * WIDTH)


@contextlib.contextmanager
def address_of(question: Question, message: Floats) -> Iterator[int]:
    """Let a kernel ask Python. An error cannot pass through the kernel, so it is raised after."""
    errors: list[BaseException] = []

    # Ctrl-C strikes as Python is entered. A generator is entered inside its `try`.
    def answers() -> Generator[None, Any, None]:
        try:
            while True:
                yield
                message[_ANSWER] = question(int(message[0]), float(message[1]), float(message[2]))
        except GeneratorExit:
            raise
        except BaseException as error:
            errors.append(error)
        while True:
            yield

    next(asked := answers())
    function = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(asked.send)
    yield ctypes.cast(function, ctypes.c_void_p).value or 0
    if errors:
        raise errors[0]


@intrinsic
def _call(typing: Any, address: Any, message: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(message)(context, builder, values[1]).data
        function = builder.inttoptr(values[0], SIGNATURE.as_pointer())
        builder.call(function, [builder.bitcast(data, SIGNATURE.args[0])])

    return types.none(address, message), lower


@routine
def _ask(address: int, message: Floats, turbine: int, at_x: float, at_y: float) -> float:
    """Return Python's answer to a `Question`, or NaN if it failed."""
    message[0], message[1], message[2], message[_ANSWER] = turbine, at_x, at_y, np.nan
    _call(address, message)
    return message[_ANSWER]


@routine
def holds_compiled_rules(
    extras: Extras, x: Floats, y: Floats, turbine: int, at_x: float, at_y: float
) -> bool:
    """Return whether `turbine` may stand at a place. An infinite x is of one not yet placed."""
    message = extras.message
    if field_at(extras.field, at_x, at_y) < 0:
        return False
    if extras.place_test:
        message[0], message[WIDTH] = at_x + extras.origin[0], at_y + extras.origin[1]
        _call(extras.place_test, message)
        if not message[_ANSWER]:
            return False
    for first in range(0, len(x) if extras.pair_test else 0, WIDTH):
        for lane in range(WIDTH):
            other = min(first + lane, len(x) - 1)
            message[lane], message[WIDTH + lane] = at_x - x[other], at_y - y[other]
        _call(extras.pair_test, message)
        for other in range(first, min(first + WIDTH, len(x))):
            if not message[_ANSWER + other - first] and other != turbine and x[other] < np.inf:
                return False
    return True


@routine
def _place_cost(extras: Extras, x: float, y: float) -> float:
    nodes, gaps = extras.nodes, len(extras.nodes) - 1
    east = min(max((x / extras.half[0] + 1) / 2, 0.0), 1 - 1e-12) * gaps
    north = min(max((y / extras.half[1] + 1) / 2, 0.0), 1 - 1e-12) * gaps
    column, row = int(east), int(north)
    east, north = east - column, north - row
    western = nodes[column, row] * (1 - north) + nodes[column, row + 1] * north
    eastern = nodes[column + 1, row] * (1 - north) + nodes[column + 1, row + 1] * north
    return western * (1 - east) + eastern * east


@routine
def _parabola(extras: Extras, turbine: int, x: float, y: float) -> tuple[float, bool]:
    """Return the cost that the raster leaves out, and whether the place is too far to know it."""
    anchors = extras.anchors
    east, north = x - anchors[turbine, 0], y - anchors[turbine, 1]
    square = east * east + north * north
    linear = anchors[turbine, 2] * east + anchors[turbine, 3] * north
    return linear + extras.curvature / 2 * square, square > extras.radius**2


@routine
def judge(
    extras: Extras,
    turn: int,
    turbine: int,
    here: tuple[float, float],
    there: tuple[float, float],
    wake_change: float,
    threshold: float,
) -> tuple[float, bool]:
    """Return the GWh that a move loses by the local model, and whether it is accepted.

    Python is asked last, and so only about the few moves that pass the Metropolis `threshold`.
    """
    message, change, is_far = extras.message, extras.weight * wake_change, False
    if extras.radius > 0:
        change += _place_cost(extras, *there) - _place_cost(extras, *here)
        rest, is_far = _parabola(extras, turbine, *there)
        if not is_far:
            change += rest - _parabola(extras, turbine, *here)[0]
    if not change <= threshold:
        return change, False
    if is_far and extras.confirm:
        if turn < message[_NEXT_TURN] - _BURST * extras.turns_to_confirm:
            return change, False
        message[_NEXT_TURN] = max(message[_NEXT_TURN], turn) + extras.turns_to_confirm
        true_change = extras.weight * wake_change + _ask(extras.confirm, message, turbine, *there)
        if not true_change <= threshold:
            return change, False
    if extras.python_test and _ask(extras.python_test, message, turbine, *there) != 1:
        return change, False
    if is_far:
        extras.anchors[turbine, 0], extras.anchors[turbine, 1] = there
        extras.anchors[turbine, 2] = extras.anchors[turbine, 3] = 0.0
    return change, True
