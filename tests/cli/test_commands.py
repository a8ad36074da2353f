import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import openmdao.api as om
import pytest

import openmdao_wflo as wflo

KEYS = {
    "turbines",
    "aep_gwh",
    "wake_free_aep_gwh",
    "wake_loss_pct",
    "feasible",
    "min_spacing_m",
    "outside_m",
}


def test_cases_are_listed(wflo_command, reference):
    status, output, _ = wflo_command("cases", "--json")
    assert status == 0
    assert json.loads(output).keys() >= reference.keys() - {"hornsrev-16"}
    assert "hornsrev-80" in wflo_command("cases")[1]


def test_aep_scores_an_infeasible_layout(wflo_command, reference):
    status, output, _ = wflo_command("aep", "hornsrev-80", "--json")
    summary = json.loads(output)
    assert status == 0
    assert summary.keys() >= KEYS
    assert summary["aep_gwh"] == pytest.approx(reference["hornsrev-80"]["aep_gwh"], rel=1e-9)
    assert not summary["feasible"]
    assert 0.001 < summary["outside_m"] < 0.5
    assert "682.2105 GWh" in wflo_command("aep", "hornsrev-80")[1]


def test_the_main_job_beats_the_built_farm(reference, wflo_command):
    command = [
        sys.executable,
        "-m",
        "openmdao_wflo",
        "optimize",
        "hornsrev-80",
        "--json",
        "--out",
        "out",
    ]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    summary = json.loads(run.stdout)
    assert summary.keys() >= KEYS | {"initial_aep_gwh", "iterations", "seconds", "seed"}
    assert summary["feasible"]
    assert summary["aep_gwh"] > reference["hornsrev-80"]["aep_gwh"] + 2
    assert "Optimizing hornsrev-80" in run.stderr

    assert [path.name for path in Path().iterdir()] == ["out"]
    assert json.loads(Path("out/summary.json").read_text()).items() >= summary.items()
    assert Path("out/layout.csv").read_text().startswith("x,y\n")
    assert Path("out/layout.png").read_bytes().startswith(b"\x89PNG")
    assert len(om.CaseReader("out/cases.sql").list_cases(out_stream=None)) > summary["iterations"]
    scored = wflo_command("aep", "hornsrev-80", "--layout", "out/layout.csv", "--json")[1]
    assert json.loads(scored)["aep_gwh"] == summary["aep_gwh"]


def test_only_a_run_that_compiles_says_so(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    command = [sys.executable, "-m", "openmdao_wflo", "optimize", "iea37-16", "--init", "given"]
    first, second = (subprocess.run(command, capture_output=True, text=True) for _ in range(2))
    assert first.stderr.count("Compiling") == 1
    assert "Compiling" not in second.stderr
    assert first.returncode == second.returncode == 0


def test_flags_reach_the_run(wflo_command):
    flags = [
        "--turbines",
        6,
        "--min-spacing",
        "5D",
        "--seed",
        3,
        "--init",
        "random",
        "--spacing",
        "pairs",
    ]
    summary = json.loads(wflo_command("optimize", "iea37-16", *flags, "--json")[1])
    case = wflo.load_case("iea37-16").replace(num_turbines=6, min_spacing=650)
    assert summary["aep_gwh"] == wflo.optimize(case, seed=3, init="random", spacing="pairs").aep


def test_results_are_replaced_only_with_force(wflo_command):
    command = ["optimize", "iea37-16", "--max-iterations", 1, "--out", "out"]
    assert wflo_command(*command)[0] == 0
    Path("out/notes.txt").write_text("mine")
    before = {path: path.read_bytes() for path in Path("out").iterdir()}

    status, _, errors = wflo_command(*command, "--seed", 1)
    assert status == 2
    assert "--force" in errors
    assert wflo_command(*command, "--force", "--turbines", 200)[0] == 2
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before

    assert wflo_command(*command, "--seed", 1, "--force")[0] == 0
    assert wflo.load_result("out").seed == 1
    assert Path("out/notes.txt").read_text() == "mine"


def test_no_feasible_layout_is_status_1(wflo_command):
    np.savetxt("three.csv", [[0, 0], [500, 0], [0, 500]], delimiter=",", header="x,y", comments="")
    flags = [
        "--layout",
        "three.csv",
        "--init",
        "given",
        "--min-spacing",
        "2300m",
        "--max-iterations",
        9,
    ]
    status, output, errors = wflo_command("optimize", "iea37-16", *flags, "--json")
    assert (status, json.loads(output)["feasible"]) == (1, False)
    assert "No feasible layout" in errors


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["aep", "nowhere"], "nowhere"),
        (["aep"], "turbine"),
        (["aep", "iea37-16", "--layout", "absent.csv"], "absent.csv"),
        (["optimize", "iea37-16", "--turbines", "200", "--out", "new"], "do not fit"),
        (["optimize", "iea37-16", "--min-spacing", "2"], "2D"),
        (["optimize", "iea37-16", "--seed", "many"], "--seed"),
        (["optimize", "iea37-16", "--restart", "a.sql", "--init", "smart"], "cannot go with"),
        (["optimize", "iea37-16", "--optimizer", "magic"], "magic"),
    ],
)
def test_bad_input_is_one_message_and_status_2(wflo_command, arguments, message):
    status, output, errors = wflo_command(*arguments)
    assert (status, output) == (2, "")
    assert message in errors
    assert "Traceback" not in errors
    assert not list(Path().iterdir())


