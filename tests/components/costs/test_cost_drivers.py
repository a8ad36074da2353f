import warnings

import numpy as np
import openmdao.api as om
import pytest

import openmdao_wflo as wflo


def pyoptsparse_driver(name):
    pytest.importorskip("pyoptsparse", reason="pyOptSparse comes from conda-forge")
    driver = om.pyOptSparseDriver(optimizer=name, print_results=False)
    driver.opt_settings.update(IPRINT=0 if name == "PSQP" else -1)
    return driver


def cobyla():
    driver = om.ScipyOptimizeDriver(optimizer="COBYLA", maxiter=250, tol=0.01, disp=False)
    driver.opt_settings.update(rhobeg=0.2, catol=1e-7)
    return driver


DRIVERS = {
    "SLSQP": lambda: om.ScipyOptimizeDriver(optimizer="SLSQP", disp=False),
    "lbfgs": lambda: wflo.LBFGSDriver(disp=False),
    "COBYLA": cobyla,
    "pyoptsparse:SLSQP": lambda: pyoptsparse_driver("SLSQP"),
    "pyoptsparse:PSQP": lambda: pyoptsparse_driver("PSQP"),
}


def problem_of(case, driver, **options):
    problem = om.Problem(driver=driver)
    farm = wflo.WindFarm(case=case, **{"objective": "lcoe", "fused": True} | options)
    problem.model.add_subsystem("farm", farm, promotes=["*"])
    return problem


def appraised(case, problem, farm="farm", outside=1e-3):
    """Return the true figures of the model's layout and network, which must be sound."""
    layout = [problem[f"{farm}.{axis}_turbines"] for axis in "xy"]
    figures = wflo.appraise(case, *layout, network=getattr(problem.model, farm).cables.network)
    assert figures.faults == ()
    assert max(wflo.check_layout(case, *layout).broken.values(), default=0) < outside
    return figures


@pytest.mark.parametrize("driver", DRIVERS)
def test_each_driver_lowers_the_cost_of_energy(priced_farm, driver):
    problem = problem_of(priced_farm, DRIVERS[driver]()).setup()
    problem.run_driver()
    figures = appraised(priced_farm, problem, outside=1.0 if driver == "COBYLA" else 1e-3)
    assert problem["lcoe"] == pytest.approx(figures.lcoe, rel=1e-10)
    assert figures.lcoe < 0.99 * wflo.appraise(priced_farm).lcoe


def test_a_held_network_and_smooth_depths_serve_a_driver(priced_farm):
    network = wflo.route_cables(priced_farm)
    options = {"objective": "npv", "network": network, "depth_smoothing": "1D"}
    problem = problem_of(priced_farm, DRIVERS["SLSQP"](), **options).setup()
    assert problem.run_driver().success
    figures = appraised(priced_farm, problem)
    assert figures.network is network
    assert figures.npv > wflo.appraise(priced_farm).npv + 5e5
    assert problem["foundation_cost"] != pytest.approx(figures.foundation_cost, rel=1e-4)


def test_a_design_of_experiments_prices_each_sample_whatever_its_place_in_the_list(priced_farm):
    rng = np.random.default_rng(0)
    layouts = [(priced_farm.x, priced_farm.y), *rng.uniform(-600, 600, (4, 2, 6))]
    layouts += layouts[:0:-1]
    samples = [[("x_turbines", x), ("y_turbines", y)] for x, y in layouts]
    problem = problem_of(priced_farm, om.DOEDriver(om.ListGenerator(samples)))
    problem.driver.add_recorder(om.SqliteRecorder("./doe.sql", record_viewer_data=False))
    problem.setup().run_driver()
    problem.cleanup()
    values = wflo.read_history("doe.sql").objective.values
    np.testing.assert_array_equal(values[1:5], values[:4:-1])
    expected = [wflo.appraise(priced_farm, x, y).lcoe for x, y in layouts[:5]]
    np.testing.assert_allclose(values[:5], expected, rtol=1e-3)


@pytest.mark.parametrize("hook", [wflo.SmartStartHook, wflo.AnnealedStartHook])
def test_a_hook_places_the_turbines_for_the_farms_objective(priced_farm, hook):
    steep = priced_farm.replace(costs=priced_farm.costs.replace(foundation=[1e6, 2e7, 4e7]))
    costs = {}
    for objective in (None, "aep"):
        problem = problem_of(steep, DRIVERS["lbfgs"]())
        timed = {"time_limit": 0.5} if hook is wflo.AnnealedStartHook else {}
        problem.add_recorder(hook(steep, objective=objective, **timed))
        problem.setup().run_model()
        costs[objective] = appraised(steep, problem).lcoe
    assert costs[None] < 0.99 * costs["aep"]


@pytest.mark.parametrize("optimizer", ["SLSQP", "lbfgs", "pyoptsparse:IPOPT"])
@pytest.mark.parametrize("objective", ["lcoe", "npv"])
def test_build_problem_optimizes_and_records_the_costs(priced_farm, objective, optimizer):
    if ":" in optimizer:
        pytest.importorskip("pyoptsparse", reason="pyOptSparse comes from conda-forge")
    case = priced_farm.replace(max_depth=32)
    problem = wflo.build_problem(case, objective=objective, optimizer=optimizer, recorder="run.sql")
    problem.setup().run_driver()
    problem.cleanup()
    figures, last = appraised(case, problem), om.CaseReader("run.sql").get_case(-1)
    assert figures.lcoe < 0.99 * wflo.appraise(case).lcoe
    for name in (objective, "cable_cost", "cable_length", "foundation_cost"):
        assert last[name] == pytest.approx(getattr(figures, name), rel=1e-3)


def test_two_farms_in_one_model_keep_their_own_cables(priced_farm):
    cases = {
        "west": priced_farm,
        "east": priced_farm.replace(num_turbines=4, substations=[(950, 0)]),
    }
    problem = om.Problem(driver=DRIVERS["SLSQP"]())
    for name, case in cases.items():
        farm = wflo.WindFarm(case=case, objective="npv", fused=True, add_objective=False)
        problem.model.add_subsystem(name, farm)
        problem.model.connect(f"{name}.npv", f"sum.{name}")
        problem.add_recorder(wflo.SmartStartHook(case))
    problem.model.add_subsystem("sum", om.ExecComp("total = west + east"))
    problem.model.add_objective("sum.total", scaler=-1e-6)
    problem.driver.add_recorder(om.SqliteRecorder("./two.sql", record_viewer_data=False))
    problem.driver.recording_options["includes"] = ["*"]
    problem.setup().run_driver()
    problem.cleanup()
    for name, case in cases.items():
        figures, history = appraised(case, problem, name), wflo.read_history("two.sql", farm=name)
        assert problem[f"{name}.npv"] == pytest.approx(figures.npv)
        assert history.costs["npv"][-1] == pytest.approx(figures.npv)
        assert history.costs["cable_cost"][-1] == pytest.approx(figures.cable_cost)
        assert not history.has_own_objective
    assert history.objective.values[-1] > history.objective.values[0]


def test_a_gradient_driver_is_warned_of_a_wake_that_has_no_gradient(priced_farm):
    case = priced_farm.replace(wake=wflo.Jensen(overlap=False))
    with pytest.warns(UserWarning, match="top hat at a point"):
        problem_of(case, DRIVERS["SLSQP"]()).setup()
    with warnings.catch_warnings(action="error"):
        problem_of(case, cobyla()).setup()
