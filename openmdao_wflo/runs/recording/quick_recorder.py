"""The case recorder that a run writes to a path."""

import contextlib
import os
import sqlite3
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from openmdao.recorders.sqlite_recorder import SqliteRecorder

from openmdao_wflo.components.openmdao_internals import PlainSqliteRecorder
from openmdao_wflo.plant.checks import InputError


def _guarded(name: str) -> Callable[..., None]:
    """Return a method of OpenMDAO's that writes, but gives up the recording if it cannot."""

    def method(self: "QuickRecorder", *arguments: Any, **options: Any) -> None:
        if self._has_failed:
            return
        try:
            getattr(SqliteRecorder, name)(self, *arguments, **options)
        except (sqlite3.DatabaseError, OSError) as error:
            self._has_failed = True
            self._on_failure(f"is cut short ({error})")

    return method


class QuickRecorder(PlainSqliteRecorder):
    """Writes OpenMDAO's file, but does not wait for the disk, which takes longer than most AEPs.

    Each case is still committed at once, so the file outlives a process that is killed. A write
    that fails, as on a full disk, ends the recording and not the run. `on_failure` is then told
    what became of the file. By default that is a warning.
    """

    startup = _guarded("startup")
    record_iteration = _guarded("record_iteration")
    record_derivatives = _guarded("record_derivatives")
    record_metadata_system = _guarded("record_metadata_system")
    record_metadata_solver = _guarded("record_metadata_solver")
    record_viewer_data = _guarded("record_viewer_data")

    def __init__(
        self, path: str | os.PathLike[str], on_failure: Callable[[str], None] | None = None
    ) -> None:
        if not Path(path).absolute().parent.is_dir():
            raise InputError(f"the recorder's folder {str(Path(path).parent)!r} does not exist")
        if Path(path).is_dir():
            raise InputError(f"the recorder must be a file, and {str(path)!r} is a folder")
        self._has_failed = False
        self._on_failure = on_failure or (
            lambda what: warnings.warn(f"{path} {what}. The run goes on", stacklevel=2)
        )
        # OpenMDAO would put a bare file name in a folder of its own.
        super().__init__(Path(path).absolute(), record_viewer_data=False)

    def create_database(self, comm: Any) -> None:
        """Give the file the mode of any new one. SQLite's own never lets a group write."""
        path = self.path
        if comm is not None and comm.size > 1:  # OpenMDAO chooses the ranks and their files
            super().create_database(comm)
            return
        path.unlink(missing_ok=True)
        path.touch()
        mode = path.stat().st_mode
        super().create_database(comm)
        with contextlib.suppress(OSError):  # some file systems have no modes
            path.chmod(mode)

    @property
    def connection(self) -> sqlite3.Connection | None:
        """The database, which OpenMDAO opens as a run begins."""
        return self._connection

    @connection.setter
    def connection(self, database: sqlite3.Connection | None) -> None:
        self._connection = database
        if database:
            database.execute("PRAGMA synchronous = OFF")

    def shutdown(self) -> None:
        # OpenMDAO also collects all garbage here, for unfinished writes. There are none.
        for database in filter(None, (self.connection, self.metadata_connection)):
            database.close()
