"""A time limit is kept. The clock here is a false one, which only counted work moves."""

import time

import numpy as np
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.runs import incumbent
from openmdao_wflo.runs.driving import Follower
from openmdao_wflo.starts.annealing import cooling
from openmdao_wflo.starts.annealing.chains import Walker
from openmdao_wflo.starts.annealing.cooling import legs
from openmdao_wflo.starts.squeezing import Squeezer
from openmdao_wflo.starts.surrogate.wake_losses import WakeLosses

IEA16 = wflo.load_case("iea37-16")


@pytest.fixture
def costs(monkeypatch):
    """Return a function that makes each call of a method take some seconds."""
    now = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])

    def charge(owner, name, seconds):
        method = getattr(owner, name)

        def timed(*arguments, **options):
            now[0] += seconds(now[0], *arguments, **options) if callable(seconds) else seconds
            return method(*arguments, **options)

        monkeypatch.setattr(owner, name, timed)

    return charge


def repeats(result):
    again = wflo.optimize(result.case, **result.summary()["settings"])
    return np.array_equal([again.x, again.y], [result.x, result.y])


def test_the_last_repair_keeps_the_limit(costs, inputs):
    costs(Follower, "record_iteration_driver", 0.1)
    costs(wflo.Site, "nearest_inside", 0.05)
    result = wflo.optimize(wflo.load_case(inputs / "parcels.yaml"), init="given", time_limit=1)
    assert (result.status, result.feasible) == ("time limit", True)
    assert result.seconds < 2
    assert "finishing=" in result.settings.replay
    assert repeats(result)


def test_smart_start_keeps_the_limit(costs):
    costs(WakeLosses, "add_wake", 0.3)
    result = wflo.optimize(IEA16, time_limit=1)
    assert (result.status, result.feasible) == ("time limit", True)
    assert result.seconds < 2
    assert "The time limit cut SMAST short." in result.notes
    assert repeats(result)


def test_packing_that_runs_out_of_time_is_neither_a_refusal_nor_a_success(costs):
    costs(Squeezer, "_hop", 0.1)
    result = wflo.optimize(IEA16.replace(num_turbines=103), time_limit=1)
    assert (result.status, result.feasible) == ("time limit", False)
    assert result.seconds < 2


def test_the_annealers_pilot_keeps_the_limit(costs):
    costs(Walker, "walk", 0.7)
    result = wflo.optimize(IEA16, init="anneal", time_limit=1)
    assert result.feasible
    assert result.seconds < 2
    assert repeats(result)


def test_the_polish_gets_its_share_if_the_last_stage_of_a_long_anneal_is_slow(costs, monkeypatch):
    def seconds(now, walker, state, rng, temperatures, shortest):
        return len(temperatures) * 0.01 * (1 + (now > 565))

    def short_legs(*arguments):
        """Give legs of a second or less, as on a real clock."""
        for leg in legs(*arguments):
            yield from np.array_split(leg, -(-len(leg) // 100))

    monkeypatch.setattr("numba.get_num_threads", lambda: 1)
    monkeypatch.setattr(cooling, "legs", short_legs)
    costs(Walker, "walk", seconds)
    costs(Follower, "record_iteration_driver", 0.004)
    case = wflo.load_case("iea37-cs4")
    result = wflo.optimize(case, init="anneal", optimizer="lbfgs", time_limit=600)
    assert result.status == "converged"
    assert result.aep > result.initial_aep
    assert result.seconds < 600


def test_an_iteration_that_would_end_too_late_is_not_begun(costs):
    costs(wflo.FusedAEPComp, "compute_partials", 3.0)
    result = wflo.optimize(IEA16, optimizer="SLSQP", init="random", time_limit=13)
    assert result.status == "time limit"
    assert 10 < result.seconds < 14


def test_time_is_left_for_the_exact_score_at_the_end(costs):
    costs(incumbent, "aep", 2.0)
    costs(Follower, "record_iteration_driver", 0.3)
    result = wflo.optimize(IEA16, optimizer="lbfgs", init="random", time_limit=10)
    assert result.status == "time limit"
    assert 9 < result.seconds < 11
