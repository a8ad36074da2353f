"""Each named input and wake model: the kernels match the reference, and that complex step."""

import autograd.numpy as anp
import numpy as np
import pytest
from autograd import grad, make_jvp, make_vjp

import openmdao_wflo as wflo
from openmdao_wflo.kernels.primitives import farm_aep, turbine_speeds, turbine_thrust
from openmdao_wflo.physics.inputs import inputs_of
from openmdao_wflo.plant.wake import WAKE_MODELS

V80 = wflo.load_case("hornsrev-9").turbine
# It has a step at its cut-in speed, a narrow ramp at its cut-out speed, and thrust when it is idle.
STEPPED = wflo.Turbine(
    diameter=126,
    hub_height=110,
    wind_speeds=[4, 8, 12, 25, 25.1],
    power=[2e5, 1.7e6, 5e6, 5e6, 0],
    ct=[0.9, 0.8, 0.55, 0.08, 0.03],
    idle_ct=0.03,
)
STORMY = wflo.Turbine(
    diameter=100,
    hub_height=90,
    wind_speeds=[3, 12, 22, 24, 27],
    power=[0, 3e6, 3e6, 2.4e6, 0],
    ct=[0.85, 0.6, 0.12, 0.08, 0.04],
)
CRESPO = {"turbulence": "crespo-hernandez"}
COUNT = 7


def top_hat_with_tails(downwind, radial, ct, diameter):
    width = 0.5 * diameter + 0.05 * downwind
    return 0.4 * ct * (0.5 * diameter / width) ** 2 / (1 + (radial / width) ** 6)


MODELS = {
    "bastankhah": (wflo.BastankhahGaussian(), [V80]),
    "simple-gaussian": (wflo.SimpleGaussian(), [V80]),
    "jensen": (wflo.Jensen(k=0.05, superposition="linear"), [STEPPED]),
    "top-hat": (wflo.Jensen(k=0.05, overlap=False), [V80]),
    "bastankhah2016": (wflo.Bastankhah2016(), [STEPPED]),
    "niayifar": (
        wflo.NiayifarGaussian(
            superposition="linear", use_effective_ws=True, rotor_average="2x1", **CRESPO
        ),
        [V80, STEPPED],
    ),
    "super-gaussian": (wflo.SuperGaussian(superposition="max"), [STORMY]),
    "turbopark": (wflo.TurbOPark(rotor_average="center"), [V80]),
    "custom": (wflo.CustomWake(top_hat_with_tails), [V80]),
}


def random_farm(name, seed):
    """Return a case, and all its inputs: near its own values, or for the seed 0 just those."""
    rng, (wake, kinds) = np.random.default_rng(seed), MODELS[name]
    table = rng.random((6, 6))
    wind = wflo.WindResource(
        rng.uniform(0, 360, 6),
        [4.2, 7, 9.3, 13, 21.9, 24.7],
        table / table.sum(),
        turbulence_intensity=rng.uniform(0.03, 0.15, table.shape),
        shear=0.14,
        reference_height=kinds[0].hub_height,
    )
    x, y = rng.uniform(-600, 600, (2, COUNT))
    case = wflo.Case(
        turbine_types=kinds,
        types=np.arange(COUNT) % len(kinds),
        wake=wake,
        wind=wind,
        boundary=wflo.Circle(5000),
        x=x,
        y=y,
        external=np.arange(COUNT) == 3,
    )
    spread = [0.0, 0.006, 0.1][seed]
    inputs = {name: kind.default(case, COUNT) for name, kind in inputs_of(case).items()}
    inputs = {k: v * (1 + spread * rng.uniform(-1, 1, v.shape)) for k, v in inputs.items()}
    return case, inputs | {"x": x, "y": y}, rng


def of_all(function, case, compiled):
    def call(values):
        rest = {name: values[name] for name in inputs_of(case)}
        return function(case, values["x"], values["y"], compiled, inputs=rest)

    return call


