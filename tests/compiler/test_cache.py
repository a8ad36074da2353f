import errno
import pickle
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from openmdao_wflo.compiler import cache
from openmdao_wflo.compiler.compiling import kernel

# Checks a variant of a kernel against numpy, and says where its code came from.
JOB = """
import os, select, sys
import numpy as np
from openmdao_wflo.compiler.compiling import kernel
from openmdao_wflo.compiler.formula import TracedFormula, compute
from openmdao_wflo.compiler.lanes import load, store
from openmdao_wflo.compiler.tracing import Graph

def pause(event, arguments):
    if event == "os.rename" and str(arguments[1]).endswith((".nbi", ".nbc")):
        print("writing", flush=True)
        if select.select([0], [], [], 60)[0]:
            os.read(0, 1)

@kernel
def apply(formula, values):
    store(values, 0, compute(formula, "value", (load(values, 0),))[0])

def function(a):
    return np.arctan2(a, 0.3) + np.sinh(a) + np.sin(a)  # two of them are calls to the C library

if "stepwise" in sys.argv:
    sys.addaudithook(pause)
graph, single = Graph(), "singles" in sys.argv
outputs = {"value": [function(graph.record("input", 0))]}
formula = TracedFormula("job", graph, outputs, single=single)
values = np.linspace(-1, 2, 16 if single else 8, dtype=formula.dtype)
wanted = function(values)
apply(formula, values)
np.testing.assert_allclose(values, wanted, rtol=1e-5 if single else 1e-13)
print("loaded" if apply.stats.cache_hits else "compiled")
"""


@pytest.fixture(autouse=True)
def job(tmp_path):
    """Put the job in a folder that takes no cache."""
    (tmp_path / "job.py").write_text(JOB)
    # Permissions do not bind root, but nobody can make a folder where a file is.
    (tmp_path / "__pycache__").touch()


def start(*arguments):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    return subprocess.Popen([sys.executable, "job.py", *arguments], bufsize=0, **pipes)


def finish(process):
    output, errors = process.communicate()
    assert process.returncode == 0, errors.decode()
    return output.decode().strip()


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))


@pytest.fixture
def home(tmp_path, monkeypatch):
    """Leave the user's home as the only place for a cache, and return it."""
    home = tmp_path / "home"
    monkeypatch.setenv("HOME", str(home))
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    return home


def test_a_read_only_install_keeps_its_cache_in_the_users_home(home):
    assert finish(start()) == "compiled"
    assert list(home.rglob("*.nbc"))
    assert finish(start()) == "loaded"


def test_a_read_only_install_runs_with_no_home(home):
    home.touch()
    assert finish(start()) == "compiled"


def test_workers_that_start_at_once_leave_a_cache_that_works(empty_cache):
    workers = [start() for _ in range(3)]
    assert "compiled" in [finish(worker) for worker in workers]
    assert finish(start()) == "loaded"


def test_two_variants_saved_at_once_keep_their_own_code_and_library_calls(empty_cache):
    # The worst order: both look at the cache, and then one's writes fall between the other's.
    outer, inner = start("doubles", "stepwise"), start("singles", "stepwise")
    assert outer.stdout.readline() == inner.stdout.readline() == b"writing\n"
    outer.stdin.write(b"\n")
    outer.stdout.readline()
    finish(inner)
    finish(outer)
    assert finish(start("singles")) == finish(start("doubles")) == "loaded"


def twice(number):
    return 2 * number


@pytest.fixture
def cached_file(tmp_path, monkeypatch):
    """The file that holds `twice`, compiled."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    kernel(twice)(1.0)
    (file,) = tmp_path.rglob("*.nbc")
    return file


def is_loaded():
    """Run `twice` as a new process would, and tell whether its code came from the cache."""
    fresh = kernel(twice)
    assert fresh(21.0) == 42
    return bool(fresh.stats.cache_hits)


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: content[: len(content) // 2],
        lambda content: b"",
        lambda content: bytes(len(content)),
        lambda content: content[:700] + bytes([content[700] ^ 1]) + content[701:],
        lambda content: pickle.dumps("something else"),
    ],
    ids=["truncated", "empty", "zeros", "one bit", "foreign"],
)
def test_any_damage_is_found(cached_file, damage):
    assert is_loaded()
    cached_file.write_bytes(damage(cached_file.read_bytes()))
    assert [is_loaded(), is_loaded()] == [False, True]


def test_a_change_to_the_sources_compiles_again(cached_file, monkeypatch):
    assert is_loaded()
    monkeypatch.setattr(cache, "source_digest", lambda module: "another")
    assert [is_loaded(), is_loaded()] == [False, True]


def test_a_full_disk_ends_no_run_and_leaves_no_file(cached_file, monkeypatch):
    def write_nothing(path, _):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    cached_file.unlink()
    monkeypatch.setattr(Path, "write_bytes", write_nothing)
    assert not is_loaded()
    assert not list(cached_file.parent.iterdir())


def test_a_file_that_cannot_be_replaced_ends_no_run(cached_file):
    cached_file.unlink()
    cached_file.mkdir()
    assert not is_loaded()
