import itertools
import json

import numpy as np
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.runs.fleet import fleet_run

GWH_A_MW = 8.76


@pytest.fixture(scope="module")
def best(shelf):
    return wflo.optimize(shelf, objective="npv", turbines=(2, 9))


def test_turbines_are_added_for_as_long_as_they_pay(best):
    assert (best.case.num_turbines, len(best.initial_x), best.feasible) == (5, 5, True)
    assert best.objective == pytest.approx(12.5e6, abs=5e3)
    fleet = best.summary()["fleet"]
    assert (fleet["least"], fleet["most"], fleet["turbines"], fleet["power_mw"]) == (2, 9, 5, 10)
    assert {row["turbines"] for row in fleet["tried"]} == set(range(2, 10))
    assert max(row["objective"] for row in fleet["tried"]) <= best.objective + 1
    assert not [note for note in best.notes if "range" in note]
    assert sum(best.timings.values()) == pytest.approx(best.seconds)


def test_the_worth_of_one_more_and_one_fewer(best):
    more, fewer = best.fleet["one_more"], best.fleet["one_fewer"]
    assert more["objective_change"] == pytest.approx(-0.5e6, abs=1e4)
    assert fewer["objective_change"] == pytest.approx(-0.5e6, abs=1e4)
    assert (more["aep_change_gwh"], fewer["aep_change_gwh"]) == pytest.approx((17.52, -17.52))


def test_the_given_layout_is_still_the_users(best):
    assert best.given_aep == pytest.approx(3 * 17.52)
    assert best.given_objective == pytest.approx((2.5 + 0.5 - 1.5) * 1e6)


def test_the_folder_opens_again(best):
    wflo.save_result(best, "result")
    again = wflo.load_result("result")
    assert (again.fleet, again.settings.turbines, again.case.num_turbines) == (best.fleet, "2:9", 5)


def test_a_seed_repeats_the_run_from_either_case(shelf, best):
    for case in (shelf, best.case):
        again = wflo.optimize(case, **json.loads(json.dumps(best.summary()["settings"])))
        assert (again.x.tolist(), again.fleet) == (best.x.tolist(), best.fleet)


@pytest.mark.parametrize("init", ["smart", "anneal"])
def test_a_replay_repeats_a_timed_run(shelf, best, init):
    timed = wflo.optimize(shelf, objective="npv", turbines="2:9", init=init, time_limit=1.5)
    again = wflo.optimize(shelf, **timed.summary()["settings"])
    assert (again.x.tolist(), again.fleet) == (timed.x.tolist(), timed.fleet)
    assert again.settings.replay == timed.settings.replay


def test_probes_that_the_clock_ends_at_once_leave_the_fewest(shelf):
    result = wflo.optimize(shelf, objective="npv", turbines="2:9", replay="choosing=1,measuring=1")
    assert (result.case.num_turbines, result.feasible, result.fleet["tried"]) == (2, True, [])
    assert any("no time to try a count" in note for note in result.notes)
    assert result.fleet["one_more"]["objective_change"] is None
    assert "time limit" in result.fleet["one_more"]["reason"]


def test_a_best_count_at_an_end_is_noted(shelf):
    result = wflo.optimize(shelf, objective="npv", turbines="2:3")
    assert any("3, is the most that the range allows" in note for note in result.notes)
    more = result.fleet["one_more"]
    assert more["objective_change"] == pytest.approx(1.5e6, abs=1e4)
    assert (more["within_range"], more["within_cap"]) == (False, True)


def test_fixed_turbines_count_and_external_ones_do_not(strip):
    case = strip.replace(
        x=[5100, 2000, 9000], fixed=[1, 0, 1], external=[0, 0, 1], names=["built", "", "theirs"]
    )
    result = wflo.optimize(case, turbines="1:9", max_mw=9)
    assert (result.case.num_own_turbines, result.fleet["power_mw"]) == (4, 8)
    assert result.aep == pytest.approx(8 * GWH_A_MW)
    assert (result.x[3:].tolist(), result.case.names[3:]) == ([5100, 9000], ("built", "theirs"))
    assert "The cap of 9 MW allows at most 4 turbines." in result.notes
    assert not result.fleet["one_more"]["within_cap"]


def test_a_case_that_has_the_best_count_keeps_its_order(strip):
    case = strip.replace(fixed=[1, 0, 0])
    result = wflo.optimize(case, turbines="2:3")
    assert (result.case is case, result.x[0], result.feasible) == (True, 1000, True)
    assert result.fleet["one_fewer"]["aep_change_gwh"] == pytest.approx(-17.52)


def test_the_built_farm_alone_may_be_best(shelf):
    case = shelf.replace(fixed=[1, 1, 0], costs=shelf.costs.replace(price=10))
    result = wflo.optimize(case, objective="npv", turbines="1:4")
    assert result.x.tolist() == [1000, 2000]
    assert result.fleet["one_fewer"]["reason"] == "no turbine can be removed"
    assert result.fleet["one_more"]["objective_change"] == pytest.approx(-2.508e6, abs=1e4)


def test_counts_that_do_not_fit_are_skipped(strip):
    result = wflo.optimize(strip, turbines="6:40")
    assert (result.case.num_turbines, result.feasible) == (11, True)
    assert any(note.startswith("No layout was found for 12, ") for note in result.notes)
    assert "no room" in result.fleet["one_more"]["reason"]