def random_move(rng, values):
    return {
        k: (1.0 if k in "xy" else 0.01 * v) * rng.normal(size=np.shape(v))
        for k, v in values.items()
    }


def test_every_built_in_model_is_tried():
    assert {name for name in WAKE_MODELS if hasattr(wflo, WAKE_MODELS[name].__name__)} <= set(
        MODELS
    )


@pytest.mark.parametrize("name", MODELS)
def test_energy_and_its_gradient_by_each_input(name):
    for seed in range(3):
        case, values, rng = random_farm(name, seed)
        kernels, reference = (of_all(farm_aep, case, compiled) for compiled in (True, False))
        assert kernels(values) == pytest.approx(reference(values), rel=1e-8)
        found, expected, move = (
            grad(kernels)(values),
            grad(reference)(values),
            random_move(rng, values),
        )
        for key, slopes in expected.items():
            assert np.abs(slopes).max() > 0, key
            assert found[key] == pytest.approx(slopes, abs=2e-6 * np.abs(slopes).max()), key
            step = kernels(values | {key: values[key] + 1e-30j * move[key]}).imag / 1e-30
            assert np.sum(slopes * move[key]) == pytest.approx(step, rel=1e-8), key
        forward = make_jvp(kernels)(values)(move)[1]
        assert forward == pytest.approx(sum(np.sum(found[k] * move[k]) for k in move), rel=1e-10)


@pytest.mark.parametrize("name", MODELS)
def test_the_cases_own_values_change_nothing(name):
    case, values, _ = random_farm(name, 0)
    own = farm_aep(case, case.x, case.y, compiled=False)
    assert of_all(farm_aep, case, True)(values) == pytest.approx(own, rel=1e-8)


def thrust(case, x, y, compiled, inputs):
    speeds = anp.reshape(turbine_speeds(case, x, y, compiled, inputs=inputs), (COUNT, -1))
    return turbine_thrust(case, speeds, compiled, inputs=inputs) / 1e5


@pytest.mark.parametrize("function", [turbine_speeds, thrust])
@pytest.mark.parametrize("name", ["bastankhah", "niayifar", "super-gaussian"])
def test_each_flow_case_and_both_its_products(name, function):
    for seed in range(3):
        case, values, rng = random_farm(name, seed)
        move, kernels = random_move(rng, values), of_all(function, case, True)
        value, tangent = make_jvp(kernels)(values)(move)
        stepped = kernels({key: values[key] + 1e-30j * move[key] for key in values})
        assert value == pytest.approx(stepped.real, abs=5e-7)
        assert tangent == pytest.approx(stepped.imag / 1e-30, abs=5e-7)
        weights = rng.normal(size=value.shape)
        adjoint = make_vjp(kernels)(values)[0](weights)
        both = sum(np.sum(adjoint[key] * move[key]) for key in move)
        assert both == pytest.approx(np.sum(weights * tangent), rel=1e-10)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("x", "hub_height"),
        ("diameter", "wake_k"),
        ("rated_power", "probability"),
        ("speed_up", "y"),
    ],
)
def test_mixed_second_derivatives_match_differences_of_the_kernels_gradient(first, second):
    case, values, rng = random_farm("bastankhah", 2)
    move, energy = random_move(rng, values), of_all(farm_aep, case, True)

    def slope(outer, inner, at):
        by_inner = grad(lambda value: energy(values | {outer: at, inner: value}))
        return anp.sum(by_inner(values[inner]) * move[inner])

    def slope_of_kernels(step):
        at = values | {first: values[first] + step * move[first]}
        return np.sum(grad(energy)(at)[second] * move[second])

    central = (slope_of_kernels(1e-4) - slope_of_kernels(-1e-4)) / 2e-4
    for outer, inner in ((first, second), (second, first)):
        mixed = grad(lambda at, pair=(outer, inner): slope(*pair, at))(values[outer])
        assert np.sum(mixed * move[outer]) == pytest.approx(central, rel=1e-4)
