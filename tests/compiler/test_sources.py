"""The digest changes with any source that a kernel's machine code follows from, and no other."""

import importlib
import shutil
import sys
from pathlib import Path

import pytest

import openmdao_wflo
from openmdao_wflo.compiler import sources

ROUTINE = "from openmdao_wflo.compiler.compiling import routine\n@routine\ndef call(): return 1\n"
FILES = {
    "entry": (
        "from .far.direct import call\n"
        "from .far import whole\n"
        "from .far.tables import Table\n"
        "from .far.numbers import LIMIT, PAIRS\n"
        "from .far.plain import read\n"
    ),
    "far/direct": "from .indirect import call as inner\n" + ROUTINE,
    "far/indirect": ROUTINE,
    "far/whole": ROUTINE,
    "far/tables": "import typing\nclass Table(typing.NamedTuple): first: int = 1\n",
    "far/numbers": "LIMIT = 1.0\nPAIRS = ((2, 3),)\n",
    "far/plain": "def read(): return 1\n",
}


@pytest.fixture
def digest(tmp_path, monkeypatch):
    """Add a folder to the package. Return what a new process would find as its kernel's digest."""
    (tmp_path / "probe/far").mkdir(parents=True)
    for name, source in FILES.items():
        (tmp_path / f"probe/{name}.py").write_text(source)
    shutil.copytree(Path(sources.__file__).parent, tmp_path / "copy")
    monkeypatch.setattr(sources, "__file__", str(tmp_path / "copy/sources.py"))
    monkeypatch.setattr(openmdao_wflo, "__path__", [*openmdao_wflo.__path__, str(tmp_path)])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def find():
        try:
            entry = importlib.import_module("openmdao_wflo.probe.entry")
            return sources.source_digest.__wrapped__(entry.__name__)
        finally:
            del openmdao_wflo.probe
            for name in [name for name in sys.modules if name.startswith("openmdao_wflo.probe")]:
                del sys.modules[name]

    return find


@pytest.mark.parametrize(
    ("file", "old", "new", "matters"),
    [
        ("probe/entry", "import read", "import read as other", True),
        ("probe/far/direct", "1", "2", True),
        ("probe/far/indirect", "1", "2", True),
        ("probe/far/whole", "1", "2", True),
        ("probe/far/tables", "first", "second", True),
        ("probe/far/numbers", "1.0", "1.5", True),
        ("probe/far/numbers", "3", "4", True),
        ("copy/polynomials", "import math", "import math as m", True),
        ("probe/far/numbers", "LIMIT", "UNUSED = 0\nLIMIT", False),
        ("probe/far/plain", "1", "2", False),
    ],
)
def test_a_change(digest, tmp_path, file, old, new, matters):
    before, path = digest(), tmp_path / f"{file}.py"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    assert (digest() != before) == matters
