import tracemalloc
from importlib.util import find_spec

import numpy as np
import openmdao.api as om
import pytest

import openmdao_wflo as wflo

LAYOUT = ["x_turbines", "y_turbines"]

needs_pydoe = pytest.mark.skipif(
    not (find_spec("pydoe") or find_spec("pyDOE3")), reason="needs openmdao[doe]"
)


def driven(case, driver, **options):
    problem = om.Problem(driver=driver)
    farm = wflo.WindFarm(case=case, fused=True, **options)
    problem.model.add_subsystem("farm", farm, promotes=["*"])
    problem.setup()
    problem.run_driver()
    return problem


def layout(problem):
    return np.array([problem[name] for name in LAYOUT])


def scipy_driver(optimizer, **options):
    return om.ScipyOptimizeDriver(optimizer=optimizer, disp=False, **options)


@pytest.fixture(params=["circle", "parallelogram in map coordinates"])
def row(request, small_farms):
    """Three turbines in a feasible row, of which the first is fixed."""
    case = small_farms["constant" if request.param == "circle" else "varying"]
    east, north = case.boundary.origin
    return case.replace(x=east + np.array([-300, 0, 300]), y=[north] * 3, fixed=[1, 0, 0])


def test_a_design_of_experiments_fills_the_sites_bounds(row):
    driver = om.DOEDriver(om.UniformGenerator(num_samples=40, seed=0))
    driver.add_recorder(om.SqliteRecorder("./samples.sql", record_viewer_data=False))
    driven(row, driver).cleanup()
    samples = om.CaseReader("samples.sql").get_cases("driver")
    x, y = (np.array([sample[name] for sample in samples]) for name in LAYOUT)
    assert (x[:, 0] == row.x[0]).all()
    west, south, east, north = row.boundary.bounds
    for shares in ((x[:, 1:] - west) / (east - west), (y[:, 1:] - south) / (north - south)):
        assert 0 <= shares.min() < 0.1 and 0.9 < shares.max() <= 1


@needs_pydoe
@pytest.mark.filterwarnings("ignore:The `.*Driver` is deprecated")
@pytest.mark.parametrize("kind", ["DifferentialEvolutionDriver", "SimpleGADriver"])
def test_a_population_starts_from_the_layout_and_improves_it(row, kind, monkeypatch):
    monkeypatch.setenv(f"{kind}_seed", "0")
    options = {"bits": dict.fromkeys(LAYOUT, 12)} if kind == "SimpleGADriver" else {}
    driver = getattr(om, kind)(pop_size=12, max_gen=8, **options)
    driver.add_recorder(om.SqliteRecorder("./members.sql", record_viewer_data=False))
    problem = driven(row, driver)
    problem.cleanup()
    assert wflo.check_layout(row, *layout(problem)).feasible
    assert problem["AEP_farm"] > wflo.aep(row, row.x, row.y)
    first_generation = om.CaseReader("members.sql").get_cases("driver")[:12]
    assert min(abs(layout(member) - [row.x, row.y]).max() for member in first_generation) < 1


def test_an_analysis_driver_scores_given_layouts(row):
    moved = row.y + np.array([0, 50, -50])
    problem = driven(row, om.AnalysisDriver([{"y_turbines": {"val": moved, "units": "m"}}]))
    assert problem["AEP_farm"] == pytest.approx(wflo.aep(row, row.x, moved))


@pytest.mark.parametrize(
    ("driver", "add_bounds", "bounded"),
    [
        (lambda: None, None, True),
        (lambda: scipy_driver("L-BFGS-B"), None, True),
        (lambda: scipy_driver("dual_annealing"), None, True),
        (lambda: scipy_driver("SLSQP"), None, False),
        (lambda: wflo.LBFGSDriver(), None, False),
        (lambda: scipy_driver("SLSQP"), True, True),
        (lambda: om.DOEDriver(), False, False),
    ],
)
def test_which_drivers_get_bounds(driver, add_bounds, bounded):
    problem = om.Problem(driver=driver())
    plant = problem.model.add_subsystem("plant", om.Group())
    case = wflo.load_case("iea37-16")
    plant.add_subsystem("farm", wflo.WindFarm(case=case, fused=True, add_bounds=add_bounds))
    problem.setup()
    problem.final_setup()
    variables = problem.model.get_design_vars().values()
    assert [(each["lower"], each["upper"]) == (-1300, 1300) for each in variables] == [bounded] * 2


def test_slsqp_takes_the_same_steps_as_without_bounds():
    case = wflo.load_case("iea37-16")
    case = case.replace(x=1.2 * case.x, y=1.2 * case.y)  # bounds would clip this start
    usual = driven(case, scipy_driver("SLSQP", maxiter=5))
    unbounded = driven(case, scipy_driver("SLSQP", maxiter=5), add_bounds=False)
    assert (layout(usual) == layout(unbounded)).all()


@pytest.mark.parametrize("driver", [lambda: scipy_driver("SLSQP"), lambda: wflo.LBFGSDriver()])
def test_bounds_may_lie_on_a_rectangles_edges(small_farms, driver):
    site = wflo.Parallelogram([(0, 0), (700, 0), (700, 500), (0, 500)])
    case = small_farms["constant"].replace(boundary=site, x=[10, 690, 350], y=[10, 20, 490])
    bounded, free = (driven(case, driver(), add_bounds=each) for each in (True, False))
    assert wflo.check_layout(case, *layout(bounded)).feasible
    assert bounded["AEP_farm"] == pytest.approx(free["AEP_farm"], rel=1e-5)


@pytest.mark.filterwarnings("ignore:delta_grad == 0.0")
@pytest.mark.parametrize("spacing", ["aggregated", "nearest", "pairs"])
def test_trust_constr_holds_every_row(row, spacing):
    problem = driven(row, scipy_driver("trust-constr", maxiter=40), spacing=spacing)
    rows = problem["boundary_margin"].size + problem["spacing_margin"].size
    assert len(problem.model.get_constraints()) == rows
    assert wflo.check_layout(row, *layout(problem)).feasible
    assert problem["AEP_farm"] > wflo.aep(row, row.x, row.y)


def test_a_farm_too_large_to_run_unfused_is_refused_before_it_takes_memory():
    x, y = (500.0 * axis.ravel() for axis in np.indices((110, 110)))
    problem = om.Problem()
    case = wflo.load_case("hornsrev-9").replace(x=x, y=y)
    problem.model.add_subsystem("farm", wflo.WindFarm(case=case, spacing="pairs"))
    tracemalloc.start()
    try:
        with pytest.raises(wflo.InputError, match=r"100,188,000 turbines x flow.*fused=True"):
            problem.setup()
        assert tracemalloc.get_traced_memory()[1] < 50e6  # one of its vectors takes 800 MB
    finally:
        tracemalloc.stop()
