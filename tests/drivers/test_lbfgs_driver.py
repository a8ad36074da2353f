from importlib.metadata import entry_points

import numpy as np
import openmdao.api as om
import pytest
from scipy.spatial.distance import pdist

import openmdao_wflo as wflo
from openmdao_wflo.kernels.farm import CompiledFarm

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(Coloring was|Inefficient choice|The following gr)"
)

IEA16 = wflo.load_case("iea37-cs1-16")
ELL = [(0, 0), (2000, 0), (2000, 800), (800, 800), (800, 2000), (0, 2000)]


def problem_of(farm=None, **options):
    problem = om.Problem(driver=wflo.LBFGSDriver(disp=False, **options))
    if farm:
        problem.model.add_subsystem("farm", farm, promotes=["*"])
    return problem


def formulas(model, *lines, **variables):
    name = lines[0].split()[0]
    model.add_subsystem(f"{name}_comp", om.ExecComp(list(lines), **variables), promotes=["*"])


def solved(problem, **setup):
    problem.setup(**setup)
    assert problem.run_driver().success, problem.driver.message
    return problem


def layout(problem, prefix=""):
    return [problem.get_val(f"{prefix}{axis}_turbines", units="m") for axis in "xy"]


def pulled(case, formula, **options):
    """A farm whose objective is a formula of its positions."""
    problem = problem_of(wflo.WindFarm(case=case, fused=True, add_objective=False), **options)
    x, y = ({"val": axis.copy(), "units": "m"} for axis in (case.x, case.y))
    formulas(problem.model, f"pull = {formula}", x_turbines=x, y_turbines=y)
    problem.model.add_objective("pull", ref=1000)
    return problem


def hock_schittkowski_71(**options):
    problem = problem_of(tol=1e-10, **options)
    formulas(
        problem.model,
        "f = x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]",
        "product = x[0] * x[1] * x[2] * x[3]",
        "squares = sum(x**2)",
        x=np.array([1.0, 5.0, 5.0, 1.0]),
    )
    problem.model.add_design_var("x", lower=1, upper=5)
    problem.model.add_objective("f")
    problem.model.add_constraint("product", lower=25, scaler=-0.1)
    problem.model.add_constraint("squares", equals=40)
    return problem


@pytest.mark.parametrize("mode", ["auto", "rev", "fwd", "approximated"])
def test_bounds_an_inequality_and_an_equality_give_the_published_optimum(mode):
    problem = hock_schittkowski_71()
    if mode == "approximated":
        problem.model.approx_totals(form="central")
    solved(problem, mode="auto" if mode == "approximated" else mode)
    assert problem["x"] == pytest.approx([1, 4.7429994, 3.8211503, 1.3794082], abs=1e-4)
    assert problem["f"] == pytest.approx(17.0140173, abs=1e-4)


@pytest.mark.parametrize("mode", ["rev", "fwd"])
def test_units_indices_aliases_and_solver_scaling_are_honoured(mode):
    problem = problem_of(tol=1e-12)
    metres = {"units": "m", "shape": 3}
    formulas(
        problem.model,
        "f = sum((x - 3000)**2)",
        "g = 2 * x",
        x=metres,
        g=metres | {"ref": 70.0, "res_ref": 3.0},
        f={"units": "m**2", "ref": 1e5},
    )
    problem.model.add_design_var("x", indices=[0, -1], units="km", upper=[9, 2], ref0=1, ref=-1)
    problem.model.add_objective("f", units="km**2")
    problem.model.add_constraint("g", indices=[0], units="km", lower=-1, upper=1, adder=5)
    problem.model.add_constraint("g", indices=[2], lower=100, alias="last")
    assert solved(problem, mode=mode)["x"] == pytest.approx([500, 1, 2000], abs=0.01)


