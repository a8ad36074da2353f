import json

import numpy as np
import pytest

import openmdao_wflo as wflo


@pytest.fixture
def twelve(inputs):
    return inputs / "twelve_sectors.yaml"


def summary_of(wflo_command, *arguments):
    status, text, errors = wflo_command(*arguments, "--json")
    assert status == 0, errors
    return json.loads(text)


def test_the_command_optimizes_a_files_rose_on_fine_bins(twelve, wflo_command):
    summary = summary_of(wflo_command, "optimize", twelve, "--out", "run")
    assert summary["wind_directions"] == 360
    assert summary["aep_gwh"] == pytest.approx(232.0, abs=0.3)
    assert summary["given_aep_gwh"] == pytest.approx(230.9, abs=0.05)
    assert "Spread 12 sectors of 30 degrees over 1-degree bins." in summary["notes"]
    assert summary_of(wflo_command, "aep", "run/plant.yaml")["aep_gwh"] == pytest.approx(
        summary["aep_gwh"]
    )


def test_a_campaign_does_so_too(twelve, wflo_command):
    options = ["--starts", 1, "--workers", 1, "--max-iterations", 1]
    assert summary_of(wflo_command, "optimize", twelve, *options)["wind_directions"] == 360


def test_sectors_that_are_kept_on_request_get_a_note_with_both_layouts(twelve, wflo_command):
    summary = summary_of(wflo_command, "optimize", twelve, "--sector-step", 0, "--out", "run")
    assert summary["wind_directions"] == 12
    assert summary["aep_gwh"] > 240
    fine = summary_of(wflo_command, "aep", "run/plant.yaml", "--sector-step", 1)["aep_gwh"]
    assert summary["aep_1_degree_gwh"] == pytest.approx(fine)
    assert fine < 230.9
    assert f"{fine:.4f} GWh, and the case's own layout 230.9" in " ".join(summary["notes"])


def test_a_score_stays_on_the_files_sectors_with_a_note(twelve, wflo_command):
    summary, case = summary_of(wflo_command, "aep", twelve), wflo.load_case(twelve)
    assert (summary["wind_directions"], summary["aep_gwh"]) == (12, wflo.aep(case, case.x, case.y))
    assert summary["aep_1_degree_gwh"] == pytest.approx(230.9, abs=0.05)
    assert any("1-degree" in note and "230.9" in note for note in summary["notes"])


def test_a_benchmark_keeps_its_sectors_with_a_note(wflo_command, reference):
    summary = summary_of(wflo_command, "optimize", "iea37-cs1-16", "--max-iterations", 3)
    assert summary["wind_directions"] == 16
    assert summary["given_aep_gwh"] == pytest.approx(reference["iea37-cs1-16"]["aep_gwh"])
    assert any(f"{summary['aep_1_degree_gwh']:.4f} GWh" in note for note in summary["notes"])


@pytest.mark.parametrize(
    "directions", [np.arange(12) * 30, [0, 90, 180, 270], [0, 50, 130, 200, 280]]
)
def test_a_rose_from_python_gets_a_note(directions):
    share = np.full(len(directions), 1 / len(directions))
    wind = wflo.WindResource.from_rose(directions, share, 9)
    case = wflo.load_case("iea37-16").replace(wind=wind)
    result = wflo.optimize(case, max_iterations=3)
    fine = wflo.aep(case.replace(wind=wind.spread()), result.x, result.y)
    assert result.aep == wflo.aep(case, result.x, result.y)
    assert f"{fine:.4f} GWh" in result.notes[0]


def test_single_directions_get_a_note_without_a_figure_and_fine_bins_none():
    case = wflo.load_case("iea37-16")
    assert wflo.optimize(case, max_iterations=1).notes == ()
    westerly = case.replace(wind=wflo.WindResource.from_rose([270], [1], 9))
    result = wflo.optimize(westerly, max_iterations=1)
    assert "only 1 wind direction," in result.notes[0]
    assert result.summary()["aep_1_degree_gwh"] is None


def test_a_gain_that_is_a_loss_on_fine_bins_gets_a_warning(twelve, wflo_command):
    _, text, errors = wflo_command("optimize", twelve, "--sector-step", 0)
    assert "so the gain is" in text
    assert "Warning: The result gives" in errors
    assert "less on 1-degree bins" in errors
