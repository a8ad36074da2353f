import autograd.numpy as anp
import numpy as np
import openmdao.api as om
import pytest
from openmdao.utils.assert_utils import assert_check_partials, assert_check_totals

import openmdao_wflo as wflo
from openmdao_wflo.components.objective_value import objective_output

pytestmark = pytest.mark.filterwarnings("ignore:.*(Inefficient choice|Coloring was|delta_grad)")

IEA16 = wflo.load_case("iea37-cs1-16")


class Wreck(wflo.TurbineRule):
    """`hypot` refuses a complex step."""

    name, units = "wreck", "m"

    def formula(self, x, y):
        return anp.hypot(x - 300, y - 400) - 200


class Ellipse(wflo.PairRule):
    name, reach = "ellipse", 600.0

    def formula(self, east, north):
        return (east / 600) ** 2 + (north / 300) ** 2 - 1


class Centred(wflo.Rule):
    """`abs` loses a complex step."""

    name, units = "centred", "km"

    def margin(self, case, x, y):
        return 0.5 - anp.abs(anp.array([anp.mean(x), anp.mean(y)])) / 1000


class Cost(wflo.Objective):
    name, sense, units = "cost", "minimize", "1/(GW*h)"

    def value(self, case, x, y, aep):
        return (1e7 + anp.sum(x**2 + y**2)) / aep


class East(wflo.Objective):
    name, sense, units = "east", "maximize", "mm"

    def value(self, case, x, y, aep):
        return 1000 * anp.sum(x)


def three(*rules, **changes):
    return IEA16.replace(x=[0, 600, 330], y=[0, 0, 310], rules=rules, **changes)


def problem_of(case, driver=None, mode="auto", **options):
    problem = om.Problem(driver=driver)
    farm = wflo.WindFarm(case=case, **{"fused": True} | options)
    problem.model.add_subsystem("farm", farm, promotes=["*"])
    problem.setup(mode=mode, force_alloc_complex=True)
    problem.run_model()
    return problem


def test_values_and_units_by_hand():
    problem = problem_of(three(Wreck(), Ellipse(), Centred()), objective=Cost())
    assert problem.get_val("wreck_margin", "km") == pytest.approx([0.3, 0.3, 0.009**0.5 - 0.2])
    ellipse = [0, 0.55**2 + (31 / 30) ** 2 - 1, 0.45**2 + (31 / 30) ** 2 - 1]
    assert problem["ellipse_margin"] == pytest.approx(ellipse, abs=1e-7)
    assert problem.get_val("centred_margin", "m") == pytest.approx([190, 500 - 310 / 3])
    cost = (1e7 + 600**2 + 330**2 + 310**2) / problem.get_val("AEP_farm", "MW*h")
    assert problem.get_val("cost", "1/(MW*h)") == pytest.approx(cost)
    assert list(problem.model.get_objectives()) == [objective_output(Cost())] == ["cost"]
    assert objective_output(None) == objective_output("aep") == "AEP_farm"


@pytest.mark.parametrize("mode", ["fwd", "rev"])
@pytest.mark.parametrize("form", ["pairs", "aggregated"])
def test_derivatives_match_a_complex_step(mode, form):
    rules = [Wreck(), Ellipse(), Centred()]
    x, y = [0, 500, 330, -200], [0, 170, 420, 285]
    case = IEA16.replace(x=x, y=y, rules=rules, fixed=[False, True, False, True])
    problem = problem_of(case, mode=mode, objective=Cost(), pair_rules=form)
    assert len(problem.model.get_constraints()) == 5
    totals = problem.check_totals(method="cs", driver_scaling=True, out_stream=None)
    assert_check_totals(totals, atol=1e-7, rtol=1e-6)
    partials = problem.check_partials(method="cs", out_stream=None)
    assert_check_partials(partials, atol=1e-7, rtol=1e-6)