def test_a_coupled_model_gives_sellar_s_optimum():
    problem = problem_of(tol=1e-9)
    cycle = problem.model.add_subsystem("cycle", om.Group(), promotes=["*"])
    formulas(cycle, "y1 = z[0]**2 + z[1] + x - 0.2 * y2", z=np.array([5.0, 2.0]))
    formulas(cycle, "y2 = y1**0.5 + z[0] + z[1]", z=np.array([5.0, 2.0]))
    cycle.nonlinear_solver = om.NonlinearBlockGS(iprint=-1, atol=1e-13, rtol=1e-13, maxiter=50)
    cycle.linear_solver = om.DirectSolver()
    formulas(problem.model, "f = x**2 + z[1] + y1 + exp(-y2)", z=np.array([5.0, 2.0]))
    problem.model.add_design_var("z", lower=[-10, 0], upper=10)
    problem.model.add_design_var("x", lower=0, upper=10)
    problem.model.add_objective("f")
    problem.model.add_constraint("y1", lower=3.16)
    problem.model.add_constraint("y2", upper=24)
    assert solved(problem)["f"] == pytest.approx(3.18339, abs=2e-5)


@pytest.mark.parametrize(
    ("site", "corner"),
    [
        (wflo.Circle(1000, (300, 300)), np.full(2, 300 - 1000 / np.sqrt(2))),
        (wflo.Parallelogram([(0, 0), (900, 100), (1000, 1000), (100, 900)]), (0, 0)),
        (wflo.Site([(-900, -700), (900, 300), (300, 900)]), (-900, -700)),
        (wflo.Site(ELL, setback=50), (50, 50)),
        (wflo.Site(ELL, wflo.Circle(200, (0, 50))), (np.sqrt(200**2 - 50**2), 0)),
    ],
)
def test_a_turbine_settles_exactly_in_the_farthest_corner(site, corner):
    case = IEA16.replace(boundary=site, x=[500], y=[300])
    problem = solved(pulled(case, "sum(x_turbines + y_turbines)", tol=1e-12))
    assert np.ravel(layout(problem)) == pytest.approx(corner, abs=0.01)


def test_turbines_on_one_spot_part_and_pack_around_a_fixed_one():
    case = IEA16.replace(x=np.zeros(7), y=np.zeros(7), fixed=np.arange(7) == 3)
    problem = solved(pulled(case, "sum(x_turbines**2 + y_turbines**2) / 1000"))
    x, y = layout(problem)
    assert np.hypot(x, y) == pytest.approx([260, 260, 260, 0, 260, 260, 260], abs=0.05)
    assert pdist(np.column_stack([x, y])).min() > 260 - 1e-5
    assert problem["spacing_margin"] == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(
    "case",
    [
        IEA16,
        IEA16.replace(min_spacing="5D"),
        IEA16.replace(
            boundary=wflo.Site([ELL, wflo.Circle(300, (1700, 1700))], wflo.Circle(150, (400, 400))),
            num_turbines=12,
        ),
    ],
    ids=["circle", "crowded", "site"],
)
def test_it_ends_feasible_where_slsqp_finds_no_more(case):
    result = wflo.optimize(case, optimizer="lbfgs", recorder="cases.sql")
    assert result.status == "converged"
    assert result.aep > result.initial_aep
    assert pdist(np.column_stack([result.x, result.y])).min() > case.min_spacing
    assert case.boundary.margin(result.x, result.y).min() > 0
    history = wflo.read_history("cases.sql")
    assert history.feasible.all()
    assert history.aep[-1] == history.aep.max() == pytest.approx(result.aep, rel=1e-12)
    ended = case.replace(x=result.x, y=result.y)
    polished = wflo.optimize(
        ended, optimizer="SLSQP", init="given", spacing="pairs", max_iterations=30
    )
    assert polished.aep == pytest.approx(result.aep, rel=1e-6)


