import ast
import importlib
import inspect
import re
import sqlite3
from pathlib import Path

import openmdao
import openmdao.api as om
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.components import openmdao_internals as internals

PACKAGE = Path(wflo.__file__).parent
STACK_WALKS = {"currentframe", "_getframe", "f_back", "f_locals"}


def private_names(paths):
    """The private attributes, methods and module variables that some source files define."""
    pattern = re.compile(r"(?:self\.|def |^)(_[A-Za-z]\w*)", re.MULTILINE)
    return {name for path in paths for name in pattern.findall(Path(path).read_text("utf-8"))}


@pytest.fixture(scope="module")
def openmdao_names():
    root = Path(openmdao.__file__).parent
    folders = ("core", "drivers", "recorders", "solvers", "utils", "vectors")
    return private_names(path for folder in folders for path in (root / folder).glob("*.py"))


def inherited_names(kind):
    bases = [base for base in kind.__mro__ if base.__module__.startswith("openmdao.")]
    return private_names({inspect.getfile(base) for base in bases})


def private_uses(source, classes, openmdao_names):
    """Return the private names of OpenMDAO in `source`, whose classes are in that mapping."""
    found = set()
    for statement in ast.parse(source).body:
        is_class = isinstance(statement, ast.ClassDef) and statement.name in classes
        inherited = inherited_names(classes[statement.name]) if is_class else set()
        nodes = list(ast.walk(statement))
        # A part of an f-string names no attribute, nor does text that is compared with a file's.
        texts = [node for node in nodes if isinstance(node, ast.JoinedStr | ast.Compare)]
        plain_text = {part for text in texts for part in ast.iter_child_nodes(text)}
        for node in nodes:
            match node:
                case ast.Constant() if node in plain_text:
                    pass
                case ast.Attribute(value=ast.Name(id="self"), attr=name) | ast.FunctionDef(name):
                    found |= {name} & inherited
                case ast.Attribute(attr=name) | ast.Constant(value=str(name)):
                    found |= {name} & (openmdao_names | STACK_WALKS)
                case ast.ImportFrom(module=str(module)) if module.split(".")[0] == "openmdao":
                    names = [*module.split("."), *(alias.name for alias in node.names)]
                    found |= {name for name in names if name.startswith("_")}
    return found


def test_one_module_holds_every_private_use(openmdao_names):
    users = set()
    for path in PACKAGE.rglob("*.py"):
        name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        source = path.read_text("utf-8")
        # Only these layers may import OpenMDAO, so only their classes can inherit from it.
        may_inherit = name.split(".")[1] in ("components", "drivers", "runs", "campaigns")
        classes = (
            vars(importlib.import_module(name)) if may_inherit and "\nclass " in source else {}
        )
        if name != internals.__name__:
            users |= {(name, use) for use in private_uses(source, classes, openmdao_names)}
    assert users == set()


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("model._outputs", "_outputs"),
        ("getattr(driver, '_exc_info')", "_exc_info"),
        ("from openmdao.core.total_jac import _TotalJacInfo", "_TotalJacInfo"),
        ("class Own:\n def _get_name(self): return self._mine", "_get_name"),
        ("class Own:\n def run(self): return self._designvars", "_designvars"),
        ("inspect.currentframe()", "currentframe"),
    ],
)
def test_each_kind_of_private_use_is_found(source, name, openmdao_names):
    assert private_uses(source, {"Own": om.ScipyOptimizeDriver}, openmdao_names) == {name}


@pytest.mark.parametrize(
    ("owner", "name"),
    [(om.Group, "_get_totals_metadata"), (internals.Driver, "_run_solve_nonlinear")],
)
def test_a_changed_private_name_is_an_error_that_names_the_version(owner, name, monkeypatch):
    problem = om.Problem(driver=wflo.LBFGSDriver(disp=False))
    problem.model.add_subsystem("square", om.ExecComp("f = x**2"), promotes=["*"])
    problem.model.add_design_var("x")
    problem.model.add_objective("f")
    problem.setup().final_setup()
    monkeypatch.delattr(owner, name)
    with pytest.raises(RuntimeError, match=f"OpenMDAO {openmdao.__version__} has changed.*{name}"):
        problem.run_driver()


def test_an_error_in_the_users_partials_stays_their_own():
    class Faulty(om.ExplicitComponent):
        def setup(self):
            self.add_input("x")
            self.add_output("f")
            self.declare_partials("f", "x")
            self.add_design_var("x")
            self.add_objective("f")

        def compute_partials(self, inputs, partials):
            raise KeyError("mine")

    problem = om.Problem(driver=wflo.LBFGSDriver(disp=False))
    problem.model.add_subsystem("faulty", Faulty())
    with pytest.raises(KeyError, match="mine"):
        problem.setup().run_driver()


def test_a_plain_recorder_writes_where_it_is_told_and_counts_on():
    problem, recorder = om.Problem(), internals.PlainSqliteRecorder("cases.sql")
    problem.model.add_subsystem("square", om.ExecComp("f = x**2"))
    problem.driver.add_recorder(recorder)
    assert not internals.is_set_up(problem)
    assert internals.is_set_up(problem.setup())
    problem.final_setup()
    internals.set_recorder_position(recorder, (6, None))
    problem.run_driver()
    assert internals.recorder_position(recorder) == (7, "rank0:Driver|0")
    problem.cleanup()
    database = sqlite3.connect(Path("cases.sql").absolute())
    assert database.execute("SELECT counter FROM driver_iterations").fetchall() == [(7,)]
    database.close()