def test_the_feeders_limit_the_count(shelf):
    cables = wflo.Cables(turbines=[4], cost=[100], max_feeders=1)
    case = shelf.replace(cables=cables, substations=[(-300, 400)])
    result = wflo.optimize(case, objective="npv", turbines="2:7")
    assert (result.case.num_turbines, result.feasible) == (4, True)
    assert result.objective == pytest.approx(12e6 - 100 * (500 + 1500), abs=1e4)
    assert any("cables cannot carry" in note for note in result.notes)
    assert result.fleet["one_fewer"]["objective_change"] == pytest.approx(-1.45e6, abs=1e4)


@pytest.mark.parametrize(("turbines", "cap"), [("1:4", 17), ("3:3", 12), ("1:8", 14)])
def test_the_types_under_a_cap_are_those_of_brute_force(strip, make_turbine, turbines, cap):
    ratings, shares = np.array([2, 3, 5]), np.array([0.9, 0.95, 0.8])
    case = strip.replace(turbine_types=list(map(make_turbine, ratings, shares)), types=[0] * 3)
    least, most = map(int, turbines.split(":"))
    allowed = [
        tally
        for tally in itertools.product(range(most + 1), repeat=3)
        if least <= sum(tally) <= most and ratings @ tally <= cap
    ]
    expected = max(allowed, key=lambda tally: ratings * shares @ tally)
    result = wflo.optimize(case, turbines=turbines, max_mw=cap)
    assert tuple(np.bincount(result.case.types, minlength=3)) == expected
    assert result.aep == pytest.approx(GWH_A_MW * ratings * shares @ expected)


def test_each_type_goes_to_the_depths_that_suit_it(shelf, make_turbine):
    """A floating foundation costs 2.8 M wherever it stands, so it wins beyond 900 m."""
    case = shelf.replace(
        turbine_types=[make_turbine(2), make_turbine(2, name="floating")],
        types=[0] * 3,
        costs=shelf.costs.replace(foundation=[[0, 13e6], [2.8e6, 2.8e6]]),
    )
    result = wflo.optimize(case, objective="npv", turbines="4:4")
    assert result.case.types[np.argsort(result.x)].tolist() == [0, 0, 1, 1]
    assert result.objective == pytest.approx((4.5 + 3.5 + 2 * 2.7) * 1e6, abs=1e4)


class Crowding(wflo.Objective):
    """The seventh turbine adds 1.35 x 13 = 17.55, and yields 17.52."""

    name, sense = "crowding", "minimize"

    def value(self, case, x, y, aep):
        return 1.35 * len(x) ** 2 - aep


def test_an_objective_of_ones_own(strip):
    result = wflo.optimize(strip, objective=Crowding(), turbines="2:9")
    assert result.case.num_turbines == 6
    assert result.fleet["one_more"]["objective_change"] == pytest.approx(0.03)


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_the_best_probe_survives_an_early_end(strip, error):
    seen = []

    def progress(state):
        seen.append(state.trying)
        if len(set(seen)) > 2:
            raise error

    with pytest.raises(error) as ended:
        wflo.optimize(strip, turbines="2:8", progress=progress)
    result = ended.value.result
    assert (result.case.num_turbines, result.feasible) == (max(filter(None, seen)), True)
    assert result.status == ("interrupted" if error is KeyboardInterrupt else "failed")
    assert result.fleet["one_more"]["reason"] == "the run was cut short"


def test_the_result_survives_ctrl_c_while_the_worth_is_measured(strip, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(fleet_run.Worth, "measure", interrupt)
    with pytest.raises(KeyboardInterrupt) as ended:
        wflo.optimize(strip, turbines="4:4")
    assert ended.value.result.aep == pytest.approx(4 * 17.52)


def test_the_recorder_holds_the_chosen_count(strip):
    wflo.optimize(strip, turbines="2:4", recorder="cases.sql")
    assert wflo.read_history("cases.sql").x.shape[1] == 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"turbines": "9:2"}, "write 2:9"),
        ({"turbines": "0:2"}, "at least 1"),
        ({"turbines": "2-9"}, "LEAST:MOST"),
        ({"turbines": (2, 3, 4)}, "LEAST:MOST"),
        ({"turbines": (2.5, 4)}, "whole number"),
        ({"turbines": "20:30"}, "no count from 20 to 30 .* With 20: 20 turbines do not fit"),
        ({"turbines": "4:6", "max_mw": 7}, "the cap is 7 MW, but 4 turbines have at least 8 MW"),
        ({"max_mw": 7}, "needs a range"),
        ({"turbines": "2:4", "init": "given"}, "cannot go with the given layout"),
        ({"turbines": "2:4", "objective": "npv"}, "needs costs"),
    ],
)
def test_bad_options_are_named(strip, options, message):
    with pytest.raises(wflo.InputError, match=message):
        wflo.optimize(strip, **options)


def test_a_range_below_the_fixed_turbines_is_refused(strip):
    with pytest.raises(wflo.InputError, match="at most 1 turbines are asked for, but 2 are fixed"):
        wflo.optimize(strip.replace(fixed=[1, 1, 0]), turbines="1:1")


def test_a_problem_takes_no_range(strip):
    with pytest.raises(wflo.InputError, match="build_problem takes no range"):
        wflo.build_problem(strip, turbines="2:4")
    with pytest.raises(wflo.InputError, match="your own problem decides turbines"):
        wflo.multi_start(strip, 1, workers=1, turbines="2:4", problem=lambda case, seed: None)


def test_without_a_range_the_summary_has_no_fleet(strip):
    assert "fleet" not in wflo.optimize(strip).summary()


def test_each_start_of_a_campaign_chooses(shelf):
    campaign = wflo.multi_start(shelf, 2, workers=1, objective="npv", turbines="4:6", folder="out")
    assert [start["turbines"] for start in campaign.summary()["starts"]] == [5, 5]
    assert wflo.load_result("out").objective == pytest.approx(12.5e6, abs=5e3)
