"""The tables of an OpenMDAO SQLite recorder file.

OpenMDAO's CaseReader unpickles part of a file, which can run code, and it refuses a file that was
cut short. The values and their metadata are JSON, so they are read here without it.
"""

import contextlib
import json
import shutil
import sqlite3
import tempfile
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from openmdao_wflo.plant.checks import InputError

_HEADER = b"SQLite format 3\0"
_OLDEST_FORMAT = 14
_MAX_METADATA = 500_000_000  # bytes, unpacked
_DAMAGE = (sqlite3.DatabaseError, zlib.error, ValueError, TypeError)

# By kind of recorder, in the order of preference: each row's name, inputs and outputs.
QUERIES = {
    "driver": "SELECT iteration_coordinate, inputs, outputs FROM driver_iterations",
    "system": "SELECT iteration_coordinate, inputs, outputs FROM system_iterations",
    "solver": "SELECT iteration_coordinate, solver_inputs, solver_output FROM solver_iterations",
    "problem": "SELECT case_name, inputs, outputs FROM problem_cases",
}


def is_sqlite(path: Path) -> bool:
    """Tell whether `path` is an SQLite file."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_HEADER)) == _HEADER


class RecorderFile:
    """An open recorder file.

    Attributes
    ----------
    variables : dict
        Each variable's metadata, by absolute name.
    sources : dict
        The output that feeds each input.
    promoted : dict
        Each output's promoted name.
    """

    def __init__(self, path: Path, database: sqlite3.Connection) -> None:
        self._path, self._database = path, database
        try:
            version, *packed = database.execute(
                "SELECT format_version, abs2meta, conns, abs2prom FROM metadata"
            ).fetchone()
            if version >= _OLDEST_FORMAT:
                self.variables, self.sources, names = map(_unpacked, packed)
                self.promoted = names["output"]
        except _DAMAGE as error:
            if "no such" in str(error):
                raise InputError(f"{path} is a database, but not an OpenMDAO recorder's") from None
            raise InputError(f"{path} is damaged, or ends before its first evaluation") from None
        if version < _OLDEST_FORMAT:
            raise InputError(f"{path} is from an OpenMDAO that is too old: format {version}")

    def is_maximized(self, objective: str) -> bool:
        """Return whether the driver's scaler for an objective, by its absolute name, is below 0."""
        try:
            (packed,) = self._database.execute("SELECT var_settings FROM metadata").fetchone()
            return any(
                np.all(np.less(each["total_scaler"], 0))
                for each in _unpacked(packed).values()
                if isinstance(each, dict) and each.get("source") == objective
            )
        except (*_DAMAGE, KeyError):  # it has no scaler
            return False

    def rows(self, kind: str) -> Iterator[tuple[str, dict[str, Any]]]:
        """Yield what recorded each evaluation, and its values by absolute name."""
        try:
            for name, *texts in self._database.execute(QUERIES[kind]):
                inputs, outputs = (json.loads(text) or {} for text in texts)
                if kind in ("driver", "problem"):
                    yield kind, inputs | outputs
                # A name ends like "|farm._solve_nonlinear|3". Other methods record other vectors.
                elif steps := [step for step in name.split("|") if "._" in step]:
                    system, _, method = steps[-1].rpartition(":")[2].rpartition(".")
                    if method == "_solve_nonlinear":
                        yield f"{kind} {system}", inputs | outputs
        except _DAMAGE:
            warnings.warn(f"{self._path} is cut short. What came before is used", stacklevel=2)


@contextlib.contextmanager
def open_recorder(path: Path) -> Iterator[RecorderFile]:
    """Open a recorder file, and change nothing in its folder."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a recorder file, such as {path / 'cases.sql'}")
    if not path.exists():
        raise InputError(f"the recorder file {path} does not exist")
    if not is_sqlite(path):
        raise InputError(f"{path} is not an OpenMDAO recorder file, which is an SQLite database")
    with contextlib.ExitStack() as stack:
        try:
            database = _connect(stack, path, "ro")
        except sqlite3.OperationalError as error:
            journal = Path(f"{path.resolve()}-journal")
            if not journal.exists():
                raise InputError(f"cannot read {path}: {error}") from None
            # A run was killed in mid-write. SQLite undoes that write by writing, so on a copy.
            copy = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="wflo-"))) / "copy"
            shutil.copyfile(path, copy)
            shutil.copyfile(journal, f"{copy}-journal")
            database = _connect(stack, copy, "rw")
        yield RecorderFile(path, database)


def _connect(stack: contextlib.ExitStack, path: Path, mode: str) -> sqlite3.Connection:
    database = sqlite3.connect(f"{_uri(path.resolve())}?mode={mode}", uri=True)
    stack.callback(database.close)
    # With this, SQLite reads a file that is shorter than its header says.
    database.execute("PRAGMA writable_schema = ON")
    try:
        database.execute("PRAGMA schema_version")
    except sqlite3.OperationalError:
        raise
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path} is damaged: {error}") from None
    return database


def _uri(path: PurePath) -> str:
    """SQLite refuses a URI that has a host, so a Windows share's server goes in the path."""
    rest = path.as_uri().removeprefix("file://")
    return f"file://{rest}" if rest.startswith("/") else f"file:////{rest}"


def _unpacked(packed: bytes) -> dict[str, Any]:
    return json.loads(zlib.decompressobj().decompress(packed, _MAX_METADATA))
