"""A run with a user's own objective and rules, from its search to its folder."""

import json
from dataclasses import dataclass
from pathlib import Path

import autograd.numpy as anp
import numpy as np
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.economics.ranking import OBJECTIVES

RADIUS = 450.0
WIND = wflo.WindResource(np.arange(24) * 15 + 4, [9.0], np.arange(1, 25)[:, None] / 300)
FIVE = wflo.load_case("iea37-16").replace(wind=WIND, boundary=wflo.Circle(RADIUS), num_turbines=5)
PAIR = FIVE.replace(x=[100, 200], y=[-200, 200])
# Two turbines 260 m apart are farthest west on the circle, one on each side of the axis.
MOST_WEST = -np.sqrt(RADIUS**2 - 130**2)


@dataclass
class Easting(wflo.Objective):
    scale: float = 1.0
    offset: float = 0.0
    name, units = "easting", "m"

    @property
    def sense(self):
        return "minimize" if self.scale > 0 else "maximize"

    def value(self, case, x, y, aep):
        return self.scale * anp.mean(x) + self.offset


class Loss(wflo.Objective):
    name, sense = "loss", "minimize"

    def value(self, case, x, y, aep):
        return 1e6 - 1e3 * aep


@dataclass
class EastOf(wflo.TurbineRule):
    line: float = -100.0
    name, units, tolerance = "road", "km", 1e-6

    def formula(self, x, y):
        return (x - self.line) / 1e3


class Apart(wflo.PairRule):
    name, units = "apart", "m"

    def formula(self, east, north):
        return anp.sqrt(east**2 + north**2 + 1e-12) - 600


class MeanEastOf(wflo.Rule):
    name, units = "mean", "m"

    def margin(self, case, x, y):
        return anp.array([anp.mean(x) + 50])


@pytest.mark.parametrize("optimizer", ["auto", "SLSQP", "lbfgs"])
@pytest.mark.parametrize(
    "objective", [Easting(), Easting(-1e-6), Easting(1, -MOST_WEST), Easting(1, 1e7)], ids=str
)
def test_the_optimum_does_not_depend_on_sense_scale_or_offset(optimizer, objective):
    result = wflo.optimize(PAIR, objective=objective, optimizer=optimizer, init="given")
    assert (result.status, result.feasible) == ("converged", True)
    assert result.x.mean() == pytest.approx(MOST_WEST, abs=0.5)
    assert result.objective == objective.scale * result.x.mean() + objective.offset
    assert result.given_objective == objective.scale * 150 + objective.offset
    assert result.aep == wflo.aep(PAIR, result.x, result.y)
    assert not any("The result gives" in note for note in result.notes)


def test_a_cost_that_falls_with_the_energy_finds_the_most_energy():
    options = {"init": "random", "seed": 1}
    usual, own = (wflo.optimize(FIVE, objective=each, **options) for each in ("aep", Loss()))
    assert own.aep == pytest.approx(usual.aep, rel=1e-5)
    assert own.objective == pytest.approx(1e6 - 1e3 * usual.aep, rel=1e-5)
    assert (usual.objective, usual.initial_objective) == (usual.aep, usual.initial_aep)
    assert usual.design == {"x_turbines": usual.x, "y_turbines": usual.y}


@pytest.mark.parametrize("optimizer", ["auto", "SLSQP", "lbfgs"])
@pytest.mark.parametrize(
    ("rule", "mean"),
    [(EastOf(), -100), (Apart(), -np.sqrt(RADIUS**2 - 300**2)), (MeanEastOf(), -50)],
    ids=["turbine", "pair", "layout"],
)
def test_each_optimizer_stops_at_a_rule(optimizer, rule, mean):
    case = PAIR.replace(rules=[rule])
    result = wflo.optimize(case, objective=Easting(), optimizer=optimizer, init="given")
    assert (result.status, result.feasible) == ("converged", True)
    assert mean - 1e-3 <= result.x.mean() < mean + 0.5


def test_a_rule_that_cannot_be_held_is_named_with_its_amount():
    class Nowhere(EastOf):
        def formula(self, x, y):
            return -1 - (x / 1e3) ** 2

    result = wflo.optimize(PAIR.replace(rules=[Nowhere()]), init="given", max_iterations=5)
    assert not result.feasible
    assert result.status != "converged"
    amount = 1 + (result.x**2).max() / 1e6
    assert f"the rule 'road' is broken by {amount:.4g} km" in " ".join(result.notes)
    assert f"road by {amount:.3g} km" in wflo.plot_result(result).axes[1].get_title()


def test_a_loss_against_the_given_layout_is_told_in_the_objective():
    case = PAIR.replace(x=[-430, -430], y=[-130, 130])
    result = wflo.optimize(case, objective=Easting(), init="random", max_iterations=0)
    assert f"a worse easting ({result.x.mean():.7g} m) than" in result.notes[-1]
    assert "own layout (-430 m)" in result.notes[-1]


