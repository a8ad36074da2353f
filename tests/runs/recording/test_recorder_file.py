import contextlib
import os
import sqlite3
from pathlib import PureWindowsPath

import pytest

from openmdao_wflo.runs.recording.recorder_file import _uri


def test_a_windows_path_gives_a_uri_without_a_host():
    assert _uri(PureWindowsPath(r"\\server\share\a b.sql")) == "file:////server/share/a%20b.sql"
    assert _uri(PureWindowsPath(r"C:\runs\#1.sql")) == "file:///C:/runs/%231.sql"


@pytest.mark.skipif(os.name != "posix", reason="two slashes must lead to a local file")
def test_sqlite_opens_the_uri_of_a_share(tmp_path):
    share = PureWindowsPath(f"/{tmp_path}/100% a?.sql")
    with pytest.raises(sqlite3.OperationalError, match="invalid uri authority"):
        sqlite3.connect(share.as_uri(), uri=True)
    with contextlib.closing(sqlite3.connect(f"{_uri(share)}?mode=rwc", uri=True)) as database:
        database.execute("CREATE TABLE cases (x)")
    assert (tmp_path / "100% a?.sql").stat().st_size
