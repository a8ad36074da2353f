import ast
import configparser
import re
import sys
from importlib.metadata import packages_distributions
from pathlib import Path

import openmdao_wflo as wflo

ROOT = Path(__file__).parents[1]
# Imported only on request: from the extras, from conda-forge, or to convert its own objects.
OPTIONAL = {"optiwindnet", "ortools", "distributed", "mpi4py", "pyoptsparse", "py_wake"}


def canonical(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def imported_packages():
    for path in ROOT.glob("openmdao_wflo/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


def test_the_dependencies_are_what_the_package_imports():
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg")
    declared = setup["options"]["install_requires"].strip().splitlines()
    needed = set(imported_packages()) - sys.stdlib_module_names - OPTIONAL - {"openmdao_wflo"}
    providers = packages_distributions()
    used = {canonical(providers.get(name, [name])[0]) for name in needed}
    assert used == set(map(canonical, declared))


def test_every_public_name_loads():
    # They load on first use, so a wrong line in __init__.pyi would wait for a user to find it.
    assert [name for name in wflo.__all__ if not hasattr(wflo, name)] == []
    assert "optimize" in wflo.__all__
