import json
import subprocess
import sys

import numpy as np
import pytest
from autograd import grad, hessian, make_jvp

import openmdao_wflo as wflo
from openmdao_wflo.physics import energy


def test_every_way_to_a_derivative_agrees(small_farm):
    case, x, y = small_farm, small_farm.x, small_farm.y
    aep, d_dx, d_dy = wflo.aep_and_gradient(case, x, y)
    assert wflo.aep(case, x, y) == aep
    assert wflo.turbine_aep(case, x, y).sum() == pytest.approx(aep)
    assert np.array_equal(grad(wflo.aep, (1, 2))(case, x, y), [d_dx, d_dy])
    move = np.linspace(-1, 2, len(x))
    central = (wflo.aep(case, x, y + 1e-3 * move) - wflo.aep(case, x, y - 1e-3 * move)) / 2e-3
    assert d_dy @ move == pytest.approx(central, rel=1e-5)
    assert make_jvp(wflo.aep, 2)(case, x, y)(move)[1] == pytest.approx(central, rel=1e-5)
    assert wflo.aep(case, x, y + 1e-30j * move).imag / 1e-30 == pytest.approx(central, rel=1e-5)


def test_second_derivatives_come_from_the_reference(small_farm):
    case, x, y, step = small_farm, small_farm.x, small_farm.y, 1e-2 * np.eye(5)[0]
    ahead, behind = (wflo.aep_and_gradient(case, x + s, y)[1] for s in (step, -step))
    assert hessian(wflo.aep, 1)(case, x, y)[0] == pytest.approx((ahead - behind) / 2e-2, abs=1e-8)


def test_map_coordinates_cost_no_precision(small_farm):
    x, y = small_farm.x + 500_000, small_farm.y + 6_000_000
    expected = wflo.aep(small_farm, small_farm.x, small_farm.y)
    assert wflo.aep(small_farm, x, y) == pytest.approx(expected, rel=1e-9)


def test_integers_lists_and_read_only_arrays(small_farm):
    x, y = np.array([0, 400, 30]), np.array([0, 20, 500])
    expected = wflo.aep(small_farm, x.astype(float), y.astype(float))
    x.flags.writeable = False
    assert (
        wflo.aep(small_farm, x, y) == wflo.aep(small_farm, [0, 400, 30], (0, 20, 500)) == expected
    )
    assert wflo.aep_and_gradient(small_farm, x, y.tolist())[0] == expected
    assert y.tolist() == [0, 20, 500]


def test_one_turbine_has_the_wake_free_energy(small_farm):
    aep, d_dx, d_dy = wflo.aep_and_gradient(small_farm, [0], [0])
    assert (aep, d_dx, d_dy) == pytest.approx((wflo.wake_free_aep(small_farm) / 5, 0, 0))


@pytest.mark.parametrize("induction", ["madsen", "momentum"])
@pytest.mark.parametrize("ct", [1.1, [1.1, 1.1, 0.5]])
def test_hard_inputs_have_finite_gradients(induction, ct):
    """Two turbines on one spot, a calm, and a thrust coefficient above 1."""
    case = wflo.Case(
        turbine=wflo.Turbine(
            diameter=80, hub_height=70, wind_speeds=[0, 8, 20], power=[0, 1e6, 2e6], ct=ct
        ),
        wind=wflo.WindResource([0, 90], [0, 7], np.full((2, 2), 0.25)),
        boundary=wflo.Circle(1000),
        wake=wflo.BastankhahGaussian(induction=induction),
        x=[0, 0, 5, 20, 900],
        y=[0, 0, -40, -400, 900],
    )
    aep, d_dx, _ = wflo.aep_and_gradient(case, case.x, case.y)
    assert 0 < aep < wflo.wake_free_aep(case)
    assert d_dx == pytest.approx(grad(energy.aep, 1)(case, case.x, case.y), abs=1e-9)
    assert np.isfinite(d_dx).all()


def test_an_external_turbine_casts_wakes_but_yields_nothing(small_farm):
    each = wflo.turbine_aep(small_farm, small_farm.x, small_farm.y)
    case = small_farm.replace(external=[0, 0, 1, 0, 0])
    aep, d_dx, _ = wflo.aep_and_gradient(case, case.x, case.y)
    assert aep == pytest.approx(each.sum() - each[2])
    steps = [wflo.aep(case, case.x + 1e-30j * unit, case.y).imag / 1e-30 for unit in np.eye(5)]
    assert d_dx == pytest.approx(steps, abs=1e-9)


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        ([0, np.nan], [0, 500], r"x\[1\] is nan"),
        ([0, 500], [0], "x has 2, y has 1"),
        ([], [], "empty"),
        ([0, 1e300], [0, 0], "finite"),
    ],
)
def test_bad_layouts_are_refused(small_farm, x, y, message):
    for function in (wflo.aep, wflo.aep_and_gradient):
        with pytest.raises(wflo.InputError, match=message):
            function(small_farm, x, y)


def test_a_processor_without_wide_vectors_gives_the_same_energy(reference, monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    names = ("hornsrev-16", "iea37-36")
    code = f"""import numpy as np, openmdao_wflo as w
for case in map(w.load_case, {names}):
    for precision in ("exact", "fast"):
        print(np.hstack(w.aep_and_gradient(case, case.x, case.y, precision=precision)).tolist())"""
    output = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    lines = map(json.loads, output.stdout.splitlines())
    for name in names:
        case = wflo.load_case(name)
        gradient = np.hstack(wflo.aep_and_gradient(case, case.x, case.y)[1:])
        for tolerance in (1e-9, 1e-6):
            aep, *slopes = next(lines)
            assert aep == pytest.approx(reference[name]["aep_gwh"], rel=tolerance)
            assert slopes == pytest.approx(gradient, abs=1e3 * tolerance * abs(gradient).max())
