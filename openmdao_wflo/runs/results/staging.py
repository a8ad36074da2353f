"""Hold a folder against other runs, and replace its results only with whole ones."""

import contextlib
import os
import shutil
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

from filelock import FileLock, Timeout

from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.runs.results.durable import sync_file, sync_folder

MANIFEST = "campaign.json"
_LOCK = "campaign.lock"  # for every kind of run: the campaigns of release 0.1.0 hold this one


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make `folder`, and hold it against other runs. The system frees a killed run's lock."""
    is_new, lock = not folder.exists(), FileLock(folder / _LOCK)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"another run is writing to {folder}. Wait for it, or choose another folder"
        ) from None
    except NotImplementedError:
        warnings.warn(f"{folder} cannot be locked, so start no other run in it", stacklevel=3)
    except OSError as error:
        raise _unwritable(folder, error) from None
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            if not (folder / MANIFEST).exists():
                (folder / _LOCK).unlink(missing_ok=True)
                if is_new:
                    folder.rmdir()  # if nothing was written
        lock.release()


@contextlib.contextmanager
def staged(folder: Path, force: bool, names: Sequence[str]) -> Iterator[Path]:
    """Yield a place in a locked `folder` to write `names`, which replace its own if nothing fails.

    If the first of `names` was written before a failure, all is kept, and the error says where.
    The last marks a whole result, so it is absent while the others change.
    """
    check_free(folder, force, names)
    stage = folder / f"unfinished-{os.urandom(4).hex()}"
    try:
        stage.mkdir()  # not by tempfile, whose folders only their owner may open
    except OSError as error:
        raise _unwritable(folder, error) from None
    try:
        yield stage
        check_free(folder, force, names)  # other programs take no lock
        _move(stage, folder, names)
    except BaseException as error:
        if any(os.access(stage / name, os.F_OK) for name in (names[0], names[-1])):
            error.add_note(f"What was written is kept in {stage}")
        else:
            shutil.rmtree(stage, ignore_errors=True)
        raise
    shutil.rmtree(stage, ignore_errors=True)


def check_free(folder: Path, force: bool, names: Sequence[str]) -> None:
    """Refuse a folder in which `names` may not be written, or cannot be."""
    taken = [name for name in names if (folder / name).exists()]
    if taken and not force:
        raise InputError(
            f"{folder} already holds results ({', '.join(taken)}). Choose another folder, or"
            " replace them with --force (force=True in Python)"
        )
    for name in taken:
        if (folder / name).is_dir():
            raise InputError(f"{folder / name} is a folder, and a result has a file of that name")


def _move(stage: Path, folder: Path, names: Sequence[str]) -> None:
    written = [name for name in names if (stage / name).exists()]
    for name in written:
        sync_file(stage / name)  # a network disk may tell only now that it is full
    for name in reversed(names):
        (folder / name).unlink(missing_ok=True)
    for name in written:
        (stage / name).replace(folder / name)
    sync_folder(folder)


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(f"cannot write to the folder {folder}: {error.strerror}")
