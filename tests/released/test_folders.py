"""Folders that a release wrote open whole, and its campaigns resume."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import openmdao_wflo as wflo

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/flags.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def flags(request):
    """Copy a release's folders to the working folder. Return the flags that wrote each."""
    shutil.copytree(request.param, ".", dirs_exist_ok=True)
    return json.loads(Path("flags.json").read_text())


def stored(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def assert_holds(present, released, where="summary"):
    """Later releases may add keys and notes."""
    if isinstance(released, dict):
        for key in released.keys() - {"format_version", "openmdao_wflo_version"}:
            assert_holds(present[key], released[key], f"{where}.{key}")
    elif where.endswith(".notes"):
        assert set(present) >= set(released)
    elif isinstance(released, list):
        for pair in zip(present, released, strict=True):
            assert_holds(*pair, where)
    elif isinstance(released, float):
        assert present == pytest.approx(released, rel=1e-9, abs=1e-9), where
    else:
        assert present == released, where


def test_a_result_opens_with_its_figures(flags):
    result = wflo.load_result("result")
    assert_holds(result.summary(), stored("result"))
    for name, layout in {
        "layout": (result.x, result.y),
        "initial_layout": (result.initial_x, result.initial_y),
    }.items():
        written = np.loadtxt(f"result/{name}.csv", delimiter=",", skiprows=1)
        np.testing.assert_array_equal(layout, written.T)
    wflo.save_result(result, "again")
    assert_holds(wflo.load_result("again").summary(), stored("result"))


def test_a_campaign_opens_with_its_figures(flags):
    campaign, summary = wflo.load_campaign("campaign"), stored("campaign")
    del summary["seconds"]  # a loaded campaign has the sum over its starts
    assert_holds(campaign.summary(), summary)
    best = wflo.load_result("campaign")
    assert (best.aep, best.x.tolist()) == (summary["aep_gwh"], campaign.best.x.tolist())


@pytest.mark.parametrize("folder", ["result", "campaign"])
def test_the_plant_and_the_recording_give_the_stored_energy(flags, folder, wflo_command):
    summary, history = stored(folder), wflo.read_history(f"{folder}/cases.sql")
    assert history.x.shape == (history.evaluations, summary["turbines"])
    assert history.aep[0] == pytest.approx(summary["initial_aep_gwh"], rel=1e-9)
    assert history.aep[history.feasible].max() == pytest.approx(summary["aep_gwh"], rel=1e-6)
    status, output, _ = wflo_command("aep", f"{folder}/plant.yaml", "--json")
    assert status == 0
    for key in ("aep_gwh", "wake_free_aep_gwh", "feasible", "wind_directions", "wake"):
        assert_holds(json.loads(output)[key], summary[key], key)


@pytest.mark.parametrize(
    ("folder", "kinds"),
    [("result", "layout,rose,wakes,smart-start,convergence"), ("campaign", "convergence")],
)
def test_a_folder_is_plotted(flags, folder, kinds, wflo_command):
    assert wflo_command("plot", folder, "--kind", kinds)[0] == 0
    assert {path.stem for path in Path("plots").iterdir()} == set(kinds.split(","))


def test_stored_settings_are_options_of_optimize(flags):
    earlier, settings = wflo.load_result("result"), stored("result")["settings"]
    result = wflo.optimize(earlier.case, **settings)
    assert_holds(result.summary()["settings"], settings)
    assert result.feasible


def test_a_campaign_on_a_coarse_rose_resumes_by_the_command_that_began_it(
    flags, inputs, wflo_command
):
    before = stored("campaign")
    command = ("optimize", inputs / "twelve_sectors.yaml", *flags["campaign"], "--out=campaign")
    status, output, errors = wflo_command(*command, "--resume", "--starts=3", "--json")
    assert status == 0, errors
    after = json.loads(output)
    assert_holds(after["starts"][:2], before["starts"])
    assert (after["campaign"]["finished"], after["starts"][2]["feasible"]) == (3, True)
    # The new start competes with the stored ones, so it must be scored in the same wind.
    assert after["wind_directions"] == before["wind_directions"]
    new = json.loads(Path("campaign/starts/start-000002.json").read_text())
    case = wflo.load_campaign("campaign").case
    assert wflo.aep(case, new["x_m"], new["y_m"]) == pytest.approx(new["aep_gwh"], rel=1e-9)
    assert wflo.load_result("campaign").aep == after["aep_gwh"] >= before["aep_gwh"]
    assert wflo_command(*command, "--resume", "--starts=3")[0] == 0
