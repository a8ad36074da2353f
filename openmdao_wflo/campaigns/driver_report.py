"""Switch off the report of a user's driver. One for each start would bury the user's output."""

import contextlib
import sys
from collections.abc import Iterator
from typing import Any, TextIO

_FIRST_LINE, _LAST_LINE = "Optimization FAILED.", "-" * 35


@contextlib.contextmanager
def without_report(driver: Any) -> Iterator[None]:
    """Keep a driver quiet. What the user's own code prints still shows."""
    for report in ("disp", "print_results"):
        if report in driver.options:
            driver.options[report] = False
    with contextlib.redirect_stdout(sys.stdout and _FailureFilter(sys.stdout)):
        yield


class _FailureFilter:
    """A stream without the lines that ScipyOptimizeDriver prints of a failure, despite `disp`."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._is_dropping, self._previous = stream, False, ""

    def write(self, text: str) -> int:
        self._is_dropping |= text == _FIRST_LINE
        if not self._is_dropping:
            return self._stream.write(text)
        self._is_dropping = self._previous != _LAST_LINE  # print writes its newline separately
        self._previous = text
        return len(text)

    def flush(self) -> None:
        self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)
