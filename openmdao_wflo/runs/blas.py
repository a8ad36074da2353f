"""Hold BLAS to one thread, so that a seed gives one result on any number of cores."""

import contextlib
import threading
from collections.abc import Iterator
from functools import cache

from threadpoolctl import ThreadpoolController

_LOCK, _RESTORE = threading.Lock(), contextlib.ExitStack()
_holders = 0


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """Run BLAS on one thread. The setting is the process's, so the last to leave restores it."""
    global _holders
    with _LOCK:
        if not _holders:
            _RESTORE.enter_context(_controller().limit(limits=1, user_api="blas"))
        _holders += 1
    try:
        yield
    finally:
        with _LOCK:
            _holders -= 1
            if not _holders:
                _RESTORE.close()


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()  # it searches every loaded library, so one is kept
