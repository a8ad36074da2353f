"""Turn Ctrl-C, a batch system's SIGTERM and a closed terminal's SIGHUP into requests to stop."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

#: The signals that end a process without an exception. Windows has no SIGHUP.
ENDING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextlib.contextmanager
def stop_requests(heard: Callable[[list[int]], None] = lambda _: None) -> Iterator[list[int]]:
    """Yield a list that gains each such signal, for code to answer when it likes.

    `heard` is given the list as it grows, and may raise. A handler that the caller has set is left
    alone, and so is a signal that is ignored, as under nohup.
    """
    received: list[int] = []

    def receive(number: int, _: Any) -> None:
        # Only a person insists. Shells and batch systems send one request by several routes.
        if number == signal.SIGINT or not received:
            received.append(number)
            heard(received)

    usual: dict[int, Any] = dict.fromkeys(ENDING, signal.SIG_DFL)
    usual[signal.SIGINT] = signal.default_int_handler
    is_main = threading.current_thread() is threading.main_thread()
    taken = [number for number in usual if is_main and signal.getsignal(number) == usual[number]]
    for number in taken:
        signal.signal(number, receive)
    try:
        yield received
    finally:
        for number in taken:
            signal.signal(number, usual[number])
