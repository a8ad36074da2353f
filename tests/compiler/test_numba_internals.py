"""Numba's internals are used in one module, which says so if they change."""

import ast
import re
import runpy
from pathlib import Path

import numba
import pytest

import openmdao_wflo
from openmdao_wflo.compiler import numba_internals

PACKAGE = Path(openmdao_wflo.__file__).parent
ALLOWED = {"compiler/numba_internals.py"}
# Numba's manual describes its events, though their module is under `core`.
PRIVATE_PATH = re.compile(r"numba\.((core|cpython|np|misc)\b(?!\.event\b)|(\w+\.)*_[a-z])")
PRIVATE_NAMES = {"_cache_file", "_getvalue", "_nrt", "_numba_type_", "cgutils"}
PRIVATE_NAMES |= {"no_cfunc_wrapper", "no_cpython_wrapper"}
REFUSAL = f"does not work with numba {re.escape(numba.__version__)}, .*"


def names_in(source):
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Import():
                yield from (alias.name for alias in node.names)
            case ast.ImportFrom():
                yield from (f"{node.module}.{alias.name}" for alias in node.names)
            case ast.Attribute():
                yield ast.unparse(node)
            case ast.keyword(arg=str(name)) | ast.Constant(value=str(name)):
                yield name


def is_private(name):
    owner, _, last = name.rpartition(".")
    is_a_functions_cache = last == "_cache" and owner != "self"
    return bool(PRIVATE_PATH.match(name)) or last in PRIVATE_NAMES or is_a_functions_cache


@pytest.mark.parametrize(
    "source",
    [
        "from numba.core import cgutils",
        "from numba import core",
        "import numba.np.arrayobj",
        "from numba.extending import _overload_default_jit_options",
        "numba.core.registry.cpu_target",
        "compiled._cache = None",
        "self._numba_type_ = kind",
        "njit(_nrt=False)",
        "options = {'no_cpython_wrapper': True}",
    ],
)
def test_the_search_finds_a_private_use(source):
    assert any(map(is_private, names_in(source)))


def test_no_other_module_uses_numbas_internals():
    users = {
        path.relative_to(PACKAGE).as_posix()
        for path in PACKAGE.rglob("*.py")
        if any(map(is_private, names_in(path.read_text(encoding="utf-8"))))
    }
    assert "compiler/numba_internals.py" in users
    assert users - ALLOWED == set()


@pytest.mark.parametrize(
    "name",
    [
        "numba.core.caching.FunctionCache",
        "numba.core.cgutils.unpack_tuple",
        "numba.core.cpu._options_mixin._nrt",
    ],
)
def test_a_missing_name_is_told_with_numbas_version(name, monkeypatch):
    monkeypatch.delattr(name)
    with pytest.raises(ImportError, match=REFUSAL + name.rpartition(".")[2]):
        runpy.run_path(numba_internals.__file__)


def test_a_cache_that_numba_would_ignore_is_told():
    compiled = numba.njit(lambda: 0)
    del compiled._cache
    with pytest.raises(ImportError, match=REFUSAL + "_cache"):
        numba_internals.cache_on_disk(compiled)


def test_a_type_that_numba_would_ignore_is_told():
    class Forgetful:
        def __setattr__(self, name, value):
            pass

    with pytest.raises(ImportError, match=REFUSAL + "_numba_type_"):
        numba_internals.set_numba_type(Forgetful(), numba.types.int64)