def test_the_summary_counts_turbines_as_the_flag_does(wflo_command):
    Path("built.csv").write_text("x,y\n0,50\n400,50\n")
    Path("other.csv").write_text("x,y\n3000,0\n3000,500\n3000,1000\n")
    command = "aep iea37-cs1-16 --turbines 18 --fixed built.csv --external other.csv"
    assert "18 turbines, 2 of them fixed, beside 3 external\n" in wflo_command(*command.split())[1]
    summary = json.loads(wflo_command(*command.split(), "--json")[1])
    assert [summary[f"{kind}turbines"] for kind in ("", "fixed_", "external_")] == [21, 5, 3]


@pytest.mark.parametrize(
    ("east", "verdict"),
    [
        (1300.0008, "yes, closest pair 1300.0 m"),
        (1300.002, "NO, 0.002 m outside the site"),
        (259.996, "NO, closest pair 259.996 m (at least 260 m)"),
    ],
)
def test_the_figures_agree_with_the_verdict(wflo_command, east, verdict):
    Path("two.csv").write_text(f"x,y\n0,0\n{east},0\n")
    assert verdict in wflo_command("aep", "iea37-cs1-16", "--layout", "two.csv")[1]


@pytest.mark.parametrize("command", ["aep", "optimize", "plot"])
def test_usage_shows_the_argument_plainly(wflo_command, command):
    usage = wflo_command(command, "--help")[1].splitlines()[0]
    assert usage.split()[-1] in ("CASE", "[CASE]", "SOURCE", "[SOURCE]")


@pytest.mark.parametrize(
    ("name", "advice"), [("out", "plant.yaml"), ("out/a.csv", "--layout"), ("a.sql", "--restart")]
)
def test_a_file_that_is_not_a_case_is_told_its_place(wflo_command, name, advice):
    Path("out").mkdir()
    for each in ("out/plant.yaml", "out/a.csv", "a.sql"):
        Path(each).touch()
    status, _, errors = wflo_command("aep", name)
    assert status == 2
    assert advice in errors


def test_an_optimization_imports_no_plots_and_leaves_a_later_problem_its_reports():
    script = """
import contextlib, sys
from openmdao_wflo.cli.main import main
with contextlib.suppress(SystemExit):
    main(["optimize", "iea37-16", "--max-iterations", "1"])
print({"matplotlib", "openmdao.api"} & set(sys.modules))
import openmdao.api as om
om.Problem(reports=False)
print("openmdao.visualization.opt_report.opt_report" in sys.modules)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "iteration limit" in run.stdout
    assert run.stdout.splitlines()[-2:] == ["set()", "True"]