def test_two_nested_farms_in_other_units_each_hold_their_own_rules():
    cases = {"north": IEA16.replace(num_turbines=9, min_spacing="6D"), "south": IEA16}
    problem = problem_of()
    sea = problem.model.add_subsystem("sea", om.Group())
    held = sea.add_subsystem("held", om.IndepVarComp())
    both = np.concatenate([[case.x, case.y] for case in cases.values()], axis=1)
    held.add_output("xy", both / 1000, units="km")
    for (name, case), part in zip(cases.items(), (slice(9), slice(9, None)), strict=True):
        sea.add_subsystem(
            name,
            wflo.WindFarm(
                case=case, fused=name == "south", add_design_vars=False, add_objective=False
            ),
        )
        for row, axis in enumerate("xy"):
            sea.connect("held.xy", f"{name}.{axis}_turbines", src_indices=om.slicer[row, part])
    sea.add_subsystem("sum", om.ExecComp("aep = north + south", units="GW*h"))
    for name in cases:
        sea.connect(f"{name}.AEP_farm", f"sum.{name}")
    problem.model.add_design_var("sea.held.xy", units="ft")
    problem.model.add_objective("sea.sum.aep", scaler=-1)
    solved(problem)
    for name, case in cases.items():
        x, y = layout(problem, f"sea.{name}.")
        assert wflo.check_layout(case, x, y).feasible
        assert wflo.aep(case, x, y) > 1.01 * wflo.aep(case, case.x, case.y)


def test_the_site_of_a_computed_layout_is_honoured():
    case = IEA16.replace(x=[-100, 100], y=[0, 0])
    problem = problem_of()
    ends = {"shape": 2, "units": "m"}
    formulas(problem.model, "x_turbines = gap * ends", ends=np.array([-0.5, 0.5]), x_turbines=ends)
    farm = wflo.WindFarm(case=case, add_design_vars=False, add_objective=False)
    problem.model.add_subsystem("farm", farm, promotes=["*"])
    problem.model.add_design_var("gap", ref=1000)
    problem.model.add_objective("x_turbines", index=0, ref=1000)
    assert solved(problem)["gap"] == pytest.approx(2 * case.boundary.radius, abs=1e-3)


def test_a_user_s_own_limits_on_the_margins_and_on_the_layout_hold():
    problem = problem_of(wflo.WindFarm(case=IEA16, fused=True, add_constraints=False))
    eastings = {"val": IEA16.x.copy(), "units": "m"}
    formulas(problem.model, "east = sum(x_turbines) / 16", x_turbines=eastings)
    problem.model.add_constraint("boundary_margin", lower=0.1, units="km")
    problem.model.add_constraint("spacing_margin", lower=240)
    problem.model.add_constraint("east", equals=200, ref=100)
    x, y = layout(solved(problem))
    assert np.hypot(x, y).max() == pytest.approx(1200, abs=1e-4)
    assert pdist(np.column_stack([x, y])).min() > 500 - 1e-4
    assert x.mean() == pytest.approx(200, abs=1e-3)


def test_each_evaluation_is_one_case_one_kernel_pass_and_at_most_one_solve(monkeypatch):
    passes, solves = [], []
    energy, solve = CompiledFarm.energy, om.LinearRunOnce.solve
    problem = wflo.build_problem(IEA16, optimizer="lbfgs", recorder="cases.sql")
    problem.setup()
    problem.run_model()
    assert np.array_equal(layout(problem), wflo.smart_start(IEA16, seed=0))
    monkeypatch.setattr(CompiledFarm, "energy", lambda *a: passes.append(a[3]) or energy(*a))
    problem.model.linear_solver.solve = lambda *a: (
        solves.append(a[0]) or solve(problem.model.linear_solver, *a)
    )
    result = problem.run_driver()
    assert passes == [True] * result.model_evals
    assert solves == ["rev"] * result.deriv_evals
    problem.run_model()
    assert passes[result.model_evals :] == [False]
    problem.cleanup()
    cases = om.CaseReader("cases.sql")
    assert len(cases.list_cases("driver", out_stream=None)) == result.model_evals


def test_it_swaps_with_slsqp_and_leaves_the_derivatives_intact():
    problem = solved(problem_of(wflo.WindFarm(case=IEA16, fused=True)))
    energy = problem["AEP_farm"].item()
    totals = problem.compute_totals("boundary_margin", "x_turbines", return_format="array")
    x, y = layout(problem)
    assert totals == pytest.approx(np.diag(-x / np.hypot(x, y)))
    problem.driver = om.ScipyOptimizeDriver(optimizer="SLSQP", disp=False)
    assert problem.run_driver().success
    assert problem["AEP_farm"] == pytest.approx(energy, rel=1e-5)


