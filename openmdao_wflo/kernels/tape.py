"""A small store of pairs' slopes, which spares the adjoint from computing those pairs again.

Sources are taped in order until one does not fit, so its size never grows beyond the caches.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from openmdao_wflo.compiler.compiling import aligned, lanes_in, routine
from openmdao_wflo.plant.checks import Floats


class Tape(NamedTuple):
    """Each pair's target and vectors of slopes, and each source's first pair."""

    targets: NDArray[np.uint32]
    slopes: Floats
    firsts: NDArray[np.uint64]


def make_tape(count: int, pairs: int, slopes: int, dtype: DTypeLike) -> Tape:
    """Allocate room for that many `pairs` of `count` turbines."""
    pairs = min(pairs, count**2)
    vectors = aligned(pairs, slopes, lanes_in(dtype), dtype=dtype)
    return Tape(np.zeros(pairs, np.uint32), vectors, np.zeros(count + 1, np.uint64))


@routine
def reserve(tape: Tape, source: int, pairs: int) -> bool:
    """Give the next `source` its `places`, if they fit."""
    tape.firsts[source + 1] = tape.firsts[source] + np.uint64(pairs)
    return tape.firsts[source + 1] <= np.uint64(len(tape.targets))


@routine
def places(tape: Tape, source: int) -> Any:
    """Return where a source's pairs are."""
    return range(tape.firsts[source], tape.firsts[source + 1])
