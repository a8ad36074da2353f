from importlib.metadata import distribution

import numpy as np
import openmdao.api as om
import pytest
from openmdao.utils.assert_utils import assert_check_partials, assert_check_totals

import openmdao_wflo as wflo

LAYOUT = ["x_turbines", "y_turbines"]


def farm_problem(case, mode="auto", **options):
    problem = om.Problem()
    problem.model.add_subsystem("farm", wflo.WindFarm(case=case, **options), promotes=["*"])
    problem.setup(mode=mode, force_alloc_complex=True)
    problem.run_model()
    return problem


@pytest.mark.parametrize(
    "options",
    [{"spacing": "pairs"}, {"spacing": "nearest", "fused": True}, {"derivatives": "autograd"}],
)
def test_partials_of_each_component(small_farm, options):
    # A wide spacing makes several neighbours count in the smooth minima.
    case = small_farm.replace(min_spacing=20_000, fixed=[0, 1, 0, 0, 1], external=[0, 1, 0, 0, 0])
    data = farm_problem(case, **options).check_partials(method="cs", out_stream=None)
    assert len(data) == (4 if options.get("fused") else 6)
    if not options.get("fused"):
        assert {"J_fwd", "J_rev"} <= data["farm.wake"]["wind_speed_turbines", "x_local"].keys()
    # Complex step runs the reference, which has no cut-off: slopes of 1e-8 per second remain.
    assert_check_partials(data, atol=1e-7, rtol=1e-7)


@pytest.mark.parametrize("mode", ["fwd", "rev"])
@pytest.mark.parametrize("fused", [False, True])
def test_totals(small_farm, mode, fused):
    problem = farm_problem(small_farm, mode, fused=fused)
    of = ["AEP_farm", "boundary_margin", "spacing_margin"]
    assert_check_totals(problem.check_totals(of, LAYOUT, method="cs", out_stream=None), 1e-9, 1e-7)
    totals = problem.compute_totals("AEP_farm", LAYOUT, return_format="array")
    expected = np.hstack(wflo.aep_and_gradient(small_farm, small_farm.x, small_farm.y)[1:])
    assert totals[0] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("mode", ["fwd", "rev"])
def test_totals_of_the_powers_by_one_axis(small_farm, mode):
    problem = farm_problem(small_farm, mode)
    data = problem.check_totals(
        ["power_turbines", "power_farm"], "y_turbines", method="cs", out_stream=None
    )
    assert_check_totals(data, atol=1e-2, rtol=1e-6)  # W/m


@pytest.mark.parametrize(("derivatives", "share"), [("autograd", 1e-7), ("cs", 1e-7), ("fd", 1e-3)])
def test_each_way_to_differentiate(small_farm, derivatives, share):
    problem = farm_problem(small_farm, derivatives=derivatives)
    totals = problem.compute_totals("AEP_farm", LAYOUT, return_format="array")[0]
    expected = np.hstack(wflo.aep_and_gradient(small_farm, small_farm.x, small_farm.y)[1:])
    assert totals == pytest.approx(expected, abs=share * abs(expected).max())


def test_the_chain_matches_pywake_in_its_units(reference):
    case = wflo.load_case("hornsrev-16")
    problem = farm_problem(case)
    expected = reference["hornsrev-16"]["aep_gwh"]
    assert problem.get_val("AEP_farm", units="MW*h") == pytest.approx(1e3 * expected, rel=1e-9)
    megawatts = problem.get_val("power_turbines", units="MW")
    assert megawatts.shape == (16, 360 * 23)
    assert megawatts.max() == 2
    assert problem.get_val("power_farm", units="MW") == pytest.approx(megawatts.sum(axis=0))


@pytest.mark.parametrize(
    ("spacing", "margins"),
    [("pairs", [40, 140, 240]), ("nearest", [40, 40, 140]), ("aggregated", [40])],
)
def test_constraint_values_by_hand(spacing, margins):
    case = wflo.load_case("iea37-16").replace(x=[0, 300, 0], y=[0, 0, 400])
    problem = farm_problem(case, spacing=spacing)
    assert problem.get_val("spacing_margin") == pytest.approx(margins, abs=1e-5)
    assert problem.get_val("boundary_margin") == pytest.approx([1300, 1000, 900])


def test_a_parallelograms_rows_are_linear():
    rectangle = wflo.Parallelogram([(0, 0), (1000, 0), (1000, 600), (0, 600)])
    problem = farm_problem(wflo.load_case("iea37-16").replace(boundary=rectangle, x=[100], y=[700]))
    assert problem.get_val("boundary_margin").tolist() == [[700, 900, -100, 100]]
    assert problem.model.get_constraints()["boundary_margin"]["linear"]


def test_a_larger_model_declares_its_own_problem(small_farm):
    off = dict.fromkeys(["add_design_vars", "add_objective", "add_constraints"], False)
    model = farm_problem(small_farm, **off).model
    assert not model.get_design_vars() and not model.get_responses()


def test_the_layout_may_come_from_another_component(small_farms):
    case = small_farms["constant"]
    problem = om.Problem()
    scaled = om.ExecComp(
        "x_turbines = stretch * x0", x_turbines={"shape": 5, "units": "km"}, x0=case.x / 1e3
    )
    problem.model.add_subsystem("row", scaled, promotes=["*"])
    problem.model.add_subsystem(
        "farm", wflo.WindFarm(case=case, add_design_vars=False), promotes=["*"]
    )
    problem.setup()
    problem.set_val("stretch", 1.5)
    problem.run_model()
    aep, d_dx, _ = wflo.aep_and_gradient(case, 1.5 * case.x, case.y)
    assert problem.get_val("AEP_farm") == pytest.approx(aep)
    assert problem.compute_totals("AEP_farm", "stretch", return_format="array") == pytest.approx(
        d_dx @ case.x
    )


def test_every_public_openmdao_class_is_a_plugin():
    points = [
        p for p in distribution("openmdao-wflo").entry_points if p.group.startswith("openmdao_")
    ]
    public = {
        getattr(wflo, name)
        for name in wflo.__all__
        if name.endswith(("Comp", "Farm", "Hook", "Driver")) or name.startswith("Ard")
    }
    assert {point.load() for point in points} == public
    assert len(public) >= 13
