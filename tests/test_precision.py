"""The option `precision`, from the components up to the stored folders."""

import json
from pathlib import Path

import numpy as np
import openmdao.api as om
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.components.energy import fused_aep, wake_deficit
from openmdao_wflo.runs.settings import Settings

IEA16 = wflo.load_case("iea37-16")
LAYOUT = ["x_turbines", "y_turbines"]


@pytest.fixture
def coarse_fast_kernels(monkeypatch):
    """Make each component's fast value too high, so that it shows wherever it gets to."""

    def spoil(owner, name, factor):
        function = getattr(owner, name)

        def call(*arguments, **named):
            *rest, precision = arguments
            value, scale = (
                function(*rest, "exact", **named),
                {"exact": 1.0, "fast": factor}[precision],
            )
            return [scale * part for part in value] if isinstance(value, tuple) else scale * value

        monkeypatch.setattr(owner, name, call)

    spoil(fused_aep, "farm_aep", 1.001)
    spoil(fused_aep, "farm_aep_and_gradient", 1.001)
    spoil(wflo.FarmPowerComp, "physics", 1.001)
    spoil(wake_deficit, "turbine_speeds", 1 + 1e-6)  # more would cross the power curve's kinks


def farm_problem(case, **options):
    problem = om.Problem()
    problem.model.add_subsystem("farm", wflo.WindFarm(case=case, **options), promotes=["*"])
    problem.setup(force_alloc_complex=True)
    problem.run_model()
    return problem


@pytest.mark.usefixtures("coarse_fast_kernels")
@pytest.mark.parametrize("fused", [False, True])
def test_the_kernels_are_exact_unless_fast_is_asked_for(small_farm, fused):
    exact = wflo.aep(small_farm, small_farm.x, small_farm.y)
    assert farm_problem(small_farm, fused=fused)["AEP_farm"] == pytest.approx(exact, rel=1e-13)
    fast = farm_problem(small_farm, fused=fused, precision="fast")["AEP_farm"]
    assert 1.0005 * exact < fast < 1.01 * exact


@pytest.mark.parametrize("fused", [False, True])
def test_the_fast_totals_are_near_the_exact_ones(small_farm, fused):
    problem = farm_problem(small_farm, fused=fused, precision="fast")
    aep, *gradient = wflo.aep_and_gradient(small_farm, small_farm.x, small_farm.y)
    totals = problem.compute_totals("AEP_farm", LAYOUT, return_format="array")[0]
    assert problem["AEP_farm"] == pytest.approx(aep, rel=1e-6)
    assert np.linalg.norm(totals - np.hstack(gradient)) < 1e-3 * np.linalg.norm(gradient)


@pytest.mark.usefixtures("coarse_fast_kernels")
@pytest.mark.parametrize("fused", [False, True])
@pytest.mark.parametrize("method", ["fd", "cs"])
def test_checks_take_exact_differences(small_farms, fused, method):
    problem = farm_problem(small_farms["varying"], fused=fused, precision="fast")
    how = {"method": method, "out_stream": None} | ({"step": 1e-4} if method == "fd" else {})
    for shift in (0.0, 40.0):  # the second check must not use what the first one kept
        case = small_farms["varying"]
        case = case.replace(x=case.x + shift * np.arange(5))
        problem.set_val("x_turbines", case.x)
        problem.run_model()
        gradient = wflo.aep_and_gradient(case, case.x, case.y)[1]
        totals = problem.check_totals("AEP_farm", "x_turbines", **how)["AEP_farm", "x_turbines"]
        assert totals["J_fd"][0] == pytest.approx(gradient, abs=1e-4 * np.abs(gradient).max())

    exact = farm_problem(case, fused=fused).check_partials(**how)
    name, key = ("farm.aep", "AEP_farm") if fused else ("farm.wake", "wind_speed_turbines")
    found = problem.check_partials(**how)[name][key, "x_local"]["J_fd"]
    assert found == pytest.approx(exact[name][key, "x_local"]["J_fd"], abs=1e-9)


@pytest.mark.usefixtures("coarse_fast_kernels")
@pytest.mark.parametrize("derivatives", ["fd", "cs"])
def test_approximated_derivatives_ignore_fast(small_farm, derivatives):
    fast, exact = (
        farm_problem(small_farm, derivatives=derivatives, precision=precision)
        for precision in ("fast", "exact")
    )
    assert fast["AEP_farm"] == exact["AEP_farm"]
    assert np.array_equal(
        *(each.compute_totals("AEP_farm", LAYOUT, return_format="array") for each in (fast, exact))
    )


