"""Standard streams that cannot end a run: not by a closed pipe, a lost terminal or a code page."""

import contextlib
import os
import sys
from collections.abc import Iterator
from typing import Any, TextIO


class Stream:
    """A text stream that keeps its first `failure`, and then drops what it is given."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._forgiving():
            try:
                self._stream.write(text)
            except UnicodeEncodeError:
                encoding = self._stream.encoding
                self._stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        return len(text)

    def flush(self) -> None:
        with self._forgiving():
            self._stream.flush()

    @contextlib.contextmanager
    def _forgiving(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = self.failure or error
            # Python flushes again as it exits, and would report that failure in the exit status.
            with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextlib.contextmanager
def safe_streams() -> Iterator[Stream]:
    """Guard standard output and standard error, and yield the first."""
    output: Any = Stream(sys.stdout or _reopened(1))
    errors: Any = Stream(sys.stderr or _reopened(2))
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(errors):
        try:
            yield output
        finally:
            errors.flush()


def _reopened(descriptor: int) -> TextIO:
    """Return a stream to nowhere, in place of one that was closed before the process began."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
    return open(descriptor, "w", closefd=False)


def output_is_lost() -> bool:
    """Tell whether something that was printed to standard output did not arrive."""
    sys.stdout.flush()
    return getattr(sys.stdout, "failure", None) is not None


@contextlib.contextmanager
def output_to_stderr() -> Iterator[None]:
    """Keep standard output clean of what libraries print, their compiled code included."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)
