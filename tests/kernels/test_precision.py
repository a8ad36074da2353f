"""The fast kernels stay within 1e-6 of the exact AEP, in usual farms and in unlucky ones."""

import numpy as np
import pytest
from autograd import grad, make_jvp, make_vjp
from hypothesis import given
from hypothesis import strategies as st

import openmdao_wflo as wflo
from openmdao_wflo.kernels.precision import energy_farms
from openmdao_wflo.kernels.primitives import farm_aep, turbine_power, turbine_speeds

HORNS_REV = wflo.load_case("hornsrev-16")
V80 = HORNS_REV.turbine
IEA16 = wflo.load_case("iea37-16")
STEADY = wflo.Turbine(diameter=80, hub_height=70, power=V80.power, ct=0.7)
ABRUPT = wflo.Turbine(  # it cuts in at one of the wind's speeds
    diameter=80,
    hub_height=70,
    wind_speeds=[4, 8, 12, 25],
    power=[1e5, 7e5, 2e6, 2e6],
    ct=[0.85, 0.8, 0.6, 0.05],
)


def assert_close(case, x, y, gradient=1e-3):
    exact, *slopes = wflo.aep_and_gradient(case, x, y)
    fast, *fast_slopes = wflo.aep_and_gradient(case, x, y, precision="fast")
    assert fast == pytest.approx(exact, rel=1e-6)
    assert wflo.aep(case, x, y, precision="fast") == pytest.approx(fast, rel=2e-7)
    # A tail that takes 1e-6 of a pair's energy falls off within about 5 m.
    allowed = gradient * np.abs(slopes).max() + 1e-6 * (2 * exact / len(x)) / 5
    assert np.array(fast_slopes) == pytest.approx(np.array(slopes), abs=allowed)
    return fast / exact - 1


@pytest.mark.parametrize("name", ["hornsrev-100", "iea37-279", "iea37-cs1-64", "iea37-cs4"])
def test_the_reference_figures(name, reference):
    case = wflo.load_case(name)
    fast = wflo.aep(case, case.x, case.y, precision="fast")
    assert fast == pytest.approx(reference[name]["aep_gwh"], rel=1e-6)
    assert assert_close(case, case.x, case.y) != 0  # so other kernels did run


@pytest.mark.parametrize("turbine", [V80, STEADY, ABRUPT])
@given(seed=st.integers(0, 10**6))
def test_random_farms_and_winds(turbine, seed):
    rng = np.random.default_rng(seed)
    count, directions = rng.integers(1, [20, 60])
    speeds = np.arange(31.0) if seed % 2 else rng.uniform(0, 28, 20)
    table = rng.random((directions, 1)) * speeds * np.exp(-((speeds / 10) ** 2))
    wind = wflo.WindResource(rng.uniform(0, 360, directions), speeds, table / table.sum())
    x, y = rng.uniform(-1, 1, (2, count)) * rng.choice([300, 900, 3000])
    assert_close(HORNS_REV.replace(turbine=turbine, wind=wind), x, y, gradient=1e-2)


@pytest.mark.parametrize("turbine", [V80, STEADY, IEA16.turbine])
@pytest.mark.parametrize("speed", [4.1, 5.3, 7.5])
def test_a_turbine_anywhere_in_the_tail_of_the_only_wake(turbine, speed):
    """The wind is mostly calm, and near cut-in the power is most sensitive."""
    table = np.tile([0.99 / 360, 0.0], (360, 1))
    table[270, 1] = 0.01
    wind = wflo.WindResource(np.arange(360), [1, speed], table)
    case = HORNS_REV.replace(turbine=turbine, wind=wind)
    for downwind in (160, 560, 2000):
        for across in np.linspace(0, 6 * (0.0325 * downwind + 0.3 * turbine.diameter), 120):
            assert_close(case, [0, downwind], [0, across])


def test_wakes_that_take_a_high_wind_below_the_rated_speed():
    """In a tight row they do so at speeds that an open farm need not solve."""
    speeds = np.arange(3.0, 26)
    case = HORNS_REV.replace(wind=wflo.WindResource([0, 270], speeds, np.full((2, 23), 1 / 46)))
    x, y = 60.0 * np.arange(12), np.zeros(12)
    assert turbine_speeds(case, x, y)[-1, 1, speeds == 20] < 16
    assert_close(case, x, y)


def test_a_free_speed_on_the_cut_in_step_goes_to_the_exact_kernels():
    """There the faintest wake stops a turbine, so a shorter cut-off would add energy."""
    case = HORNS_REV.replace(turbine=ABRUPT)
    assert len(energy_farms(case, "fast")) == 2
    assert assert_close(case, case.x, case.y) != 0


@pytest.mark.parametrize("width", [1e-6, 1e-3, 1e-2, 0.1])
def test_a_step_that_is_written_as_a_ramp(width):
    turbine = wflo.Turbine(
        diameter=80,
        hub_height=70,
        wind_speeds=[4 - width, 4, 8, 12, 25],
        power=[0, 66e3, 7e5, 2e6, 2e6],
        ct=[0, 0.82, 0.8, 0.6, 0.05],
    )
    assert_close(HORNS_REV.replace(turbine=turbine), HORNS_REV.x, HORNS_REV.y, gradient=1e-2)


