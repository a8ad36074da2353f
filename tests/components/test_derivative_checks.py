import io

import numpy as np
import openmdao.api as om
import pytest
from openmdao.utils.assert_utils import assert_check_partials

import openmdao_wflo as wflo

MANUAL = {"method": "cs", "abs_err_tol": 1e-7}  # as docs/openmdao.md gives them


def model_of(case, complex_step=True):
    problem = om.Problem(driver=om.ScipyOptimizeDriver(optimizer="SLSQP", disp=False))
    problem.model.add_subsystem("farm", wflo.WindFarm(case=case), promotes=["*"])
    problem.setup(force_alloc_complex=complex_step)
    problem.run_model()
    return problem


def violations(checks):
    """Return the pairs of variables that OpenMDAO reports as beyond its tolerance."""
    return [
        pair
        for pair, check in checks.items()
        if any(excess is not None and excess > 0 for excess in check["tol violation"])
    ]


@pytest.fixture(autouse=True)
def seeded_directions():
    np.random.seed(0)  # noqa: NPY002  OpenMDAO draws them from the global generator


@pytest.fixture(scope="module")
def nine():
    return wflo.load_case("hornsrev-9")


@pytest.mark.parametrize("layout", ["own", "smart", "optimized"])
def test_the_manuals_check_of_totals_passes_on_the_readmes_model(layout):
    case = wflo.load_case("iea37-16")
    if layout != "own":
        x, y = wflo.smart_start(case, seed=0)
        case = case.replace(x=x, y=y)
    problem = model_of(case)
    if layout == "optimized":
        problem.run_driver()
    checks = problem.check_totals(**MANUAL, out_stream=None)
    assert len(checks) == 6
    assert violations(checks) == []


def test_partials_in_many_flow_cases_are_checked_along_one_direction(nine):
    report = io.StringIO()
    checks = model_of(nine, complex_step=False).check_partials(out_stream=report)
    wake = checks["farm.wake"]["wind_speed_turbines", "x_local"]
    assert wake["J_fd"].shape == (9 * 8280, 1)
    assert abs(wake["J_fd"]).max() > 1e-3
    assert wake["J_fwd"] == pytest.approx(wake["J_fd"], abs=1e-5)
    assert violations(checks["farm.aep"]) == []
    assert "farm.wake" in report.getvalue() and len(report.getvalue()) < 200_000


def test_the_manuals_check_of_partials_passes(nine):
    checks = model_of(nine).check_partials(**MANUAL, out_stream=None)
    assert len(checks) == 6
    assert_check_partials(checks, atol=1e-6, rtol=1e-6)
    assert [violations(each) for each in checks.values()] == [[]] * 6


@pytest.mark.parametrize("mode", ["fwd", "rev"])
@pytest.mark.parametrize("name", ["wake", "power"])
def test_one_direction_finds_a_wrong_product(nine, name, mode, monkeypatch):
    kind = {"wake": wflo.WakeDeficitComp, "power": wflo.FarmPowerComp}[name]
    right = kind.compute_jacvec_product

    def wrong(self, inputs, d_inputs, d_outputs, asked):
        right(self, inputs, d_inputs, d_outputs, asked)
        if asked == mode:
            (d_outputs if mode == "fwd" else d_inputs).imul(1.01)

    monkeypatch.setattr(kind, "compute_jacvec_product", wrong)
    checks = model_of(nine).check_partials(**MANUAL, includes=f"*{name}", out_stream=None)
    assert len(violations(checks[f"farm.{name}"])) == 2


def test_few_flow_cases_are_checked_entry_by_entry(small_farms):
    checks = model_of(small_farms["constant"]).check_partials(**MANUAL, out_stream=None)
    assert np.shape(checks["farm.wake"]["wind_speed_turbines", "x_local"]["J_fd"]) == (5 * 36, 5)
