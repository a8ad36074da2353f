"""Write a file so that neither a crash nor a full disk can leave half of it."""

import contextlib
import errno
import os
from collections.abc import Iterator
from pathlib import Path

from openmdao_wflo.plant.checks import InputError

PARTIAL = ".partial"


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write, which takes the place of `path` once it is wholly on the disk."""
    partial = path.with_name(path.name + PARTIAL)
    try:
        yield partial
        sync_file(partial)
        partial.replace(path)
    except BaseException:
        with contextlib.suppress(OSError):
            partial.unlink()
        raise
    sync_folder(path.parent)


def write_durably(path: Path, data: bytes) -> None:
    """Give `path` all of `data`, or leave it as it was."""
    with replacing(path) as partial:
        partial.write_bytes(data)


def sync_file(path: Path) -> None:
    """Wait until a file is on the disk."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def sync_folder(folder: Path) -> None:
    """Make a folder's list of names last. Windows and some network disks cannot."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextlib.contextmanager
def writing(what: object, but: type[Exception] | tuple[()] = ()) -> Iterator[None]:
    """Turn any failure `but` one into an `OSError` that says `what` was not written, and why."""
    try:
        yield
    except but:
        raise
    except Exception as error:  # whatever the cause, the caller has a run to hand over
        failure = OSError(f"cannot write {what}: {reason(error)}")
        for note in getattr(error, "__notes__", ()):
            failure.add_note(note)
        raise failure from error


def reason(error: BaseException) -> str:
    """Return why a write failed, in the system's words if it has any."""
    if system := _system_error(error):
        return system.strerror or str(system)
    is_told = isinstance(error, InputError | OSError)
    return str(error) if is_told else f"{type(error).__name__}: {error}"


def is_full(error: BaseException) -> bool:
    """Tell whether a write failed for a full disk or quota."""
    system = _system_error(error)
    return system is not None and system.errno in (errno.ENOSPC, errno.EDQUOT)


def _system_error(error: BaseException) -> OSError | None:
    # The writers of single files report the system's error as an InputError.
    is_wrapped = isinstance(error, InputError) and error.__suppress_context__
    cause = error.__context__ if is_wrapped else error
    return cause if isinstance(cause, OSError) and cause.errno else None
