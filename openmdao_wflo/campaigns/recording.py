"""A case recorder that costs little unless its file is wanted."""

import contextlib
import copy
import sqlite3
import tempfile
from pathlib import Path
from typing import Any

from openmdao_wflo.components.openmdao_internals import (
    PlainSqliteRecorder,
    recorder_position,
    set_recorder_position,
)


class DeferredRecorder(PlainSqliteRecorder):
    """Holds a driver's cases in memory. Most starts lose, and theirs are never written."""

    def __init__(self) -> None:
        super().__init__(":memory:", record_viewer_data=False)
        self._held: list[tuple[Any, tuple[Any, Any, Any]]] = []

    def record_iteration_driver(self, driver: Any, data: Any, metadata: Any) -> None:
        arguments = (driver, copy.deepcopy(data), dict(metadata))
        self._held.append((recorder_position(self), arguments))

    def shutdown(self) -> None:
        """Outlast the problem, whose clean-up calls this."""

    def file(self) -> bytes | None:
        """Return the SQLite file that OpenMDAO's recorder would have written, if a driver ran."""
        if self.connection is None:
            return None
        for position, arguments in self._held:
            set_recorder_position(self, position)
            super().record_iteration_driver(*arguments)
        self._held.clear()
        with tempfile.TemporaryDirectory(prefix="wflo-") as folder:
            path = Path(folder, "cases.sql")
            with contextlib.closing(sqlite3.connect(path)) as target:
                target.execute("PRAGMA synchronous = OFF")
                self.connection.backup(target)
            return path.read_bytes()

    def close(self) -> None:
        """Free the memory."""
        self._held.clear()
        if self.connection is not None:
            self.connection.close()
