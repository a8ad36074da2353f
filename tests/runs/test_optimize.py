import numpy as np
import openmdao.api as om
import pytest
from scipy.spatial.distance import pdist

import openmdao_wflo as wflo
from openmdao_wflo.plant.curve import Curve
from openmdao_wflo.runs import drivers

IEA16 = wflo.load_case("iea37-16")


def test_the_result_is_feasible_and_better_than_the_case_studys_layout(reference, tmp_path):
    result = wflo.optimize(IEA16, seed=1)
    assert (result.feasible, result.status) == (True, "converged")
    assert np.hypot(result.x, result.y).max() <= 1300.001
    assert pdist(np.column_stack([result.x, result.y])).min() >= 259.999
    assert result.aep > result.initial_aep > reference["iea37-16"]["aep_gwh"]
    assert result.aep == wflo.aep(IEA16, result.x, result.y)
    assert np.array_equal(result.x, wflo.optimize(IEA16, seed=1).x)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("spacing", ["aggregated", "nearest", "pairs"])
def test_a_spacing_that_binds_is_held_and_no_more(spacing):
    case = IEA16.replace(min_spacing="4.6D")
    result = wflo.optimize(case, spacing=spacing)
    assert result.feasible
    assert 597.999 <= pdist(np.column_stack([result.x, result.y])).min() <= 598 * 1.015
    assert result.aep > result.initial_aep


def test_none_drops_the_spacing_rule():
    result = wflo.optimize(IEA16.replace(min_spacing="8D"), spacing="none")
    assert result.feasible
    assert result.summary()["min_spacing_m"] < 8 * 130
    problem = wflo.build_problem(IEA16.replace(min_spacing="8D"), spacing="none").setup()
    problem.run_model()
    assert np.array_equal(problem.get_val("x_turbines"), result.initial_x)


def test_an_optimizer_that_diverges_loses_nothing(monkeypatch):
    def diverge(objective, start, **_):
        objective(start * np.nan)

    monkeypatch.setattr("openmdao.drivers.scipy_optimizer.minimize", lambda *a, **k: diverge(*a))
    result = wflo.optimize(IEA16, optimizer="SLSQP")
    assert (result.status, result.feasible) == ("stalled", True)
    assert result.aep == pytest.approx(result.initial_aep)
    assert wflo.optimize(IEA16).aep > result.aep + 1


def test_a_moved_case_has_as_good_an_optimum():
    moved = IEA16.replace(boundary=wflo.Circle(1300, (5e5, 6e6)), x=IEA16.x + 5e5, y=IEA16.y + 6e6)
    assert wflo.optimize(moved).aep == pytest.approx(wflo.optimize(IEA16).aep, rel=1e-5)


@pytest.mark.parametrize("scale", [1e-6, 1e3])
def test_the_unit_of_power_does_not_matter(scale):
    power = Curve(IEA16.turbine.power.knots, scale * IEA16.turbine.power.coefficients)
    case = IEA16.replace(turbine=wflo.Turbine(diameter=130, hub_height=110, power=power, ct=8 / 9))
    assert wflo.optimize(case).aep / scale == pytest.approx(wflo.optimize(IEA16).aep, rel=1e-5)


@pytest.mark.parametrize("init", ["smart", "random", "given"])
def test_one_turbine(init):
    result = wflo.optimize(IEA16.replace(num_turbines=1), init=init)
    assert (result.feasible, result.status) == (True, "converged")
    assert result.aep == pytest.approx(3.35e-3 * 8760)


def test_two_turbines_on_one_spot_are_parted():
    case = IEA16.replace(x=[100, 100], y=[50, 50])
    assert wflo.optimize(case, init="given").summary()["min_spacing_m"] > 2000
    # A user's own problem has no repair before it, so the constraint itself must part them.
    problem = wflo.build_problem(case, init="given").setup()
    problem.run_driver()
    assert wflo.check_layout(case, problem["x_turbines"], problem["y_turbines"]).min_spacing > 259


def test_fixed_turbines_stay_and_keep_their_spacing():
    fixed = np.arange(16) % 3 == 0
    case = IEA16.replace(x=IEA16.x + 400 * fixed, fixed=fixed, min_spacing="4D")
    result = wflo.optimize(case)
    assert result.feasible
    assert np.array_equal(result.x[fixed], case.x[fixed])
    points = result.x + 1j * result.y
    assert abs(points[fixed][:, None] - points[~fixed]).min() >= 519.999
    assert wflo.optimize(IEA16.replace(fixed=[True] * 16)).aep == wflo.aep(IEA16, IEA16.x, IEA16.y)


@pytest.mark.parametrize(("name", "least"), [("iea37-cs3", 960), ("iea37-cs4", 2890)])
def test_polygon_sites(name, least):
    result = wflo.optimize(wflo.load_case(name))
    assert result.feasible
    assert result.aep > least