def test_the_iteration_limit_is_a_failure_at_the_best_point(capsys):
    problem = problem_of(wflo.WindFarm(case=IEA16, fused=True), maxiter=3)
    problem.driver.options["disp"] = True
    problem.setup()
    result = problem.run_driver()
    assert (result.success, result.deriv_evals) == (False, 3)
    assert "iteration limit" in capsys.readouterr().out
    assert problem["AEP_farm"] > wflo.aep(IEA16, IEA16.x, IEA16.y)
    problem.driver.options["maxiter"] = 500
    assert problem.run_driver().success


def test_turbines_that_cannot_fit_are_a_failure():
    problem = problem_of(wflo.WindFarm(case=IEA16.replace(min_spacing="10D"), fused=True))
    problem.setup()
    assert not problem.run_driver().success
    assert "spacing" in problem.driver.message


def test_a_constraint_that_cannot_be_met_is_named():
    problem = hock_schittkowski_71()
    problem.model.add_constraint("x", indices=[0], lower=6, alias="too_far")
    problem.setup()
    assert not problem.run_driver().success
    assert "too_far" in problem.driver.message


class Cliff(om.ExplicitComponent):
    """A parabola that cannot be evaluated just past its least value, with a slope to `sign`."""

    sign = 1

    def setup(self):
        self.add_input("x", 0.0)
        self.add_output("f")
        self.declare_partials("f", "x")
        self.add_design_var("x")
        self.add_objective("f")

    def compute(self, inputs, outputs):
        if inputs["x"] > 0.25:
            raise om.AnalysisError("too far")
        outputs["f"] = (inputs["x"] - 0.2) ** 2

    def compute_partials(self, inputs, partials):
        partials["f", "x"] = self.sign * 2 * (inputs["x"] - 0.2)


def test_a_failed_analysis_shortens_the_step():
    assert solved(problem_of(Cliff()))["x"] == pytest.approx(0.2)


def test_a_wrong_derivative_is_a_failure(monkeypatch):
    monkeypatch.setattr(Cliff, "sign", -1)
    problem = problem_of(Cliff())
    problem.setup()
    assert not problem.run_driver().success
    assert problem["x"] == 0


@pytest.mark.parametrize("option", [{"maxiter": 2.5}, {"memory": 0}, {"constraint_tol": 0}])
def test_a_bad_option_is_named(option):
    with pytest.raises(wflo.InputError, match=next(iter(option))):
        solved(hock_schittkowski_71(**option))


def test_a_second_objective_is_refused_by_name():
    problem = problem_of(wflo.WindFarm(case=IEA16))
    problem.model.add_objective("power_farm", index=0)
    with pytest.raises(wflo.InputError, match="power_farm"):
        solved(problem)


def test_a_farm_too_large_for_slsqp_is_pointed_to_lbfgs():
    case = wflo.load_case("hornsrev-2000")
    with pytest.raises(wflo.InputError, match="lbfgs"):
        wflo.build_problem(case, spacing="pairs", optimizer="SLSQP")
    problem = wflo.build_problem(case, spacing="pairs", optimizer="lbfgs")
    assert isinstance(problem.driver, wflo.LBFGSDriver)


def test_it_is_a_plugin():
    assert entry_points(group="openmdao_driver")["wflo_lbfgs"].load() is wflo.LBFGSDriver


def test_a_spike_in_the_gradient_does_not_end_the_search():
    """A ripple of no height has a steep slope at the start, which points the wrong way."""

    class Rippled(om.ExplicitComponent):
        def setup(self):
            self.add_input("x", 0.0)
            self.add_output("f")
            self.declare_partials("f", "x")

        def compute(self, inputs, outputs):
            outputs["f"] = (inputs["x"] - 3) ** 2 + 1e-13 * np.tanh(1e15 * inputs["x"])

        def compute_partials(self, inputs, partials):
            partials["f", "x"] = 2 * (inputs["x"] - 3) + 100 * (
                1 - np.tanh(1e15 * inputs["x"]) ** 2
            )

    problem = om.Problem(driver=wflo.LBFGSDriver(disp=False))
    problem.model.add_subsystem("model", Rippled(), promotes=["*"])
    problem.model.add_design_var("x")
    problem.model.add_objective("f")
    assert problem.setup().run_driver().success
    assert problem["x"] == pytest.approx(3, abs=1e-3)
