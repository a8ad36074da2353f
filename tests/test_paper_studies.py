"""Each study's quick mode. Times are checked only where the margin is wide."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import openmdao_wflo as wflo

STUDIES = Path(__file__).parents[1] / "examples" / "paper"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """One folder for all, so that the studies share their starts."""
    return tmp_path_factory.mktemp("paper")


def run(study, out):
    command = [sys.executable, STUDIES / f"{study}.py", "--quick", "--out", out]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    figures = list((out / "quick").glob(f"{study}*.png"))
    assert figures
    assert all(figure.read_bytes().startswith(b"\x89PNG") for figure in figures)
    tables = json.loads((out / "quick" / f"{study}.json").read_text())
    assert all(name in done.stdout for rows in tables.values() for name in rows[0])
    return tables


def by(name, rows):
    return {row[name]: row for row in rows}


def stored(out, name):
    return wflo.load_campaign(out / "quick" / "campaigns" / name).starts


def test_every_method_finds_the_gradient_and_the_kernels_are_fastest(out):
    methods = by("method", run("gradients", out)["gradients"])
    assert len(methods) == 5
    for method, row in methods.items():
        assert row["relative_error"] < (1e-3 if method.startswith("fd") else 1e-6)
        assert 0.02 < row["peak_gb"] < 2
    assert min(methods.values(), key=lambda row: row["seconds"]) is methods["kernels"]
    assert methods["fd, reference"]["scaled_by"] == 15 * (2 * 25 + 1)


def test_threads_and_processes_find_the_same_layout(out):
    tables = run("parallel", out)
    alone = by("turbines", [row for row in tables["threads"] if row["threads"] == 1])
    assert alone[100]["seconds"] > alone[25]["seconds"]
    ways = by("way", tables["campaigns"])
    assert ways["one core"]["best_gwh"] == ways["threads"]["best_gwh"]
    assert ways["one core"]["best_gwh"] == pytest.approx(ways["processes"]["best_gwh"], rel=1e-6)


def test_each_form_holds_a_spacing_that_none_breaks(out):
    tables = run("spacing", out)
    forms = by("form", tables["runs"])
    assert forms.pop("none")["closest_d"] < 3.5
    assert len(forms) == 3
    for row in forms.values():
        assert row["feasible"] == row["seeds"]
        assert 4 - 1e-5 < row["closest_d"] < 4.1
        assert abs(row["over_pairs_pct"]) < 2
    assert [row["seconds"] > 0 for row in tables["iterations"]] == [True] * 8


def test_the_line_of_iterations_passes_through_two_sizes_means(out):
    (line,) = run("iterations", out)["fits"]
    for size in (16, 36):
        mean = np.mean([start.iterations for start in stored(out, f"iea37-{size}-random-100")])
        assert line["slope"] * size + line["intercept"] == pytest.approx(mean)
        assert 0.3 < mean / (2.3 * size + 16) < 2


def test_random_starts_are_the_yardstick_for_smart_ones(out):
    tables = run("random_or_smart", out)
    (random,), (smart,) = tables["random"], tables["smart"]
    energies = [start.aep for start in stored(out, "iea37-16-random-100")]
    target = (max(energies[:6]) + max(energies[6:])) / 2
    assert random["best_of_half_gwh"] == pytest.approx(target)
    from_smast = [start.aep for start in stored(out, "iea37-16-random-0")]
    assert smart["mean_lead_pct"] == pytest.approx(100 * (np.mean(from_smast) / target - 1))
    assert smart["above_all"] == sum(aep > max(energies) for aep in from_smast)


def test_smast_gains_about_what_the_paper_found(out):
    tables = run("smart_start", out)
    sizes = by("turbines", tables["table_2"])
    for size, published in ((16, 9.07), (64, 12.14)):
        assert sizes[size]["error"] < 0.5
        assert abs(sizes[size]["gain_pct"] - published) < 1 + 2 * sizes[size]["error"]
    for table in ("grids", "randomness"):  # a coarser grid, or more randomness, gains less
        gains = [row["gain_pct"] for row in tables[table] if row["turbines"] == 64]
        assert gains == sorted(gains, reverse=True)


def test_the_surrogate_mostly_places_as_the_exact_model_does(out):
    (row,) = run("varying_thrust", out)["cost"]
    assert row["same_layout"] >= 1
    assert abs(row["cost_pct"]) < 0.3


def test_a_run_adds_up_and_the_papers_totals_come_out(out):
    tables = run("total_time", out)
    (row,) = tables["runs"]
    assert row["feasible"]
    assert row["aep_gwh"] > max(row["smast_gwh"], row["own_layout_gwh"])
    parts = sum(row[f"{part}_s"] for part in ("start", "model", "derivatives", "optimizer"))
    assert parts == pytest.approx(row["seconds"])
    hours = [total["hours"] for total in tables["totals"]]
    assert hours == pytest.approx([300 * 8760, 15.6, 199, row["seconds"] / 3600], rel=0.01)
