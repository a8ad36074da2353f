"""Each wake model and setting: the kernels match the reference, and that matches complex step."""

import autograd.numpy as anp
import numpy as np
import pytest
from autograd import grad, make_jvp, make_vjp

import openmdao_wflo as wflo
from openmdao_wflo.kernels.fallback import fallback_note
from openmdao_wflo.kernels.primitives import farm_aep, turbine_speeds

V80 = wflo.load_case("hornsrev-9").turbine
TALL = wflo.Turbine(
    diameter=126,
    hub_height=110,
    wind_speeds=[3, 8, 12, 25],
    power=[0, 1.7e6, 5e6, 5e6],
    ct=[1.05, 0.8, 0.55, 0.05],
)
STEADY = wflo.Turbine(diameter=80, hub_height=70, power=V80.power, ct=0.7)
CRESPO = {"turbulence": "crespo-hernandez"}


def every_operation(downwind, radial, ct, diameter, ti):
    width = diameter * (0.4 + 0.5 * ti * (downwind / diameter) ** 0.9)
    depth = anp.minimum(0.5 * ct * (diameter / (2 * width)) ** 2, 0.6) / anp.log(3 + downwind / 900)
    shape = anp.exp(-anp.square(radial / width)) * anp.arccos(0.3 - ct * anp.abs(1 - ti) / 2)
    return anp.where(downwind >= 30, anp.maximum(depth, 0.0) * shape * (ct <= 2), 0.1 * ct)


MODELS = {
    "jensen": (wflo.Jensen(k=0.05), [V80]),
    "top-hat": (wflo.Jensen(k=0.05, overlap=False, rotor_average="2x1"), [V80, TALL]),
    "bastankhah2016": (wflo.Bastankhah2016(), [V80]),
    "niayifar": (
        wflo.NiayifarGaussian(superposition="linear", use_effective_ws=True, **CRESPO),
        [V80],
    ),
    "super-gaussian": (wflo.SuperGaussian(superposition="max"), [V80]),
    "turbopark": (wflo.TurbOPark(), [V80]),
    "mixed": (
        wflo.NiayifarGaussian(rotor_average="2x3", ground_mirror=True, **CRESPO),
        [V80, TALL],
    ),
    "steady": (wflo.Jensen(superposition="linear", induction="momentum"), [STEADY]),
    "custom": (wflo.CustomWake(every_operation), [V80]),
}


def random_farm(name, seed):
    rng, (wake, kinds) = np.random.default_rng(seed), MODELS[name]
    table = rng.random((9, 4))
    wind = wflo.WindResource(
        rng.uniform(0, 360, 9),
        [0, *rng.uniform(4, 20, 3)],
        table / table.sum(),
        turbulence_intensity=rng.uniform(0.03, 0.15, (9, 4)),
        shear=0.14,
        reference_height=90,
    )
    position = rng.uniform(-1, 1, (2, 11)) * rng.choice([300, 900, 3000])
    types = rng.integers(len(kinds), size=11)
    site = {"boundary": wflo.Circle(5000), "x": position[0], "y": position[1]}
    return wflo.Case(turbine_types=kinds, types=types, wake=wake, wind=wind, **site), position, rng


@pytest.mark.parametrize("name", MODELS)
def test_energy_and_gradient(name):
    assert not fallback_note(random_farm(name, 0)[0])
    for seed in range(6):
        case, position, rng = random_farm(name, seed)
        aep, *gradient = wflo.aep_and_gradient(case, *position)
        expected = grad(lambda at, case=case: farm_aep(case, at[0], at[1], False))(position)
        assert aep < 0.9999 * wflo.wake_free_aep(case)
        assert aep == pytest.approx(farm_aep(case, *position, compiled=False), rel=1e-8)
        assert np.array(gradient) == pytest.approx(expected, abs=1e-9 + 1e-6 * abs(expected).max())
        move = rng.normal(size=position.shape)
        step = farm_aep(case, *(position + 1e-30j * move)).imag / 1e-30
        assert np.sum(expected * move) == pytest.approx(step, rel=1e-8)


@pytest.mark.parametrize("name", ["niayifar", "super-gaussian", "steady"])
def test_speeds_and_both_their_products(name):
    for seed in range(3):
        case, position, rng = random_farm(name, seed)
        move, weights = rng.normal(size=position.shape), rng.normal(size=(11, 9, 4))

        def products(compiled, case=case, position=position, move=move, weights=weights):
            def speeds(at):
                return turbine_speeds(case, at[0], at[1], compiled)

            return *make_jvp(speeds)(position)(move), make_vjp(speeds)(position)[0](weights)

        for kernel, reference in zip(products(True), products(False), strict=True):
            assert kernel == pytest.approx(reference, abs=5e-7)


@pytest.mark.parametrize("name", ["super-gaussian", "niayifar"])
def test_two_wakes_that_tie_for_the_maximum_count_once(name):
    wind = wflo.WindResource([270], [8], [[1]], turbulence_intensity=0.08)
    x, y = np.array([0.0, 0, 600, 1100]), np.array([45.0, -45, 0, 0])
    case = wflo.Case(
        turbine=V80, wake=MODELS[name][0], wind=wind, boundary=wflo.Circle(2e3), x=x, y=y
    )
    move = np.array([0.0, 0, 1, 0])  # along the line on which they stay tied
    central = (wflo.aep(case, x + 1e-3 * move, y) - wflo.aep(case, x - 1e-3 * move, y)) / 2e-3
    assert wflo.aep_and_gradient(case, x, y)[1] @ move == pytest.approx(central, rel=1e-5)
    tangent = make_jvp(lambda at: turbine_speeds(case, at, y))(x)(move)[1]
    ahead, behind = (turbine_speeds(case, x + step * move, y) for step in (1e-3, -1e-3))
    assert tangent == pytest.approx((ahead - behind) / 2e-3, abs=1e-8)


def test_high_powers_and_sums_of_comparisons_compile_to_what_numpy_computes():
    def deficit(downwind, radial, ct, diameter):
        inside = (radial < diameter) + (radial <= 0.1 * downwind) + (radial < 9)
        return 0.2 * ct * inside / (1 + ((radial - 200) / 150) ** 20)

    case, position, _ = random_farm("custom", 0)
    case = case.replace(wake=wflo.CustomWake(deficit))
    assert not fallback_note(case)
    assert wflo.aep(case, *position) == pytest.approx(farm_aep(case, *position, False), rel=1e-10)
