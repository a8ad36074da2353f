"""Rules and objectives that measure from the case's own layout."""

import json
from pathlib import Path

import autograd.numpy as anp
import numpy as np
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.plots import saving


class Near(wflo.Rule):
    name, units = "near", "m"

    def __init__(self, radius=50):
        self.radius = radius

    def margin(self, case, x, y):
        return self.radius - anp.sqrt((x - case.x) ** 2 + (y - case.y) ** 2)


class Net(wflo.Objective):
    name, sense = "net", "maximize"

    def value(self, case, x, y, aep):
        return aep - 1e-5 * anp.sum((x - case.x) ** 2)


class North(wflo.Rule):
    name = "north"

    def margin(self, case, x, y):
        return anp.mean(y) + 500


FARM = wflo.load_case("iea37-16").replace(x=[0, 400, 0], y=[0, 30, 400])
CASE = FARM.replace(rules=[Near()])


def saved(case, **options):
    result = wflo.optimize(case, init="given", **options)
    assert result.feasible
    assert np.hypot(result.x - case.x, result.y - case.y).max() > 10
    wflo.save_result(result, "out")
    return result


@pytest.mark.parametrize("optimizer", ["SLSQP", "lbfgs"])
def test_the_folder_of_a_rule_opens_with_the_given_layout(optimizer):
    result = saved(CASE, optimizer=optimizer)
    assert np.hypot(result.x - CASE.x, result.y - CASE.y).max() == pytest.approx(50, abs=0.01)
    loaded = wflo.load_result("out", rules=[Near()])
    assert np.array_equal([loaded.case.x, loaded.x], [CASE.x, result.x])
    assert loaded.summary() == result.summary()
    with pytest.raises(wflo.InputError, match="'near' is not the one that was run"):
        wflo.load_result("out", rules=[Near(51)])


def test_the_given_layout_outlives_a_copy_without_the_objective():
    result = saved(FARM, objective=Net())
    wflo.save_result(wflo.load_result("out"), "copy")
    assert wflo.load_result("copy", objective=Net()).objective == result.objective

    path = Path("copy/summary.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"given_x_m": [0]}))
    with pytest.raises(wflo.InputError, match=r"damaged.*given_x_m"):
        wflo.load_result("copy")


def test_other_code_leaves_the_case_with_the_optimized_layout():
    result = saved(FARM.replace(rules=[North()]), max_iterations=3)
    assert np.array_equal(wflo.load_result("out", rules=[North()]).case.x, result.x)


def test_a_restart_warns_that_it_moves_what_the_code_measures_from():
    saved(CASE, recorder="run.sql")
    with pytest.warns(UserWarning, match="changes the rule 'near' and the objective 'net'"):
        wflo.restart_case(FARM.replace(rules=[Near(), North()]), "run.sql", objective=Net())


def test_a_plot_measures_from_the_cases_own_layout():
    assert "near by 30 m" in wflo.plot_layout(CASE, CASE.x + 80, CASE.y).axes[0].get_title()


def test_the_command_draws_the_optimized_layout_without_the_rules(wflo_command, monkeypatch):
    result, figures = saved(CASE), {}
    monkeypatch.setattr(saving, "save_png", lambda figure, to: figures.update({to.stem: figure}))
    status, _, errors = wflo_command("plot", "out")
    assert (status, list(figures)) == (0, ["layout", "rose", "wakes"])
    assert "leave out the run's rules (near)" in errors
    drawn = {each.get_label(): each for each in figures["wakes"].axes[0].collections}
    assert np.array_equal(drawn["Turbine"].get_offsets().T, [result.x, result.y])