def test_the_first_layouts_work_for_the_objective():
    options = {"objective": Easting(), "max_iterations": 0}
    assert wflo.optimize(PAIR, resolution=30, **options).initial_x.mean() < MOST_WEST + 60
    work = "chains=1,turns=" + "-".join(["200"] * 20)
    annealed = wflo.optimize(PAIR, init="anneal", replay=work, **options)
    assert annealed.initial_x.mean() < MOST_WEST + 10


def test_build_problem_has_the_objective_and_the_rule():
    problem = wflo.build_problem(PAIR.replace(rules=[EastOf()]), objective=Easting(), init="given")
    problem.setup().run_driver()
    assert problem["easting"].item() == pytest.approx(-100, abs=0.01)


def test_progress_history_restart_and_plots_follow_the_objective(capsys):
    case, seen = PAIR.replace(rules=[EastOf()]), []
    options = {"objective": Easting(), "init": "given"}
    result = wflo.optimize(case, recorder="run.sql", progress=seen.append, **options)
    best = [state.best_objective for state in seen]
    assert best == sorted(best, reverse=True)
    assert (best[0], best[-1]) == pytest.approx((150, -100), abs=0.5)

    history = wflo.read_history("run.sql")
    assert history.objective.values == pytest.approx(history.x.mean(axis=1))
    assert history.aep[0] == pytest.approx(result.initial_aep)
    assert history.rule_margins["road"] == pytest.approx((history.x.min(axis=1) + 100) / 1e3)
    assert wflo.plot_convergence(history).axes[0].get_ylabel() == "easting (m)"
    assert "easting 150 m" in wflo.plot_result(result).axes[0].get_title()

    again = wflo.restart_case(case, history, objective=Easting())
    assert again.x.mean() == pytest.approx(-100, abs=0.5)
    note = wflo.restart_case(PAIR, history).notes[-1]
    assert "not by the recorded objective 'easting'" in note
    assert note.endswith("lacks these rules of the recorded run: road.")


@pytest.fixture
def saved():
    result = wflo.optimize(PAIR.replace(rules=[EastOf()]), objective=Easting(), init="given")
    wflo.save_result(result, "out")
    return result


def test_a_folder_opens_whole_once_its_code_is_given_again(saved):
    for objective in (None, Easting()):
        loaded = wflo.load_result("out", rules=[EastOf()], objective=objective)
        assert loaded.summary() == saved.summary()
    assert wflo.optimize(loaded.case, **vars(loaded.settings)).feasible
    wflo.save_result(wflo.load_result("out", rules=[EastOf()]), "copy")
    assert Path("copy/summary.json").read_text() == Path("out/summary.json").read_text()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, r"rules of your own \(road\)"),
        ({"rules": []}, "lacks the run's rule 'road'"),
        ({"rules": [EastOf(), Apart()]}, "had no rule 'apart'"),
        ({"rules": [EastOf(-101)]}, "'road' is not the one that was run"),
        ({"rules": [EastOf()], "objective": Loss()}, "'easting', to minimize, in m there"),
        ({"rules": [EastOf()], "objective": Easting(2)}, "its value for the stored layout"),
    ],
)
def test_a_folder_refuses_other_code(saved, given, message):
    with pytest.raises(wflo.InputError, match=message):
        wflo.load_result("out", **given)


def test_no_later_use_of_a_folder_drops_its_code_without_a_word(saved, wflo_command):
    loaded = wflo.load_result("out", rules=[EastOf()])
    with pytest.raises(wflo.InputError, match="'easting' is code of your own"):
        wflo.optimize(loaded.case, **vars(loaded.settings))
    with pytest.raises(wflo.InputError, match=r"'easting' is not built in.* give it again as"):
        wflo.optimize(loaded.case, **loaded.summary()["settings"])
    status, _, errors = wflo_command("plot", "out", "--kind", "rose")
    assert (status, "leave out the run's rules (road)" in errors) == (0, True)
    assert "rules that no file can hold: road" in Path("out/plant.yaml").read_text()


def test_the_command_line_reports_an_objective_that_has_a_name(wflo_command, monkeypatch):
    monkeypatch.setitem(OBJECTIVES, "west", Easting())
    wflo.write_windio("pair.yaml", PAIR)
    command = ("optimize", "pair.yaml", "--init=given", "--sector-step=0")
    status, output, errors = wflo_command(*command, "--objective=west", "--out=out")
    assert status == 0, errors
    assert "given, seed 0: 150 m, so the gain is 580." in output
    summary = json.loads(Path("out/summary.json").read_text())
    assert summary["objective"] == pytest.approx(MOST_WEST, abs=0.5)
    assert (summary["settings"]["objective"], summary["objective_sense"]) == ("easting", "minimize")
    status, _, errors = wflo_command(*command, "--objective=irr")
    assert (status, "'irr' is not built in, as aep" in errors) == (2, True)
