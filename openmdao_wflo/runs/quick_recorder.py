"""The case recorder that a run writes to a path."""

import os
import sqlite3
from pathlib import Path

from openmdao.recorders.sqlite_recorder import SqliteRecorder

from openmdao_wflo.plant.checks import InputError


class QuickRecorder(SqliteRecorder):
    """Writes OpenMDAO's file, but does not wait for the disk, which takes longer than most AEPs.

    Each case is still committed at once, so the file outlives a process that is killed.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not Path(path).absolute().parent.is_dir():
            raise InputError(f"the recorder's folder {str(Path(path).parent)!r} does not exist")
        # OpenMDAO would put a bare file name in a folder of its own.
        super().__init__(Path(path).absolute(), record_viewer_data=False)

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