@pytest.mark.parametrize(
    "wake",
    [
        wflo.Jensen(k=0.05),
        wflo.SuperGaussian(),
        wflo.NiayifarGaussian(
            superposition="linear", use_effective_ws=True, turbulence="crespo-hernandez"
        ),
    ],
    ids=lambda wake: wake.name,
)
def test_other_models_on_a_lattice_and_off_it(wake):
    """Between them they use every operation. On the lattice, turbines stand on wakes' axes."""
    case, (east, north) = (
        HORNS_REV.replace(wake=wake),
        np.random.default_rng(0).normal(size=(2, 16)),
    )
    for scatter in (0, 100):
        assert assert_close(case, case.x + scatter * east, case.y + scatter * north) != 0


def test_the_largest_wake_alone_gets_the_whole_gradient():
    case = HORNS_REV.replace(wake=wflo.SuperGaussian(superposition="max"))
    assert_close(case, case.x, case.y, gradient=1e-4)


def test_a_free_speed_that_rounds_up_past_the_cut_out_still_makes_power():
    turbine = wflo.Turbine(
        diameter=80,
        hub_height=70,
        wind_speeds=[3, 12, 20.1],
        power=[0, 2e6, 2e6],
        ct=[0.8, 0.6, 0.1],
    )
    case = HORNS_REV.replace(turbine=turbine, wind=wflo.WindResource([45], [20.1], [[1]]))
    x, y = np.array([0.0, 900]), np.zeros(2)
    assert float(np.float32(20.1)) > 20.1
    assert wflo.aep(case, x, y, precision="fast") == pytest.approx(2 * 2e6 * 8760e-9, rel=1e-6)
    speeds = turbine_speeds(case, x, y, precision="fast")
    assert turbine_power(case, speeds[:, 0]).tolist() == [[2e6], [2e6]]


@pytest.mark.parametrize("turbine", [V80, STEADY])
def test_speeds_and_both_their_products(turbine):
    case, rng = HORNS_REV.replace(turbine=turbine), np.random.default_rng(0)
    position, move = rng.uniform(-900, 900, (2, 7)), rng.normal(size=(2, 7))
    weights = rng.normal(size=(7, *case.wind.probability.shape))

    def products(precision):
        def speeds(at):
            return turbine_speeds(case, at[0], at[1], precision=precision)

        return *make_jvp(speeds)(position)(move), make_vjp(speeds)(position)[0](weights)

    for fast, exact in zip(products("fast"), products("exact"), strict=True):
        assert fast == pytest.approx(exact, abs=1e-3 * np.abs(exact).max())
        assert not np.array_equal(fast, exact)


def test_autograd_takes_the_fast_gradient_and_complex_step_the_reference():
    case, x, y = HORNS_REV, HORNS_REV.x, HORNS_REV.y
    d_dx = wflo.aep_and_gradient(case, x, y, precision="fast")[1]
    assert np.array_equal(grad(wflo.aep, 1)(case, x, y, precision="fast"), d_dx)
    moved = x + 1e-30j * np.eye(16)[0]
    assert wflo.aep(case, moved, y, precision="fast").imag / 1e-30 == pytest.approx(
        d_dx[0], rel=1e-3
    )


@pytest.mark.parametrize("turbine", [V80, STEADY])
def test_a_finely_tabulated_curve(turbine):
    """Most waked speeds are then too many pieces below the free ones for the lanes' look-up."""
    speeds = np.linspace(3, 25, 441)
    ct = turbine.ct.constant or turbine.ct(speeds) * (1 + 0.02 * np.sin(9 * speeds))
    power = turbine.power(speeds) * (1 + 0.02 * np.sin(7 * speeds))
    fine = wflo.Turbine(diameter=80, hub_height=70, wind_speeds=speeds, power=power, ct=ct)
    case, (x, y) = HORNS_REV.replace(turbine=fine), np.random.default_rng(1).uniform(0, 900, (2, 5))
    assert wflo.aep(case, x, y) == pytest.approx(farm_aep(case, x, y, compiled=False), rel=2e-9)
    assert_close(case, x, y, gradient=1e-2)


@pytest.mark.parametrize("name", ["hornsrev-300", "iea37-566"])
@pytest.mark.parametrize("precision", ["exact", "fast"])
def test_a_farm_with_more_pairs_than_the_tape_holds(name, precision):
    case, rng = wflo.load_case(name), np.random.default_rng(0)
    case = case.replace(wind=wflo.WindResource([33, 100.5, 213], [9], np.full((3, 1), 1 / 3)))
    x, y = np.array([case.x, case.y]) + rng.uniform(-100, 100, (2, case.num_turbines))
    move = rng.normal(size=len(x))
    expected = wflo.aep(case, x + 1e-30j * move, y).imag / 1e-30
    d_dx = wflo.aep_and_gradient(case, x, y, precision=precision)[1]
    assert d_dx @ move == pytest.approx(expected, abs=1e-4 * np.linalg.norm(d_dx))


def test_an_unknown_precision_is_refused():
    for function in (wflo.aep, wflo.aep_and_gradient):
        with pytest.raises(wflo.InputError, match=r"precision must be one of exact, fast"):
            function(HORNS_REV, HORNS_REV.x, HORNS_REV.y, precision="single")
