import dataclasses
import gc
import json
import math
import os
import signal
from pathlib import Path

import numpy as np
import openmdao.api as om
import pytest
from scipy.spatial.distance import pdist

import openmdao_wflo as wflo
from openmdao_wflo.campaigns import job
from openmdao_wflo.campaigns.records import Outcome, start_seed
from openmdao_wflo.campaigns.tally import Tally


def test_each_start_is_the_single_run_of_its_seed(tiny, undisturbed):
    starts, best_x, _, status = undisturbed
    singles = [wflo.optimize(tiny, init="random", seed=start.seed) for start in starts]
    assert status == "complete"
    assert [start.index for start in starts] == list(range(6))
    assert starts[0].seed == 3
    for start, single in zip(starts, singles, strict=True):
        assert (start.aep, start.initial_aep) == (single.aep, single.initial_aep)
        assert start.iterations == single.iterations
        assert start.min_spacing == pytest.approx(pdist(np.c_[single.x, single.y]).min())
    assert len({single.aep for single in singles}) == 6
    assert best_x == max(singles, key=lambda single: single.aep).x.tolist()


def test_two_workers_give_the_starts_of_one(tiny, figures, undisturbed, tmp_path):
    assert figures(wflo.multi_start(tiny, 6, seed=3, init="random", workers=2)) == undisturbed
    assert not any(tmp_path.iterdir())


def test_seeds_are_distinct_within_and_between_campaigns():
    seeds = [start_seed(campaign, index) for campaign in range(10) for index in range(10_000)]
    assert len(set(seeds)) == len(seeds)
    assert 0 <= min(seeds) <= max(seeds) < 2**32


def test_stored_seeds_never_change():
    # `printf 0 | sha256sum` begins 5feceb66.
    assert start_seed(0, 7) == 0x5FECEB66 + 7


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 2, 1, 0)])
def test_the_best_feasible_start_wins_and_ties_go_to_the_first(order):
    energies, tally = [(9.0, False), (5.0, True), (7.0, True), (7.0, True)], Tally(4)
    for index in order:
        aep, feasible = energies[index]
        tally.add(Outcome(wflo.StartRecord(index, index, "converged", feasible, aep)))
    assert tally.best.record.index == 2


def test_a_failed_start_is_recorded_and_the_rest_go_on(tiny, inline, monkeypatch, undisturbed):
    def optimize(case, seed, **options):
        if seed == 3:
            raise FloatingPointError("no luck")
        return wflo.optimize(case, seed=seed, **options)

    monkeypatch.setattr(job, "optimize", optimize)
    with pytest.warns(UserWarning, match="1 of 3 starts failed"):
        campaign = wflo.multi_start(tiny, 3, seed=3, init="random")
    failed = campaign.summary()["starts"][0]
    assert (failed["status"], failed["feasible"], failed["aep_gwh"]) == ("failed", False, None)
    assert failed["error"] == "FloatingPointError: no luck"
    assert campaign.best.aep == max(start.aep for start in undisturbed[0][1:3])
    assert campaign.status == "complete"


def test_with_no_time_there_is_still_a_layout(tiny, inline):
    campaign = wflo.multi_start(tiny, 1000, time_limit=1e-6)
    assert (campaign.status, campaign.best.status) == ("time limit", "time limit")
    assert campaign.best.feasible
    assert inline.ran == [0]


def test_annealed_starts_share_the_time_and_can_be_replayed(tiny, inline, monkeypatch):
    limits = []

    def optimize(case, time_limit, **options):
        limits.append(time_limit)
        return wflo.optimize(case, time_limit=min(time_limit, 0.3), **options)

    monkeypatch.setattr(job, "optimize", optimize)
    best = wflo.multi_start(tiny, 3, init="anneal", time_limit=6e5).best
    assert limits[1:] == pytest.approx([2e5, 3e5, 6e5], rel=0.01)
    assert best.settings.replay
    assert wflo.optimize(tiny, **best.summary()["settings"]).aep == best.aep


@pytest.mark.parametrize(
    ("number", "usual"),
    [(signal.SIGINT, signal.default_int_handler), (signal.SIGTERM, signal.SIG_DFL)],
)
def test_ctrl_c_or_sigterm_keeps_the_best_so_far(tiny, inline, undisturbed, number, usual):
    def press(state):
        if state.finished == 2 and not state.stopping:
            signal.raise_signal(number)

    before = signal.signal(number, usual)
    try:
        with pytest.raises(KeyboardInterrupt) as stop:
            wflo.multi_start(tiny, 6, seed=3, init="random", progress=press)
        assert signal.getsignal(number) is usual
    finally:
        signal.signal(number, before)
    campaign = stop.value.result
    assert (campaign.status, len(campaign.starts)) == ("interrupted", 3)
    assert campaign.best.aep == max(start.aep for start in undisturbed[0][:3])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"starts": 0}, "starts must be at least 1"),
        ({"workers": 0}, "workers must be at least 1"),
        ({"workers": 2, "mpi": True}, "choose one place"),
        ({"init": "given"}, "would be the same"),
        ({"optimiser": "SLSQP"}, "no option 'optimiser'"),
        ({"optimizer": "pyoptsparse:NSGA2"}, "gradient-based"),
        ({"time_limit": -1}, "time_limit must be above 0"),
        ({"resume": True, "force": True}, "choose one of resume"),
        ({"resume": True, "folder": None}, "needs a folder"),
    ],
)
def test_bad_input_is_one_error_and_leaves_nothing(tiny, inline, tmp_path, options, message):
    with pytest.raises(wflo.InputError, match=message):
        wflo.multi_start(tiny, **{"starts": 3, "folder": "out"} | options)
    assert not inline.ran
    assert not any(tmp_path.iterdir())