def exact_aep(path):
    layout = wflo.read_layout(path)
    return wflo.aep(IEA16, layout.x, layout.y)


@pytest.mark.usefixtures("coarse_fast_kernels")
@pytest.mark.parametrize(
    "options",
    [{}, {"optimizer": "lbfgs"}, {"fused": False}, {"max_iterations": 3}, {"time_limit": 1e-9}],
)
def test_a_fast_search_reports_exact_energies(options):
    seen = []
    result = wflo.optimize(IEA16, precision="fast", progress=seen.append, **options)
    assert seen[1].aep > 1.0005 * seen[0].aep  # the same layout, as the search sees it
    assert result.aep == wflo.aep(IEA16, result.x, result.y)
    assert result.initial_aep == wflo.aep(IEA16, result.initial_x, result.initial_y)


def test_a_fast_search_cannot_lose_to_its_start(monkeypatch):
    def misleading(case, x, y, precision):
        aep, d_dx, d_dy = wflo.aep_and_gradient(case, x, y)
        return 1e3 - 0.1 * aep, -0.1 * d_dx, -0.1 * d_dy

    monkeypatch.setattr(fused_aep, "farm_aep_and_gradient", misleading)
    result = wflo.optimize(IEA16, precision="fast", optimizer="lbfgs", max_iterations=5)
    assert result.iterations == 5
    assert result.aep == result.initial_aep


@pytest.mark.usefixtures("coarse_fast_kernels")
def test_an_infeasible_fast_search_reports_an_exact_energy():
    case = IEA16.replace(x=[0, 500, 0], y=[0, 0, 500], min_spacing=2300)
    result = wflo.optimize(case, init="given", max_iterations=5, precision="fast")
    assert not result.feasible
    assert result.aep == wflo.aep(case, result.x, result.y)


@pytest.mark.usefixtures("coarse_fast_kernels")
def test_the_command_and_its_folder_report_exact_energies(wflo_command):
    arguments = "optimize iea37-16 --precision fast --max-iterations 5 --out out --json"
    status, output, _ = wflo_command(*arguments.split())
    assert status == 0
    for summary in map(json.loads, (output, Path("out/summary.json").read_text())):
        assert summary["settings"]["precision"] == "fast"
        assert summary["aep_gwh"] == exact_aep("out/layout.csv")
        assert summary["initial_aep_gwh"] == exact_aep("out/initial_layout.csv")
        assert wflo.read_history("out/cases.sql").aep[0] > 1.0005 * summary["initial_aep_gwh"]


def test_a_built_problem_takes_the_precision():
    problem = wflo.build_problem(IEA16, precision="fast")
    assert problem.model.farm.options["precision"] == "fast"
    with pytest.raises(wflo.InputError, match="precision must be one of"):
        wflo.build_problem(IEA16, precision="single")


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("iea37-64", {"optimizer": "lbfgs"}, "exact"),
        ("iea37-279", {"optimizer": "lbfgs"}, "fast"),
        ("iea37-279", {}, "exact"),
        ("hornsrev-80", {}, "fast"),
        ("hornsrev-80", {"tolerance": 1e-9}, "exact"),
        ("hornsrev-80", {"precision": "exact"}, "exact"),
    ],
)
def test_by_default_only_a_large_farms_search_is_fast(name, options, expected):
    problem = wflo.build_problem(wflo.load_case(name), **options)
    assert problem.model.farm.options["precision"] == expected


def forget_the_precision(folder):
    def without(items):
        return {key: value for key, value in items if key != "precision"}

    for path in Path(folder).glob("*.json"):
        path.write_text(json.dumps(json.loads(path.read_text(), object_pairs_hook=without)))


def test_a_result_that_names_no_precision_was_exact():
    wflo.save_result(wflo.optimize(IEA16, precision="fast", max_iterations=1), "out")
    assert wflo.load_result("out").settings.precision == "fast"
    forget_the_precision("out")
    assert wflo.load_result("out").settings == Settings(precision="exact", max_iterations=1)


def test_a_campaign_that_names_no_precision_was_exact():
    options = {"workers": 1, "folder": "out", "max_iterations": 1}
    wflo.multi_start(IEA16, 1, precision="fast", **options)
    assert wflo.load_campaign("out").settings.precision == "fast"
    forget_the_precision("out")
    assert wflo.load_campaign("out").settings.precision == "exact"
    with pytest.raises(wflo.InputError, match=r"precision \(exact there, fast here\)"):
        wflo.multi_start(IEA16, 1, precision="fast", resume=True, **options)
