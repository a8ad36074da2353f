import autograd.numpy as anp
import numpy as np
import openmdao.api as om
import pytest
from scipy.sparse import csr_array

import openmdao_wflo as wflo
from openmdao_wflo.kernels.farm import CompiledFarm

pytestmark = pytest.mark.filterwarnings("ignore:.*Inefficient choice")

IEA16 = wflo.load_case("iea37-cs1-16")  # a circle of 1300 m about (0, 0), and a spacing of 260 m


def own(kind, function, **attributes):
    method = "margin" if kind is wflo.Rule else "formula"
    members = {"name": "own", method: lambda self, *arguments: function(*arguments[-2:])}
    return type("Own", (kind,), members | attributes)()


def ellipse(east, north):
    return (east / 780) ** 2 + (north / 390) ** 2 - 1


class Pull(wflo.Objective):
    """The least of a function of the positions. It keeps each layout that it is asked about."""

    name, sense = "pull", "minimize"

    def __init__(self, function):
        self.function, self.layouts = function, []

    def value(self, case, x, y, aep):
        if isinstance(x, np.ndarray):
            self.layouts.append((x.copy(), y.copy()))
        return self.function(x, y) - 1e-9 * aep


def problem_of(case, objective=None, driver=None, **options):
    problem = om.Problem(driver=driver or wflo.LBFGSDriver(disp=False, tol=1e-10))
    farm = wflo.WindFarm(case=case, fused=True, objective=objective, **options)
    problem.model.add_subsystem("farm", farm, promotes=["*"])
    return problem


def pulled(case, function, **options):
    """Return the best layout, after a check that each one on the way was feasible."""
    objective = Pull(function)
    problem = problem_of(case, objective, **options).setup()
    objective.layouts.clear()
    assert problem.run_driver().success, problem.driver.message
    assert all(wflo.check_layout(case, *layout).feasible for layout in objective.layouts)
    return problem["x_turbines"], problem["y_turbines"]


@pytest.mark.parametrize(
    ("formula", "best"),
    [
        (lambda x, y: 500**2 - x * x - y * y, (300, 400)),
        (lambda x, y: 1e-6 * (500 - anp.hypot(x, y)), (300, 400)),
        (lambda x, y: 200 - anp.maximum(anp.abs(x), anp.abs(y)), (200, 200)),
        (lambda x, y: anp.tanh((500 - y) / 20), (1200, 500)),
    ],
    ids=["large", "small", "corner", "flat far away"],
)
def test_a_turbine_from_outside_settles_at_the_farthest_allowed_place(formula, best):
    tolerance = min(1e-3, 1e-5 * abs(formula(0.0, 0.0)))  # a small margin needs a small one
    rule = own(wflo.TurbineRule, formula, tolerance=tolerance)
    case = IEA16.replace(x=[-600], y=[700], rules=[rule])
    x, y = pulled(case, lambda x, y: -anp.sum(3 * x + 4 * y))
    assert (*x, *y) == pytest.approx(best, abs=0.02)


def test_a_turbine_leaves_the_centre_of_a_circle_that_a_fixed_one_may_stay_in():
    rule = own(wflo.TurbineRule, lambda x, y: anp.hypot(x, y) - 700)
    case = IEA16.replace(x=[100, 0], y=[0, 0], fixed=[True, False], rules=[rule], min_spacing=0)
    x, y = pulled(case, lambda x, y: anp.sum((x - 60) ** 2 + (y - 80) ** 2))
    assert (*x, *y) == pytest.approx((100, 420, 0, 560), abs=0.02)


@pytest.mark.parametrize("fixed", [0, 1])
@pytest.mark.parametrize("reach", [None, 900.0])
def test_a_pair_settles_in_the_notch_between_two_ellipses(fixed, reach):
    rule = own(wflo.PairRule, lambda e, n: anp.minimum(ellipse(e, n), ellipse(n, e)), reach=reach)
    moves = np.arange(2) != fixed
    case = IEA16.replace(x=900 * moves, y=700 * moves, fixed=~moves, rules=[rule])
    x, y = pulled(case, lambda x, y: anp.sum(x * x + y * y))
    assert (*x[moves], *y[moves]) == pytest.approx([780 / np.sqrt(5)] * 2, abs=0.02)


class Sparse(wflo.Rule):
    """Each turbine is 300 m north of the one before, by numpy that autograd cannot follow."""

    name = "order"

    def margin(self, case, x, y):
        return np.diff(np.asarray(y, dtype=float)) - 300

    def slopes(self, case, x, y):
        return csr_array((len(x) - 1, len(x))), csr_array(np.diff(np.eye(len(x)), axis=0))


@pytest.mark.parametrize(
    ("rule", "northings"),
    [
        (own(wflo.Rule, lambda x, y: anp.array([anp.mean(y) - 100, 1e4 - y[0]])), [100] * 3),
        (own(wflo.Rule, lambda x, y: anp.array([anp.min(y) - 100])), [100] * 3),
        (own(wflo.Rule, lambda x, y: 1e3 * (y[1:] - y[:-1] - 300)), [-300, 0, 300]),
        (Sparse(), [-300, 0, 300]),
    ],
    ids=["mean", "least", "order", "own slopes"],
)
def test_a_rule_on_the_whole_layout_holds_at_each_step(rule, northings):
    eastings = np.array([-600.0, 0, 600])
    case = IEA16.replace(x=eastings + 50, y=[500, -400, 300], rules=[rule])
    x, y = pulled(case, lambda x, y: anp.sum((x - eastings) ** 2 + y * y))
    assert (*x, *y) == pytest.approx((*eastings, *northings), abs=0.02)


