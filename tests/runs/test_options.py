"""What follows from the one declaration of each option."""

import inspect
import json
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from typer.main import get_command

import openmdao_wflo as wflo
from openmdao_wflo.cli.app import app

ROOT = Path(__file__).parents[2]
RELEASED = ROOT / "tests/released/0.1.0"
DEFAULTS = {
    "optimizer": "auto",
    "init": "smart",
    "seed": 0,
    "spacing": "aggregated",
    "derivatives": "kernels",
    "fused": True,
    "precision": "auto",
    "random_pct": 0.0,
    "resolution": None,
    "max_iterations": None,
    "tolerance": 1e-7,
    "replay": None,
    "objective": "aep",
    "turbines": None,
    "max_mw": None,
}


@pytest.mark.parametrize("name", ["optimize", "build_problem", "multi_start"])
def test_python_shows_each_option_with_its_default(name):
    function = getattr(wflo, name)
    parameters, doc = inspect.signature(function).parameters, inspect.getdoc(function)
    assert {option: parameters[option].default for option in DEFAULTS} == DEFAULTS
    assert all(doc.count(f"\n{option} : ") == 1 for option in DEFAULTS)
    assert '\ninit : {"smart", "random", "given", "anneal"}, optional\n' in doc
    assert "\n\nReturns\n" in doc


def test_the_flags_have_the_same_defaults():
    flags = {each.name: each.default for each in get_command(app).commands["optimize"].params}
    expected = DEFAULTS | {"init": None}  # which depends on --restart
    del expected["fused"], expected["turbines"]  # --turbines is among the case's flags
    assert {name: flags[name] for name in DEFAULTS if name in flags} == expected


def test_editors_see_the_present_options():
    script = runpy.run_path(str(ROOT / "docs/make_api.py"))
    assert script["KEYWORDS_PATH"].read_text() == script["keywords"](), "Run docs/make_api.py"


def test_one_new_field_is_a_flag_a_keyword_and_a_setting_that_old_folders_lack():
    """The field is put into the text of settings.py as a new process imports it."""
    script = """
import contextlib, importlib.util, inspect, json, sys
spec = importlib.util.find_spec("openmdao_wflo.runs.settings")
field = '    gusts: int = option(3, "How many gusts.", check=_count, metavar="N")\\n'
source = spec.loader.get_source(spec.name).replace("    def __post", field + "    def __post")
sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
exec(source, vars(module))

import openmdao_wflo as wflo
from openmdao_wflo.campaigns.store.identity import differences
from openmdao_wflo.cli.main import main
for arguments in (["--help"], ["iea37-16", "--gusts=-1"]):
    with contextlib.suppress(SystemExit):
        main(["optimize", *arguments])
print(inspect.signature(wflo.multi_start), wflo.build_problem.__doc__)
print("opened with", wflo.load_result("result").summary()["settings"]["gusts"])
old = json.load(open("campaign/campaign.json"))
for gusts in (3, 4):
    settings = module.Settings(**old["settings"], gusts=gusts).stored()
    print("differs:", differences(old, old | {"settings": settings}))
"""
    shutil.copytree(RELEASED, ".", dirs_exist_ok=True)
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stderr.splitlines()[-1] == "Error: gusts must be at least 0, not -1"
    text = " ".join(run.stdout.split())
    assert "--gusts N How many gusts. [default: 3]" in text
    assert "gusts: int = 3" in text
    assert "gusts : int, optional How many gusts. The default is 3." in text
    assert text.endswith("opened with 3 differs: [] differs: ['gusts (3 there, 4 here)']")


def test_numpy_values_are_stored_as_plain_ones():
    options = {"seed": np.int64(2), "fused": np.True_, "max_iterations": np.int32(0)}
    stored = json.loads(json.dumps(wflo.optimize("iea37-16", **options).summary()["settings"]))
    assert [stored[name] for name in options] == [2, True, 0]


def test_a_name_or_a_path_stands_for_its_case():
    wflo.write_windio("plant.yaml", wflo.load_case("iea37-16"))
    for case in ("iea37-16", Path("plant.yaml")):
        result = wflo.optimize(case, init="given", max_iterations=1, recorder="run.sql")
        problem = wflo.build_problem(case, init="given").setup()
        problem.run_model()
        assert result.initial_aep == pytest.approx(wflo.aep(result.case, *layout_of(problem)))
        assert wflo.restart_case(case, "run.sql", 0).x == pytest.approx(result.initial_x)
    with pytest.raises(wflo.InputError, match="there is no case 'iea'"):
        wflo.optimize("iea")
    with pytest.raises(wflo.InputError, match="must be a Case"):
        wflo.build_problem(16)


def layout_of(problem):
    return problem["x_turbines"], problem["y_turbines"]
