import json
from pathlib import Path

import autograd.numpy as anp
import numpy as np
import pytest
from autograd.core import primitive_vjps
from hypothesis import settings

import openmdao_wflo as wflo
from openmdao_wflo.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


AUTOGRAD = {name: getattr(anp, name) for name in ("asarray", "minimum", "negative")}
AUTOGRAD_VJPS = {function: primitive_vjps[function] for function in (anp.sqrt, anp.arctan2)}


def restore_autograd():
    """Undo what importing PyWake does to autograd, so that no test depends on which ran before."""
    vars(anp).update(AUTOGRAD)
    primitive_vjps.update(AUTOGRAD_VJPS)


def pytest_collectreport():
    restore_autograd()


def pytest_runtest_teardown():
    restore_autograd()


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OPENMDAO_REPORTS", "0")


@pytest.fixture(scope="session")
def reference():
    """The AEP of each built-in case's own layout, computed by PyWake 2.6.20."""
    return json.loads((Path(__file__).parent / "reference.json").read_text())


@pytest.fixture(scope="session")
def inputs():
    """The folder of small, made-up files in the forms that other tools write."""
    return Path(__file__).parent / "inputs"


@pytest.fixture(scope="session")
def small_farms():
    """Five scattered turbines in a little wind, with a varying and with a constant Ct."""
    rng = np.random.default_rng(1)
    table = rng.random((12, 3))
    wind = wflo.WindResource(np.arange(12) * 30 + 7, [5.3, 8.6, 12.4], table / table.sum())
    farms = {}
    for kind, name in (("varying", "hornsrev-9"), ("constant", "iea37-16")):
        case = wflo.load_case(name)
        x, y = np.reshape(case.boundary.origin, (2, 1)) + rng.uniform(-450, 450, (2, 5))
        farms[kind] = case.replace(wind=wind, x=x, y=y)
    return farms


@pytest.fixture(scope="session")
def priced_farm():
    """Six turbines over a bumpy slope, whose cables and foundations weigh against the wakes."""
    wind = wflo.WindResource(np.arange(24) * 15 + 4, [9.0], np.arange(1, 25)[:, None] / 300)
    nodes = np.linspace(-1500, 1500, 31)
    depth = 30 + nodes[:, None] / 150 + np.sin(nodes[:, None] / 170) * np.cos(nodes / 230)
    return wflo.load_case("iea37-16").replace(
        name="priced",
        wind=wind,
        boundary=wflo.Circle(900),
        x=[-610.0, -215.0, 330.0, 655.0, 120.0, -380.0],
        y=[240.0, 530.0, 415.0, -130.0, -560.0, -345.0],
        depths=wflo.Depths(nodes, nodes, depth),
        substations=[(30.0, -20.0)],
        cables=wflo.Cables(turbines=[2, 3], cost=[300.0, 450.0]),
        costs=wflo.Costs(
            turbine=5e6,
            upkeep=1e5,
            discount_rate=0.05,
            lifetime=20,
            price=60,
            foundation_depth=[10, 30, 50],
            foundation=[1e6, 1.5e6, 2.5e6],
        ),
    )


@pytest.fixture(params=["varying", "constant"])
def small_farm(request, small_farms):
    return small_farms[request.param]


@pytest.fixture
def wflo_command(capsys):
    """Run the command line in this process. Return its status, output and errors."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return run
