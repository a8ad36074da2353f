import math
import re
from pathlib import Path

import numpy as np
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.runs.settings import Settings

HOUR = 3600


def campaign(*starts):
    """Each start is its status, whether it is feasible, its AEP, iterations and seconds."""
    records = tuple(
        wflo.StartRecord(
            index, index, status, feasible, aep, None, iterations, seconds, {"start": 1.0 + index}
        )
        for index, (status, feasible, aep, iterations, seconds) in enumerate(starts)
    )
    case = wflo.load_case("iea37-16")
    return wflo.Campaign(None, records, len(records), "complete", 0.0, case, Settings())


MIXED = campaign(
    ("converged", True, 10.0, 10, 4.0),
    ("failed", False, None, 0, 50.0),
    ("iteration limit", True, 14.0, 30, 10.0),
    ("stalled", False, 99.0, 7, 50.0),
    ("time limit", True, 98.0, 2, 50.0),
)


def test_equation_9_by_hand():
    # Twos: 5, 4, 9, with the 20 left over. Threes: 5, 9.
    best = wflo.expected_best_aep([1, 5, 4, 2, 9, 3, 20], [2, 3, 7])
    assert best.chunks.tolist() == [3, 2, 1]
    assert best.mean.tolist() == [6, 7, 20]
    band = np.array([2.576 * math.sqrt(14 / 2 / 3), 2.576 * math.sqrt(8 / 1 / 2), np.nan])
    np.testing.assert_allclose(best.upper, best.mean + band)
    np.testing.assert_allclose(best.lower, best.mean - band)


def test_the_band_holds_the_known_best_of_uniform_draws():
    best = wflo.expected_best_aep(np.random.default_rng(0).random(20_000), [1, 4, 50])
    known = np.array([1 / 2, 4 / 5, 50 / 51])
    assert (best.lower < known).all()
    assert (known < best.upper).all()
    assert best.upper[0] - best.mean[0] == pytest.approx(2.576 / math.sqrt(12 * 20_000), rel=0.02)


@pytest.mark.parametrize(("count", "last"), [(1, 1), (3, 1), (9, 4), (10_000, 5000)])
def test_by_default_the_curve_ends_at_two_chunks(count, last):
    starts = wflo.expected_best_aep(np.ones(count)).starts
    assert (starts[0], starts[-1]) == (1, last)
    assert (np.diff(starts) > 0).all()


@pytest.mark.parametrize("results", [MIXED, [10, None, 14, np.nan, None]])
def test_only_starts_with_a_feasible_end_count(results):
    best = wflo.expected_best_aep(results, [1, 2])
    assert best.mean.tolist() == [12, 14]
    assert (best.counted, best.left_out) == (2, 3)


def test_equation_1_gives_the_totals_of_section_4_4():
    years = wflo.TimeModel(14.5 * HOUR, 1166).total_seconds(5000, 32) / (8760 * HOUR)
    assert years == pytest.approx(300, rel=0.01)
    assert round(wflo.TimeModel(38, 1166, 3.3 * HOUR).total_seconds() / HOUR, 1) == 15.6
    assert round(wflo.TimeModel(603, 1166, 3.3 * HOUR).total_seconds(32, 32) / HOUR) == 199


def test_idle_workers_save_no_time():
    assert wflo.TimeModel(2, 10, 5).total_seconds(3, workers=64) == 25


def test_a_campaign_gives_its_mean_start():
    assert wflo.TimeModel.from_campaign(MIXED) == wflo.TimeModel((7 - 2) / 20, 20, 2)
    unmoved = campaign(("converged", True, 1.0, 0, 3.0))
    assert wflo.TimeModel.from_campaign(unmoved).total_seconds(2) == 6


def test_the_manuals_code_sums_up_a_real_campaign():
    page, names = (Path(__file__).parents[2] / "docs" / "statistics.md").read_text(), {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    real, model = names["campaign"], names["model"]
    assert wflo.expected_best_aep(real, 12).mean.tolist() == [real.best.aep]
    assert model.total_seconds(12) == pytest.approx(sum(start.seconds for start in real.starts))
    assert model.init_seconds > 0


def test_the_plot_of_the_expected_best():
    samples = {"$a$": [1, 5, 4, 2], "b": MIXED, "c": wflo.expected_best_aep([2, 6], [2, 1])}
    ax = wflo.plot_expected_best(samples, reference=8).axes[0]
    assert [line.get_xydata().tolist() for line in ax.lines[:3]] == [
        [[1, 37.5], [2, 56.25]],
        [[1, 150]],
        [[1, 50], [2, 75]],
    ]
    band = ax.collections[0].get_paths()[0].vertices
    at_two = band[band[:, 0] == 2, 1]
    assert [at_two.min(), at_two.max()] == pytest.approx([56.25 - 16.1, 56.25 + 16.1])
    assert [text.get_text() for text in ax.get_legend().texts] == [
        r"\$a\$: 4 starts",
        "b: 2 starts, and 3 left out",
        "c: 2 starts",
    ]
    assert ax.get_ylabel() == "Best AEP (% of 8 GWh)"
    ax.figure.savefig("best.png")


def test_the_plot_of_the_time_model():
    ax = wflo.plot_time_model(MIXED, starts=100, workers=[1, 4]).axes[0]
    assert [line.get_xydata().tolist() for line in ax.lines] == [
        [[1, 7], [100, 700]],
        [[1, 7], [4, 7], [100, 175]],
    ]
    assert [text.get_text() for text in ax.get_legend().texts] == ["1 worker", "4 workers"]
    ax.figure.savefig("time.png")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: wflo.expected_best_aep([]), "holds no AEP"),
        (lambda: wflo.expected_best_aep([None, np.nan]), "holds no AEP"),
        (lambda: wflo.expected_best_aep("runs/a"), "must be a Campaign, or a list"),
        (lambda: wflo.expected_best_aep([[1, 2], [3, 4]]), "must be a Campaign, or a list"),
        (lambda: wflo.expected_best_aep([np.ones(2), np.ones(3)]), "must hold real numbers"),
        (lambda: wflo.expected_best_aep([1, "many"]), "must hold real numbers"),
        (lambda: wflo.expected_best_aep([None, np.inf]), r"results\[1\] is inf"),
        (lambda: wflo.expected_best_aep([-380.0]), "must not be negative"),
        (lambda: wflo.expected_best_aep(MIXED, 3), "at most the 2 feasible results"),
        (lambda: wflo.expected_best_aep([1, 2], [0]), "starts must be at least 1"),
        (lambda: wflo.expected_best_aep([1, 2], 1.5), "starts must be a whole number"),
        (lambda: wflo.expected_best_aep([1, 2], []), "starts is empty"),
        (lambda: wflo.expected_best_aep(campaign(("failed", False, None, 0, 1))), "none of the"),
        (lambda: wflo.TimeModel(-1, 10), "iteration_seconds must be at least 0"),
        (lambda: wflo.TimeModel(1, 10).total_seconds(5, 0), "workers must be at least 1"),
        (lambda: wflo.TimeModel.from_campaign([1, 2]), "must be a Campaign"),
        (lambda: wflo.plot_expected_best({}), "results is empty"),
        (lambda: wflo.plot_expected_best([1, 2], reference=0), "reference must be above 0"),
        (lambda: wflo.plot_time_model(3.0), "a TimeModel or a Campaign"),
        (lambda: wflo.plot_time_model(wflo.TimeModel(0, 0)), "take no time"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(wflo.InputError, match=message):
        call()
