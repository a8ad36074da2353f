"""Share a kernel's work among threads, with the same result on any number of them.

Work is cut into parts whose number depends on the case alone. Each part has its own output, and
the outputs are added in order. Threads claim parts as they go, so a slow core holds nothing up.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model
from numpy.typing import NDArray

from openmdao_wflo.compiler.numba_internals import next_item

_SECONDS_WORTH_A_THREAD = 2e-4


class _Claims(types.SimpleIteratorType):
    """The parts that one thread takes: a shared counter, and the number at which it stops."""

    def __init__(self) -> None:
        super().__init__("Claims", types.int64)


@register_model(_Claims)
class _ClaimsModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        members = [("counter", types.CPointer(types.int64)), ("parts", types.int64)]
        super().__init__(manager, kind, members)


@lower_builtin("iternext", _Claims)
@next_item
def _claim(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    claims = context.make_helper(builder, _Claims(), values[0])
    part = builder.atomic_rmw("add", claims.counter, claims.parts.type(1), "monotonic")
    result.set_valid(builder.icmp_signed("<", part, claims.parts))
    result.yield_(part)


@intrinsic
def claimed(typing: Any, counter: Any, parts: Any) -> Any:
    """Iterate over those of `parts` that no other thread has taken from `counter`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = context.make_array(counter)(context, builder, values[0]).data
        claims = builder.insert_value(context.get_constant_undef(_Claims()), start, 0)
        return builder.insert_value(claims, values[1], 1)

    return _Claims()(counter, types.int64), lower


def share(work: Callable[[NDArray[np.int64]], None], parts: int, seconds: float) -> None:
    """Call `work` with one counter for `claimed`, on as many threads as numba is set to use.

    `seconds` is a rough guess at the whole work, so that small jobs stay on this thread.
    """
    counter = np.zeros(1, dtype=np.int64)
    useful = min(parts, int(seconds / _SECONDS_WORTH_A_THREAD))
    threads = min(useful, numba.get_num_threads()) if useful > 1 else 1
    others = [_pool().submit(work, counter) for _ in range(threads - 1)]
    try:
        work(counter)
    finally:
        started = [other for other in others if not other.cancel()]
        wait(started)
    for other in started:
        other.result()


@cache
def _pool() -> ThreadPoolExecutor:
    # Unlike numba's own thread pools, this one is safe after a fork and among a caller's threads.
    return ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS, thread_name_prefix="wflo")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)