def test_an_early_stop_keeps_its_gain():
    result = wflo.optimize(IEA16, init="random", max_iterations=4)
    assert (result.feasible, result.status, result.iterations) == (True, "iteration limit", 4)
    assert result.aep > 1.02 * result.initial_aep
    stopped = wflo.optimize(IEA16, time_limit=1e-9)
    assert (stopped.feasible, stopped.status) == (True, "time limit")


def test_ctrl_c_keeps_the_best_so_far():
    def interrupt(state):
        if state.iteration == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stop:
        wflo.optimize(IEA16, progress=interrupt)
    result = stop.value.result
    assert (result.feasible, result.status) == (True, "interrupted")
    assert result.aep > result.initial_aep


def test_an_infeasible_end_is_reported_as_such():
    # Three points 2300 m apart need a radius of 1328 m, though the bound on packing allows them.
    case = IEA16.replace(x=[0, 500, 0], y=[0, 0, 500], min_spacing=2300)
    assert not wflo.optimize(case, init="given", max_iterations=20).feasible


@pytest.mark.parametrize(
    "options", [{"fused": False}, {"derivatives": "autograd"}, {"derivatives": "fd"}]
)
def test_every_model_reaches_the_same_optimum(options):
    case = IEA16.replace(num_turbines=5)
    assert wflo.optimize(case, **options).aep == pytest.approx(wflo.optimize(case).aep, rel=1e-5)


@pytest.mark.parametrize("spacing", ["aggregated", "nearest", "pairs"])
def test_the_colouring_loses_no_derivative_that_starts_at_zero(spacing):
    """The case's first turbine is at the circle's centre, where its margin is flat."""
    problem = wflo.build_problem(IEA16, init="given", spacing=spacing, max_iterations=1).setup()
    problem.run_driver()
    for name, values in zip(("x_turbines", "y_turbines"), wflo.smart_start(IEA16), strict=True):
        problem.set_val(name, values)
    problem.run_model()
    coloured = problem.compute_totals(return_format="array")
    assert coloured == pytest.approx(
        problem.compute_totals(return_format="array", coloring_info=False)
    )


@pytest.mark.parametrize("optimizer", ["SLSQP", "pyoptsparse:SLSQP", "pyoptsparse:PSQP"])
def test_optimizers_swap_by_one_argument_and_record(optimizer, tmp_path):
    if optimizer != "SLSQP":
        pytest.importorskip("pyoptsparse", reason="pyOptSparse comes from conda-forge")
    result = wflo.optimize(IEA16, optimizer=optimizer, recorder="run.sql")
    assert result.feasible
    assert result.aep == pytest.approx(wflo.optimize(IEA16).aep, rel=0.01)
    assert result.aep > result.initial_aep + 1
    assert [path.name for path in tmp_path.iterdir()] == ["run.sql"]
    cases = om.CaseReader("run.sql").get_cases("driver")
    assert cases[0]["AEP_farm"] == pytest.approx(result.initial_aep)
    assert cases[-1]["AEP_farm"] == pytest.approx(result.aep, rel=1e-3)


def test_pyoptsparse_holds_a_linear_boundary_in_map_coordinates():
    pytest.importorskip("pyoptsparse", reason="pyOptSparse comes from conda-forge")
    case = wflo.load_case("hornsrev-9").replace(fixed=np.arange(9) == 4)
    result = wflo.optimize(case, optimizer="pyoptsparse:SLSQP")
    assert result.aep == pytest.approx(wflo.optimize(case).aep, rel=1e-4)


def test_a_missing_pyoptsparse_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(drivers, "find_spec", lambda name: None)
    with pytest.raises(wflo.InputError, match="conda-forge pyoptsparse"):
        wflo.build_problem(IEA16, optimizer="pyoptsparse:IPOPT")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"optimizer": "newton"}, "optimizer must be"),
        ({"init": "best"}, "init must be one of"),
        ({"sead": 1}, "no option 'sead'"),
        ({"time_limit": 0}, "time_limit"),
        ({"recorder": "missing/run.sql"}, "does not exist"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(wflo.InputError, match=message):
        wflo.optimize(IEA16, **options)


def test_a_problem_too_large_for_memory_is_refused():
    with pytest.raises(wflo.InputError, match="another form of spacing"):
        wflo.optimize(wflo.load_case("hornsrev-1000"), optimizer="SLSQP", spacing="pairs")


def test_the_best_layout_does_not_depend_on_progress_being_shown():
    # Its many evaluations cross the circle, so that most of the highest AEPs are not feasible.
    seen = []
    options = {"init": "random", "optimizer": "SLSQP"}
    shown = wflo.optimize(IEA16, **options, progress=seen.append)
    assert max(state.aep for state in seen) > seen[-1].best_aep
    assert np.array_equal(shown.x, wflo.optimize(IEA16, **options).x)


def test_each_case_is_in_the_recorders_file_at_once():
    counts = []

    def count(state):
        if state.iteration:
            counts.append(wflo.read_history("run.sql").evaluations)

    wflo.optimize(IEA16, recorder="run.sql", progress=count, max_iterations=3)
    assert set(np.diff(counts)) == {1}
    assert counts[-1] == wflo.read_history("run.sql").evaluations
