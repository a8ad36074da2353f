"""A run's status stays true, and its work is kept, whatever a user's own functions do."""

import time

import autograd.numpy as anp
import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

import openmdao_wflo as wflo

WIND = wflo.WindResource(np.arange(24) * 15 + 4, [9.0], np.arange(1, 25)[:, None] / 300)
FIVE = wflo.load_case("iea37-16").replace(wind=WIND, boundary=wflo.Circle(450), num_turbines=5)
NORTHERN = FIVE.replace(x=[-300, 0, 300, -140, 150], y=[250, 400, 260, -10, -20])
OPTIMIZERS = ["auto", "SLSQP", "lbfgs"]


def objective(value, **members):
    members |= {"name": "own", "sense": "maximize", "value": lambda _, case, *point: value(*point)}
    return type("Own", (wflo.Objective,), members)()


def rule(margin, **members):
    members |= {"name": "own", "units": "m", "margin": lambda _, case, x, y: margin(x, y)}
    return type("Own", (wflo.Rule,), members)()


def left_to_gain(result):
    ended = result.case.replace(x=result.x, y=result.y)
    again = wflo.optimize(ended, objective=result.ranked_by, init="given", optimizer="lbfgs")
    return again.objective - result.objective


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
def test_a_penalty_that_is_steep_at_the_start_gives_no_false_optimum(optimizer):
    steep = objective(lambda x, y, aep: aep - anp.sum(anp.maximum(y - 200, 0) ** 2))
    result = wflo.optimize(NORTHERN, objective=steep, init="given", optimizer=optimizer)
    assert result.status == ("stalled" if optimizer == "SLSQP" else "converged")
    assert (left_to_gain(result) < 0.05) == (result.status == "converged")


def test_an_objective_that_is_flat_without_wakes_is_scaled_by_its_real_energy():
    cap = 0.999 * wflo.wake_free_aep(NORTHERN)
    capped = objective(lambda x, y, aep: 1e-9 * anp.minimum(aep, cap))
    result = wflo.optimize(NORTHERN, objective=capped, init="given", optimizer="SLSQP")
    assert result.status == "converged"
    assert result.aep > result.initial_aep + 1
    assert left_to_gain(result) < 1e-9 * 0.05


@pytest.mark.parametrize(
    "site",
    [wflo.Circle(450), wflo.Site([[-450, -450], [450, -450], [450, 450], [-450, 450]])],
    ids=["circle", "square"],
)
def test_a_table_that_ends_at_the_edge_of_the_site_does_not_end_the_run(site):
    axis = np.linspace(-450, 450, 3)
    depth = RegularGridInterpolator((axis, axis), np.add.outer(axis / 1e3, 0 * axis))
    tabled = objective(
        lambda x, y, aep: aep - depth((x, y)).sum(),
        gradient=lambda _, case, x, y, aep: (0 * x - 1e-3, 0 * y, 1.0),
    )
    result = wflo.optimize(NORTHERN.replace(boundary=site), objective=tabled, init="given")
    assert (result.status, result.feasible) == ("converged", True)
    assert [stage["status"] for stage in result.stages] == ["stalled", "converged"]
    assert "infeasible layout, where the objective 'own' is not defined" in result.notes[0]
    assert result.objective > result.initial_objective + 1


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("optimizer", ["auto", "lbfgs"])
def test_a_rule_need_not_be_defined_outside_the_site(optimizer):
    dome = rule(lambda x, y: anp.sqrt(451**2 - x**2 - y**2) + 300 - y)
    result = wflo.optimize(NORTHERN.replace(rules=[dome]), init="given", optimizer=optimizer)
    assert (result.status, result.feasible) == ("converged", True)
    assert result.aep > result.initial_aep + 1


@pytest.mark.parametrize("failing", ["objective", "rule", "progress"])
def test_an_error_at_a_feasible_layout_carries_the_best_so_far(failing):
    seen = []

    def unless_down(name, value):
        if name == failing and len(seen) > 6:
            raise OSError("the disk is gone")
        return value

    own = objective(lambda x, y, aep: unless_down("objective", aep))
    case = NORTHERN.replace(rules=[rule(lambda x, y: unless_down("rule", 500 - y))])
    with pytest.raises(OSError, match="the disk is gone") as caught:
        wflo.optimize(
            case,
            objective=own,
            init="given",
            optimizer="lbfgs",
            progress=lambda state: seen.append(unless_down("progress", state.best_aep)),
        )
    result = caught.value.result
    assert (result.status, result.feasible, result.iterations > 0) == ("failed", True, True)
    assert result.aep >= max(seen) - 1e-4 > result.initial_aep
    assert result.aep == pytest.approx(wflo.aep(NORTHERN, result.x, result.y))
    assert "the disk is gone" in " ".join(result.notes)


