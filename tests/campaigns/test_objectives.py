"""A campaign with a user's own objective and rules."""

import subprocess
import sys
import threading
from dataclasses import dataclass

import autograd.numpy as anp
import numpy as np
import pytest

import openmdao_wflo as wflo

QUICK = {"init": "random", "max_iterations": 1}


@dataclass
class Waste(wflo.Objective):
    """It is least where the AEP is least, and it is negative."""

    price: float = 1.0
    name, sense = "waste", "minimize"

    def value(self, case, x, y, aep):
        return self.price * aep - 1e3


@dataclass
class SouthOf(wflo.TurbineRule):
    line: float = 300.0
    name, units = "road", "m"

    def formula(self, x, y):
        return self.line - y


@dataclass
class Apart(wflo.PairRule):
    least: float = 270.0
    name, units = "apart", "m"

    def formula(self, east, north):
        return anp.sqrt(east**2 + north**2 + 1e-12) - self.least


@pytest.fixture(autouse=True)
def by_value(monkeypatch):
    """Send the classes themselves to the worker, since this file cannot be imported by name."""
    for kind in (Waste, SouthOf, Apart):
        monkeypatch.setattr(kind, "__module__", "__main__")


def test_the_objective_ranks_the_starts_and_their_statistics(tiny, inline):
    seen = []
    options = {"objective": Waste(), "folder": "out", "progress": seen.append}
    campaign = wflo.multi_start(tiny, 4, **options, **QUICK)
    values = np.array([start.aep - 1e3 for start in campaign.starts])
    assert len(set(values)) == 4
    assert [start.objective for start in campaign.starts] == values.tolist()
    assert campaign.objective == seen[-1].best_objective == values.min()
    assert campaign.design["x_turbines"] is campaign.best.x

    for loaded in (wflo.load_campaign("out"), wflo.load_campaign("out", objective=Waste())):
        assert (loaded.starts, loaded.best_index) == (campaign.starts, values.argmin())
        assert loaded.best.summary() == campaign.best.summary()
    with pytest.raises(wflo.InputError, match="not the one that was run"):
        wflo.load_campaign("out", objective=Waste(2))

    best = wflo.expected_best_aep(campaign, [1, 2])
    assert best.mean == pytest.approx([values.mean(), values.reshape(2, 2).min(axis=1).mean()])
    assert (best.lower < best.upper).all()
    ax = wflo.plot_expected_best(campaign, reference=-950).axes[0]
    assert (ax.get_ylabel(), ax.lines[-1].get_ydata()[0]) == ("Best waste", -950)
    with pytest.raises(wflo.InputError, match="must share one objective"):
        wflo.plot_expected_best({"waste": campaign, "energy": [1.0, 2.0]})


def test_a_resume_needs_the_same_objective_and_rules(tiny, inline):
    def run(starts, rules, objective):
        options = {"objective": objective, "folder": "out", "resume": True}
        return wflo.multi_start(tiny.replace(rules=rules), starts, **options, **QUICK)

    rules = [SouthOf(), Apart()]
    run(1, rules, Waste())
    for others, objective, message in [
        (rules, "aep", r"in objective \(minimize waste there, maximize aep in GW.h here\)\."),
        (rules, Waste(1.01), r"in the values of the objective\."),
        ([], Waste(), r"in rules \(apart to 0.001 m and road to 0.001 m there, none here\)\."),
        ([SouthOf(301), Apart()], Waste(), r"in the margins of the rules\."),
        ([SouthOf(), Apart(271)], Waste(), r"in the margins of the rules\."),
    ]:
        with pytest.raises(wflo.InputError, match=message):
            run(2, others, objective)
    assert run(2, rules[::-1], Waste()).best.feasible
    assert inline.ran == [1]
    with pytest.raises(wflo.InputError, match=r"rules of your own \(apart, road\)"):
        wflo.load_campaign("out")
    assert wflo.load_campaign("out", rules=rules).case.rules == tuple(rules)
    with pytest.raises(wflo.InputError, match="'road' is not the one that was run"):
        wflo.load_campaign("out", rules=[SouthOf(0), Apart()])


def test_a_campaign_for_the_aep_is_not_resumed_with_a_rule(tiny, inline):
    campaign = wflo.multi_start(tiny, 1, folder="out", **QUICK)
    assert campaign.starts[0].objective == campaign.objective == campaign.best.aep
    with pytest.raises(wflo.InputError, match=r"rules \(none there"):
        wflo.multi_start(tiny.replace(rules=[SouthOf()]), 2, folder="out", resume=True, **QUICK)


def test_an_objective_that_cannot_serve_is_one_error(tiny, inline):
    locked = Waste()
    locked.lock = threading.Lock()
    for options, message in [
        ({"objective": locked}, "^objective, or something that it refers to, cannot be sent"),
        ({"objective": Waste(np.nan)}, "'waste' must be finite"),
        ({"objective": Waste(), "problem": lambda case, seed: None}, "problem decides objective"),
    ]:
        with pytest.raises(wflo.InputError, match=message):
            wflo.multi_start(tiny, 2, **options)
    assert not inline.ran


def test_code_from_a_script_reaches_a_worker_process():
    script = """
from autograd.extend import defvjp, primitive
from autograd.numpy import hypot, mean
import openmdao_wflo as wflo
LINE = 100.0
@primitive
def doubled(length):
    return 2 * length
defvjp(doubled, lambda answer, length: doubled)
class Reach(wflo.Objective):
    name, sense = "reach", "minimize"
    def value(self, case, x, y, aep):
        return doubled(mean(hypot(x, y - 1000)))
class Road(wflo.TurbineRule):
    name = "road"
    def formula(self, x, y):
        return LINE - y
case = wflo.load_case("iea37-16").replace(num_turbines=1, rules=[Road()])
print(wflo.multi_start(case, 1, objective=Reach(), init="random", workers=1).objective)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert float(run.stdout) == pytest.approx(2 * 900, abs=0.1)