def test_a_complex_step_finds_wrong_slopes():
    class Wrong(Centred):
        def slopes(self, case, x, y):
            return [2 * part for part in super().slopes(case, x, y)]

    partials = problem_of(three(Wrong())).check_partials(method="cs", out_stream=None)
    with pytest.raises(ValueError, match="centred_margin"):
        assert_check_partials(partials)


@pytest.mark.parametrize(("x", "least"), [([0, 450, -900], -7 / 16), ([0, 1200, -1500], 3)])
def test_the_aggregated_form_is_the_least_margin(x, least):
    case = IEA16.replace(x=x, y=[0, 0, 0], rules=[Ellipse()])
    margin = problem_of(case, pair_rules="aggregated")["ellipse_margin"]
    assert margin == pytest.approx([least], abs=1e-6)


def test_the_group_may_leave_the_declarations_to_its_model():
    options = {"objective": Cost(), "add_objective": False, "add_constraints": False}
    problem = problem_of(three(Wreck()), **options)
    assert not problem.model.get_responses()
    assert problem["wreck_margin"][0] == 300 and problem["cost"] > 0


def test_one_turbine_has_no_pairs():
    problem = problem_of(IEA16.replace(x=[0], y=[0], rules=[Ellipse()]))
    assert list(problem.model.get_constraints()) == ["boundary_margin"]


@pytest.mark.parametrize("form", ["pairs", "aggregated"])
def test_coloured_slsqp_pushes_two_turbines_east_to_the_ellipse(form):
    driver = om.ScipyOptimizeDriver(optimizer="SLSQP", disp=False, tol=1e-8)
    driver.options["singular_jac_behavior"] = "ignore"
    driver.declare_coloring(show_summary=False, min_improve_pct=0)
    case = IEA16.replace(x=[500, 520], y=[-300, 250], rules=[Ellipse(), Wreck()])
    problem = problem_of(case, driver, objective=East(), pair_rules=form)
    assert problem.run_driver().success
    assert problem["y_turbines"] == pytest.approx([-150, 150], abs=0.1)
    assert problem.get_val("east", "m") == pytest.approx(2 * np.sqrt(1300**2 - 150**2), abs=0.1)


def test_trust_constr_holds_a_row_that_is_not_the_last():
    driver = om.ScipyOptimizeDriver(optimizer="trust-constr", disp=False, maxiter=40)
    x, y, fixed = [500, 520, -900], [-300, 250, 0], [False, False, True]
    case = IEA16.replace(x=x, y=y, fixed=fixed, rules=[Ellipse()])
    problem = problem_of(case, driver, objective=East())
    problem.run_driver()
    assert problem["x_turbines"][:2].min() > 1200
    assert 0 < problem["ellipse_margin"][0] < 0.5


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"name": "AEP_farm"}, "already has a variable 'AEP_farm'"),
        ({"name": "x_local"}, "already has a variable 'x_local'"),
        ({"name": "wreck_margin"}, "already has a variable 'wreck_margin'"),
        ({"value": 3.0}, "attribute 'value' of the objective 'cost' hides the method"),
        ({"sense": "least"}, "sense"),
    ],
)
def test_a_bad_objective_is_named(changes, message):
    with pytest.raises(wflo.InputError, match=message):
        problem_of(three(Wreck()), objective=type("Bad", (Cost,), changes)())


@pytest.mark.parametrize("units", ["%", "dB", "EUR/MWh", "$", "m per s", "m/"])
def test_any_text_serves_as_units(units):
    rule, cost = (type("Own", (kind,), {"units": units})() for kind in (Wreck, Cost))
    problem = problem_of(three(rule), objective=cost)
    outputs = problem.model.get_io_metadata("output", ["units", "desc"])
    margin = outputs["farm.wreck_rule.wreck_margin"]
    assert margin["units"] is outputs["farm.objective.cost"]["units"] is None
    assert margin["desc"].endswith(f", in {units}")
    assert problem["wreck_margin"][0] == pytest.approx(300)