def test_an_error_of_other_code_is_not_excused_by_an_infeasible_layout():
    def refuse(state):
        if state.aep > state.best_aep:
            raise ValueError("not that one")

    with pytest.raises(ValueError, match="not that one"):
        wflo.optimize(NORTHERN, init="given", progress=refuse)


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
@pytest.mark.parametrize(("by_x", "by_aep", "by"), [(1, -1, "the AEP"), (-1, 1, "the layout")])
def test_a_wrong_gradient_is_named_and_never_converges(optimizer, by_x, by_aep, by):
    wrong = objective(
        lambda x, y, aep: aep + anp.sum(x),
        gradient=lambda _, case, x, y, aep: (by_x + 0 * x, 0 * y, by_aep),
    )
    result = wflo.optimize(NORTHERN, objective=wrong, init="given", optimizer=optimizer)
    assert result.status == result.stages[-1]["status"]
    # Rounding decides whether a misled SLSQP gives up, or wanders until its limit.
    assert result.status in (
        {"stalled", "iteration limit"} if optimizer == "SLSQP" else {"stalled"}
    )
    [note] = [note for note in result.notes if "disagrees" in note]
    assert f"the objective 'own' disagrees with differences of its `value` by {by}" in note


@pytest.mark.parametrize("sign", [1, -1])
def test_only_wrong_slopes_of_a_rule_are_named(sign):
    own = rule(lambda x, y: 900 - y, slopes=lambda *_: (np.zeros((5, 5)), -sign * np.eye(5)))
    result = wflo.optimize(NORTHERN.replace(rules=[own]), init="given")
    assert result.status == ("converged" if sign > 0 else "stalled")
    assert ("`slopes` of the rule 'own' disagrees" in " ".join(result.notes)) == (sign < 0)


@pytest.mark.parametrize("factor", [1, 2])
def test_only_wrong_slopes_of_a_formula_are_named(factor):
    class Road(wflo.TurbineRule):
        name, units = "road", "m"

        def formula(self, x, y):
            return 900 - y

        def formula_slopes(self, x, y):
            return 0.0, -factor

    result = wflo.optimize(NORTHERN.replace(rules=[Road()]), init="given", max_iterations=1)
    assert ("`formula_slopes` of the rule 'road'" in " ".join(result.notes)) == (factor == 2)


def test_a_right_gradient_passes_on_a_kink_for_every_turbine():
    kinked = objective(
        lambda x, y, aep: aep - np.abs(x - NORTHERN.x).sum() + np.abs(y - NORTHERN.y).sum(),
        gradient=lambda _, case, x, y, aep: (-np.sign(x - case.x), np.sign(y - case.y), 1.0),
    )
    result = wflo.optimize(NORTHERN, objective=kinked, init="given", max_iterations=1)
    assert "disagrees" not in " ".join(result.notes)


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
def test_a_descent_without_a_finite_gradient_proves_no_optimum(optimizer, monkeypatch):
    gradient = "openmdao_wflo.drivers.lbfgs.adjoint.Adjoint.gradient"
    monkeypatch.setattr(gradient, lambda *_: np.full(10, np.nan))
    result = wflo.optimize(NORTHERN, init="given", optimizer=optimizer)
    assert (result.status, result.feasible) == ("stalled", True)
    assert "lbfgs could not descend (the gradient is not finite)" in result.notes[0]


def test_a_slow_objective_leaves_the_optimizer_time_and_repeats(monkeypatch):
    now = [0.0]

    def slow(x, y, aep):
        now[0] += 0.01
        return aep - anp.sum(anp.tanh(x / 50))

    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    result = wflo.optimize(FIVE, objective=objective(slow), time_limit=4, optimizer="lbfgs")
    assert (result.status, result.iterations > 0) == ("converged", True)
    assert "only a coarse raster" in result.notes[0]
    again = wflo.optimize(FIVE, **vars(result.settings))
    assert np.array_equal([again.initial_x, again.x], [result.initial_x, result.x])
    assert again.notes == result.notes


def test_the_rule_that_a_given_layout_cannot_hold_is_named():
    case = NORTHERN.replace(rules=[rule(lambda x, y: -440 - y)])
    result = wflo.optimize(case, init="given", max_iterations=1)
    assert not result.feasible
    assert "could not be made to hold the rule 'own'" in " ".join(result.notes)
