import errno
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.compiler.compiling import kernel
from openmdao_wflo.compiler.sources import _reached

# Checks a variant of the smallest kernel against the reference, and says where its code came from.
JOB = """
import os, select, sys
import numpy as np
from autograd import elementwise_grad
from numba.core.event import install_recorder
import openmdao_wflo as wflo
from openmdao_wflo.kernels.precision import flow_farm

def pause(event, arguments):
    if event == "os.rename" and str(arguments[1]).endswith((".nbi", ".nbc")):
        print("writing", flush=True)
        if select.select([0], [], [], 60)[0]:
            os.read(0, 1)

if "stepwise" in sys.argv:
    sys.addaudithook(pause)
case, speeds = wflo.load_case("iea37-cs1-16"), np.array([[5.0, 7.0, 9.0]])
curve, factors = case.turbine.power, None
if "slope" in sys.argv:
    curve, factors = elementwise_grad(curve), np.ones(speeds.shape)
with install_recorder("numba:compile") as compilations:
    np.testing.assert_allclose(flow_farm(case, "exact").power(speeds, factors), curve(speeds))
print("compiled" if compilations.buffer else "loaded")
"""


def start(*arguments):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    return subprocess.Popen([sys.executable, "-c", JOB, *arguments], bufsize=0, **pipes)


def finish(process):
    output, errors = process.communicate()
    assert process.returncode == 0, errors.decode()
    return output.decode().strip()


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))


@pytest.fixture
def home(tmp_path, monkeypatch):
    """Run from a copy of the package that takes no cache, and return the user's home."""
    package, home = tmp_path / "site/openmdao_wflo", tmp_path / "home"
    shutil.copytree(Path(wflo.__file__).parent, package, ignore=lambda *_: ["__pycache__"])
    # Permissions do not bind root, but nobody can make a folder where a file is.
    for module in list(package.rglob("__init__.py")):
        module.with_name("__pycache__").touch()
    monkeypatch.setenv("PYTHONPATH", str(package.parent), prepend=os.pathsep)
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


def test_a_change_to_any_code_that_a_kernel_uses_compiles_it_again(home, tmp_path):
    def change(name):
        (path,) = (tmp_path / "site").rglob(name)
        path.write_text(path.read_text() + "# changed\n")
        return finish(start())

    assert finish(start()) == "compiled"
    assert [change("threads.py"), change("wasp_tab.py")] == ["compiled", "loaded"]


def test_a_kernels_digest_covers_the_routines_of_other_folders():
    from openmdao_wflo.starts import squeezing

    assert squeezing.onto_site.__module__ in _reached(squeezing.__name__, set())


def test_workers_that_start_at_once_leave_a_cache_that_works(empty_cache):
    workers = [start() for _ in range(3)]
    assert "compiled" in [finish(worker) for worker in workers]
    assert finish(start()) == "loaded"


def test_two_variants_saved_at_once_keep_their_own_code(empty_cache):
    # The worst order: both look at the cache, and then one's writes fall between the other's.
    outer, inner = start("value", "stepwise"), start("slope", "stepwise")
    assert outer.stdout.readline() == inner.stdout.readline() == b"writing\n"
    outer.stdin.write(b"\n")
    outer.stdout.readline()
    finish(inner)
    finish(outer)
    assert finish(start("slope")) == finish(start("value")) == "loaded"


def test_a_damaged_file_is_compiled_again(empty_cache, tmp_path):
    assert finish(start()) == "compiled"
    (file,) = (tmp_path / "cache").rglob("*.nbc")
    file.write_bytes(b"")
    assert finish(start()) == "compiled"
    assert finish(start()) == "loaded"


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
        lambda content: bytes(len(content)),
        lambda content: content[:700] + bytes([content[700] ^ 1]) + content[701:],
        lambda content: pickle.dumps("something else"),
    ],
    ids=["truncated", "zeros", "one bit", "foreign"],
)
def test_any_damage_is_found(cached_file, damage):
    assert is_loaded()
    cached_file.write_bytes(damage(cached_file.read_bytes()))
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
