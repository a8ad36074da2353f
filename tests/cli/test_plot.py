import json
import subprocess
import sys
from pathlib import Path

import openmdao.api as om
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.cli.main import main
from openmdao_wflo.plots import saving

CASE = "iea37-cs1-16"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plot") / "results"
    with pytest.raises(SystemExit) as end:
        main(["optimize", CASE, "--max-iterations", "4", "--out", str(folder)])
    assert end.value.code == 0
    return folder


@pytest.fixture
def figures(monkeypatch):
    """The figures that would be saved, by path."""
    seen = {}
    monkeypatch.setattr(saving, "save_png", lambda figure, path: seen.update({path.stem: figure}))
    return seen


def test_a_result_folder_gives_every_kind(wflo_command, results, figures):
    assert wflo_command("plot", results)[0] == 0
    assert list(figures) == ["layout", "rose", "wakes", "smart-start", "convergence"]
    summary = json.loads((results / "summary.json").read_text())
    assert f"{summary['aep_gwh']:.2f} GWh" in figures["layout"].axes[1].get_title()
    first = figures["convergence"].axes[0].lines[0].get_ydata()[0]
    assert first == pytest.approx(summary["initial_aep_gwh"])


def test_a_case_takes_its_flags(wflo_command, figures):
    assert wflo_command("plot", CASE, "--direction", 45, "--speed", 7, "--placed", 3)[0] == 0
    titles = {kind: figure.axes[0].get_title() for kind, figure in figures.items()}
    assert list(titles) == ["layout", "rose", "wakes", "smart-start"]
    assert "366.94 GWh" in titles["layout"]  # the case study's published figure
    assert "7 m/s from 45°" in titles["wakes"]
    assert "after 3 of 16" in titles["smart-start"]
    assert wflo_command("plot", CASE, "--turbines", 5, "--kind", "layout,rose")[0] == 0
    assert "5 turbines" in figures["layout"].axes[0].get_title()


def test_a_recorder_file_gives_convergence(wflo_command, results, figures):
    assert wflo_command("plot", results / "cases.sql", "--compare", results)[0] == 0
    assert list(figures) == ["convergence"]
    labels = [text.get_text() for text in figures["convergence"].axes[0].get_legend().texts]
    assert sum("ends at" in label for label in labels) == 2


def test_only_our_own_pictures_are_replaced(wflo_command, results):
    command, picture = ("plot", results / "cases.sql", "--out", "a/b"), Path("a/b/convergence.png")
    assert wflo_command(*command)[:2] == (0, f"Wrote {picture}\n")
    assert wflo_command(*command)[:2] == (0, f"Replaced {picture}\n")
    theirs = (results / "layout.png").read_bytes()
    picture.write_bytes(theirs)
    status, _, error = wflo_command(*command)
    assert (status, "--force" in error, picture.read_bytes()) == (2, True, theirs)
    assert wflo_command(*command, "--force")[0] == 0
    assert picture.read_bytes() != theirs


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "give a result folder"),
        ("nowhere", "not something that can be plotted"),
        ("missing.sql", "does not exist"),
        (".", "not a result folder"),
        (f"{CASE} --kind pie", "--kind must be one of"),
        (f"{CASE} --kind convergence", "needs a recorder file"),
        (f"{CASE} --kind rose --speed 8", "--speed is for the wakes plot"),
        (f"{CASE} --kind rose,wakes --speed -1", "speed must be above 0"),
        (f"{CASE} --recorded-farm north", "applies to a recorder file"),
        (f"{CASE} --restart RESULTS/cases.sql:999", "not 999"),
        ("RESULTS/cases.sql --kind rose", "needs a case or a result folder"),
        ("RESULTS --turbines 3", "do not apply"),
        ("RESULTS/cases.sql --out RESULTS/summary.json", "cannot write"),
    ],
)
def test_bad_input_gives_one_message_and_no_file(wflo_command, results, arguments, cause):
    words = [word.replace("RESULTS", str(results)) for word in arguments.split()]
    status, output, error = wflo_command("plot", *words)
    assert (status, output, error.count("Error: ")) == (2, "", 1)
    assert cause in error
    assert not list(Path().iterdir())


def test_restart_scores_and_starts_from_the_recorded_layout(wflo_command, results):
    recorded = om.CaseReader(results / "cases.sql").get_case(2)["AEP_farm"].item()
    flags = (CASE, "--restart", f"{results / 'cases.sql'}:2", "--json")
    assert json.loads(wflo_command("aep", *flags)[1])["aep_gwh"] == pytest.approx(recorded)
    summary = json.loads(wflo_command("optimize", *flags, "--max-iterations", 1)[1])
    assert summary["initial_aep_gwh"] == pytest.approx(recorded)


def test_the_command_line_loads_neither_openmdao_nor_matplotlib_early(results):
    script = (
        "import sys, openmdao_wflo.cli.app, openmdao_wflo as wflo; wflo.read_history(sys.argv[1]);"
        "print({'openmdao', 'matplotlib'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, results / "cases.sql"]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "set()\n"


def test_the_trade_off_compares_cases_and_result_folders(wflo_command, results, figures):
    costs = wflo.Costs(turbine=5e6, discount_rate=0, lifetime=10)
    run = wflo.optimize(wflo.load_case(CASE).replace(costs=costs), max_iterations=1)
    for folder in ("one", "two"):
        wflo.save_result(run, folder)
    for line, labels in {
        "one --compare two": ["one", "two"],
        "iea740 --compare iea740-regular": ["iea740", "iea740-regular"],
    }.items():
        assert wflo_command("plot", *line.split(), "--kind", "trade-off")[0] == 0
        assert [
            each.get_label().split(":")[0] for each in figures["trade-off"].axes[0].lines
        ] == labels
    assert "with costs" in wflo_command("plot", results, "--kind", "trade-off")[2]
    assert "not drawn" in wflo_command("plot", results, "--compare", "iea740")[2]