def test_a_limit_of_the_models_own_holds_beyond_the_reach():
    rule = own(wflo.PairRule, lambda e, n: anp.hypot(e, n) - 100, reach=100.0, units="m")
    case = IEA16.replace(x=[-1200, 1200], y=[0, 0], rules=[rule])
    problem = problem_of(case, Pull(lambda x, y: anp.sum(x * x + y * y)), add_constraints=False)
    problem.model.add_constraint("own_margin", lower=1.9, units="km")
    assert problem.setup().run_driver().success
    assert problem["x_turbines"] == pytest.approx([-1000, 1000], abs=0.02)


@pytest.mark.parametrize("form", ["pairs", "aggregated"])
def test_the_energy_ends_where_slsqp_finds_no_more(form):
    rules = [
        own(wflo.TurbineRule, lambda x, y: 600 - x, name="lane"),
        own(wflo.PairRule, ellipse, name="ellipse", reach=780.0),
        own(wflo.Rule, lambda x, y: anp.array([anp.mean(y) - 400]), name="north"),
    ]
    case = IEA16.replace(x=IEA16.x[::2] + 9, y=IEA16.y[::2], rules=rules)
    problem = problem_of(case, pair_rules=form).setup()
    assert problem.run_driver().success
    x, y = problem["x_turbines"], problem["y_turbines"]
    assert ellipse(x - x[:, None], y - y[:, None])[np.triu_indices(8, 1)].min() > 0
    assert x.max() < 600 and y.mean() > 400
    slsqp = om.ScipyOptimizeDriver(optimizer="SLSQP", disp=False, maxiter=10)
    polished = problem_of(case.replace(x=x, y=y), driver=slsqp).setup()
    polished.run_driver()
    assert polished["AEP_farm"] == pytest.approx(problem["AEP_farm"], rel=1e-6)


def test_a_pair_rule_of_a_large_farm_is_computed_only_for_near_pairs():
    sizes = []
    rule = own(wflo.PairRule, lambda e, n: sizes.append(len(e)) or ellipse(e, n), reach=780.0)
    x, y = (800.0 * (axis.ravel() - 9.5) for axis in np.mgrid[:20, :20])
    wind = wflo.WindResource([270], [9], [[1]])
    case = IEA16.replace(boundary=wflo.Circle(11_000), x=x, y=y, wind=wind, rules=[rule])
    driver = wflo.LBFGSDriver(disp=False, maxiter=5)
    problem = problem_of(case, driver=driver, pair_rules="aggregated").setup()
    problem.run_driver()
    assert max(sizes) < 15 * 400  # of 79,800 pairs
    x, y = problem["x_turbines"], problem["y_turbines"]
    assert 0 < ellipse(x - x[:, None], y - y[:, None])[np.triu_indices(400, 1)].min() < 0.01


@pytest.mark.parametrize(
    "rule",
    [
        own(wflo.TurbineRule, lambda x, y: -1 - (x / 1000) ** 2),
        own(wflo.Rule, lambda x, y: x[:1] - 50),
    ],
    ids=["nowhere", "on a fixed turbine"],
)
def test_a_rule_that_cannot_hold_is_a_failure_that_names_it(rule):
    case = IEA16.replace(x=[0, 500], y=[0, 300], fixed=[True, False], rules=[rule])
    problem = problem_of(case).setup()
    assert not problem.run_driver().success
    assert "own_margin" in problem.driver.message


def test_a_rule_on_a_computed_layout_is_met_by_the_end():
    rule = own(wflo.TurbineRule, lambda x, y: 1 - (x / 700) ** 2, tolerance=1e-6)
    problem = om.Problem(driver=wflo.LBFGSDriver(disp=False))
    row = om.ExecComp(
        "x_turbines = gap * ends",
        gap=200.0,
        ends=np.array([-0.5, 0.5]),
        x_turbines={"shape": 2, "units": "m"},
    )
    problem.model.add_subsystem("row", row, promotes=["*"])
    case = IEA16.replace(x=[-100, 100], y=[0, 0], rules=[rule])
    farm = wflo.WindFarm(case=case, fused=True, add_design_vars=False, add_objective=False)
    problem.model.add_subsystem("farm", farm, promotes=["*"])
    problem.model.add_design_var("gap", ref=1000)
    problem.model.add_objective("x_turbines", index=0, ref=1000)
    assert problem.setup().run_driver().success
    assert problem["gap"] == pytest.approx(1400, abs=1e-3)


def test_an_own_objective_costs_one_kernel_pass_an_evaluation(monkeypatch):
    class Inverse(wflo.Objective):
        name, sense = "inverse", "minimize"

        def value(self, case, x, y, aep):
            return 1e9 / aep

    case = IEA16.replace(x=[-300, 0, 300], y=[0, 30, -20])
    problem = problem_of(case, Inverse()).setup()
    passes, energy = [], CompiledFarm.energy
    monkeypatch.setattr(CompiledFarm, "energy", lambda *a: passes.append(a[3]) or energy(*a))
    result = problem.run_driver()
    assert result.success
    assert passes == [True] * result.model_evals
    assert problem["AEP_farm"] > 1.05 * wflo.aep(case, case.x, case.y)