def test_too_many_turbines_is_one_error_from_a_real_worker(tiny):
    with pytest.raises(wflo.InputError, match="200 turbines do not fit"):
        wflo.multi_start(tiny.replace(num_turbines=200), 50, workers=1)


def test_a_dead_worker_costs_at_most_its_own_start(tiny, undisturbed, tmp_path):
    seeds = [start.seed for start in undisturbed[0]]
    unlucky, fatal, marker = seeds[1], seeds[2], tmp_path / "died once"

    def problem(case, seed):
        if seed == fatal or (seed == unlucky and not marker.exists()):
            if seed == unlucky:
                marker.touch()
            os._exit(9)
        return wflo.build_problem(case)

    campaign = wflo.multi_start(tiny, 5, seed=3, init="random", workers=2, problem=problem)
    assert marker.exists()
    assert [start.feasible for start in campaign.starts] == [True, True, False, True, True]
    assert "worker died" in campaign.starts[2].error
    assert campaign.starts[1].initial_aep == undisturbed[0][1].initial_aep


@pytest.mark.parametrize("starts", [1, 2])
def test_workers_share_the_cores(tiny, starts):
    import loky
    import numba
    from threadpoolctl import threadpool_info

    def report(case, seed):
        blas = {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}
        raise RuntimeError(numba.get_num_threads(), max(blas, default=1))

    share = max(1, min(math.floor(loky.cpu_count() / starts), numba.get_num_threads()))
    with pytest.raises(wflo.InputError, match=rf"each of 3 seeds. RuntimeError: \({share}, 1\)"):
        wflo.multi_start(tiny, starts, workers=2, problem=report)


def test_if_every_start_fails_there_is_no_best(inline, monkeypatch, wflo_command):
    monkeypatch.setattr(job, "optimize", lambda *_, **__: 1 / 0)
    status, output, errors = wflo_command("optimize", "iea37-16", "--starts=2", "--out=o", "--json")
    summary = json.loads(output)
    assert (status, summary["feasible"], summary["aep_gwh"]) == (1, False, None)
    assert "2 of 2 starts failed" in errors
    assert wflo.load_campaign("o").best is None
    assert (
        "0 of 2 starts finished, 2 failed" in wflo_command("optimize", "iea37-16", "--starts=2")[1]
    )


def test_a_worker_keeps_no_problem_alive(tiny, inline):
    def alive():
        gc.collect()
        return sum(issubclass(type(each), om.Problem | om.Group) for each in gc.get_objects())

    wflo.multi_start(tiny, 1, folder="first")
    before = alive()
    wflo.multi_start(tiny, 5, folder="second")
    assert alive() <= before


def test_a_start_without_a_finite_aep_fails_alone(tiny, inline, monkeypatch):
    def optimize(case, seed, **options):
        result = wflo.optimize(case, seed=seed, **options)
        return dataclasses.replace(result, aep=math.nan) if seed == 0 else result

    monkeypatch.setattr(job, "optimize", optimize)
    campaign = wflo.multi_start(tiny, 2, folder="out")
    assert (campaign.best_index, campaign.starts[0].status) == (1, "failed")
    assert "nan GWh" in campaign.starts[0].error


@pytest.mark.skipif(os.name != "posix", reason="needs SIGTERM")
def test_a_worker_leaves_sigterm_to_the_coordinator(tiny):
    def problem(case, seed):
        signal.raise_signal(signal.SIGTERM)  # a batch system sends it to every process
        return wflo.build_problem(case)

    [start] = wflo.multi_start(tiny, 1, workers=1, problem=problem).starts
    assert (start.error, start.feasible) == (None, True)


def test_starts_beside_fixed_turbines_differ(inline):
    site = Path(__file__).parents[2] / "examples" / "site"
    files = {"turbine": "turbine", "wind": "wind", "boundary": "lease", "exclusions": "exclusions"}
    files |= {"fixed": "built", "external": "neighbours"}
    case = wflo.case_from_files(
        **{part: site / f"{name}.csv" for part, name in files.items()},
        **{"diameter": 150, "hub_height": 105, "setback": "0.5D", "min_spacing": "4D"},
        num_turbines=18,
    )
    campaign = wflo.multi_start(case, 8, max_iterations=1)
    assert len({round(start.initial_aep, 6) for start in campaign.starts}) == 8
    assert not any("same AEP" in note for note in campaign.summary()["notes"])


def test_starts_that_repeat_each_other_are_counted_in_a_note(inline):
    square = wflo.Site([[0, 0], [900, 0], [900, 900], [0, 900]])
    case = wflo.load_case("iea37-16").replace(boundary=square, num_turbines=3)
    campaign = wflo.multi_start(case, 6, resolution=900, max_iterations=0)  # four points
    assert any("of 6 starts began and ended" in note for note in campaign.summary()["notes"])


def test_progress_true_shows_a_display(tiny, inline, capsys):
    wflo.multi_start(tiny, 2, max_iterations=1, progress=True)
    assert "turbines, 2 starts" in capsys.readouterr().err


def test_a_name_stands_for_its_case(inline):
    campaign = wflo.multi_start("iea37-16", 1, max_iterations=1)
    assert (campaign.case.name, len(campaign.best.x)) == ("iea37-16", 16)
