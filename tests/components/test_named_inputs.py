"""The group's further inputs and outputs."""

import numpy as np
import openmdao.api as om
import pytest
from openmdao.utils.assert_utils import assert_check_partials, assert_check_totals

import openmdao_wflo as wflo

INPUTS = ["hub_height", "diameter", "rated_power", "speed_up", "probability", "wake_k", "wake_ceps"]
OUTPUTS = ["AEP_turbines", "thrust_turbines"]
VARIABLES = [name + "_turbines" for name in ("x", "y", *INPUTS[:4])] + INPUTS[4:]


@pytest.fixture(scope="module")
def case(small_farms):
    farm = small_farms["varying"]
    table = np.random.default_rng(2).random((4, 2))
    wind = wflo.WindResource([7, 100, 200, 280], [8.6, 24.8], table / table.sum())
    return farm.replace(
        wind=wind.with_inflow(shear=0.14, reference_height=70), external=[0, 0, 0, 0, 1]
    )


def farm_problem(case, mode="auto", spread=0.05, inputs=INPUTS, **options):
    problem = om.Problem()
    farm = wflo.WindFarm(case=case, inputs=inputs, outputs=OUTPUTS, **options)
    problem.model.add_subsystem("farm", farm, promotes=["*"])
    problem.setup(mode=mode, force_alloc_complex=True)
    rng = np.random.default_rng(0)
    for name in [name for name in VARIABLES if name.removesuffix("_turbines") in inputs]:
        problem[name] = problem[name] * (1 + spread * rng.uniform(-1, 1, problem[name].shape))
    problem.run_model()
    return problem


@pytest.mark.parametrize("fused", [False, True])
def test_the_inputs_start_at_the_cases_own_values(case, fused):
    problem = farm_problem(case, spread=0, fused=fused)
    assert problem.get_val("rated_power_turbines", units="MW") == pytest.approx([2] * 5)
    assert problem["AEP_farm"] == pytest.approx(wflo.aep(case, case.x, case.y), rel=1e-10)
    assert problem["AEP_turbines"] == pytest.approx(wflo.turbine_aep(case, case.x, case.y))


@pytest.mark.parametrize("fused", [False, True])
def test_the_group_gives_what_aep_does(case, fused):
    problem = farm_problem(case, fused=fused)
    inputs = {name: problem[f"{name}_turbines"] for name in INPUTS[:4]}
    inputs["wake_settings"] = {name: problem[f"wake_{name}"] for name in ("k", "ceps")}
    expected = wflo.aep(case, case.x, case.y, probability=problem["probability"], **inputs)
    assert problem["AEP_farm"] == pytest.approx(expected, rel=1e-12)
    assert problem["AEP_turbines"][:4].sum() == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("mode", ["fwd", "rev"])
@pytest.mark.parametrize("fused", [False, True])
@pytest.mark.parametrize("spread", [0, 0.05])
def test_check_totals(case, mode, fused, spread):
    problem = farm_problem(case, mode, spread, fused=fused)
    checks = problem.check_totals(["AEP_farm", *OUTPUTS], VARIABLES, method="cs", out_stream=None)
    for pair, check in checks.items():
        exact = check["J_fd"]
        assert check[f"J_{mode}"] == pytest.approx(exact, abs=1e-6 * np.abs(exact).max()), pair
    assert all(np.abs(checks["AEP_farm", name]["J_fd"]).max() > 0 for name in VARIABLES)


@pytest.mark.parametrize("fused", [False, True])
def test_check_partials_by_differences(case, fused):
    problem = farm_problem(case, fused=fused)
    checks = problem.check_partials(
        includes=["*.wake", "*.power", "*aep"], form="central", out_stream=None
    )
    assert len(checks) == 4 - fused
    assert_check_partials(checks, atol=1e-4, rtol=2e-3)


@pytest.mark.parametrize("derivatives", ["autograd", "fd", "cs"])
def test_each_kind_of_derivative(case, derivatives):
    problem = farm_problem(case, derivatives=derivatives)
    found, expected = (
        p.compute_totals("AEP_farm", VARIABLES) for p in (problem, farm_problem(case))
    )
    for pair, slopes in expected.items():
        assert found[pair] == pytest.approx(slopes, abs=1e-3 * np.abs(slopes).max()), pair


def test_a_gridded_wind_with_heights(case):
    rng, shape = np.random.default_rng(0), (2, 2, 2, 3)
    east, north = np.reshape(case.boundary.origin, (2, 1)) + np.array([-2e3, 2e3])
    wind = wflo.GriddedWindResource(
        east,
        north,
        [0, 120, 240],
        np.full(shape, 1 / 3),
        rng.uniform(7, 10, shape),
        np.full(shape, 2.0),
        speeds=[6.3, 9.3, 12.3],
        heights=[50, 100],
    )
    for fused in (False, True):
        problem = farm_problem(case.replace(wind=wind), inputs=INPUTS[:2], fused=fused)
        assert problem["AEP_farm"] == pytest.approx(problem["AEP_turbines"][:4].sum())
        checks = problem.check_totals("AEP_farm", VARIABLES[:4], method="cs", out_stream=None)
        assert_check_totals(checks, atol=1e-8, rtol=1e-6)


def test_the_thrust_by_hand():
    wind = wflo.WindResource([270], [8, 26], [[0.5, 0.5]])
    case = wflo.load_case("hornsrev-9").replace(wind=wind)
    problem = farm_problem(case, inputs=[])
    # The V80's Ct is 0.806 at 8 m/s, and it is idle at 26 m/s.
    free = 0.5 * 1.225 * np.pi * 40**2 * 0.806 * 8**2
    thrust = problem.get_val("thrust_turbines", units="kN")
    assert thrust[case.x.argmin()] == pytest.approx([free / 1e3, 0])
    assert thrust[case.x.argmax(), 0] < 0.8 * free / 1e3


def test_a_case_may_be_a_name_or_a_path(tmp_path):
    wflo.write_windio(tmp_path / "plant.yaml", wflo.load_case("iea37-16"))
    for case in ("iea37-16", tmp_path / "plant.yaml", str(tmp_path / "plant.yaml")):
        problem = om.Problem()
        problem.model.add_subsystem("farm", wflo.WindFarm(case=case), promotes=["*"])
        problem.setup().run_model()
        assert problem["AEP_farm"] == pytest.approx(372.0397, abs=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"inputs": ["height"]}, "no input 'height'. There are hub_height"),
        ({"inputs": ["wake_k_a"]}, "in the bastankhah wake model"),
        ({"outputs": ["AEP"]}, "must be one of AEP_turbines, thrust_turbines"),
    ],
)
def test_an_unknown_name_is_refused(case, options, message):
    problem = om.Problem()
    problem.model.add_subsystem("farm", wflo.WindFarm(case=case, **options))
    with pytest.raises(wflo.InputError, match=message):
        problem.setup()
