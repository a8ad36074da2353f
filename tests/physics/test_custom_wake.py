"""A user's own deficit function, whether or not the kernels can compile it."""

import math
import tracemalloc

import autograd.numpy as anp
import numpy as np
import openmdao.api as om
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.kernels.fallback import fallback_note
from openmdao_wflo.physics import energy
from openmdao_wflo.starts.replay import STAGES, Replay

pytestmark = pytest.mark.filterwarnings("ignore:the wake function is not compiled")


def simple_gaussian(downwind, radial, ct, diameter):
    sigma = 0.0324555 * downwind + diameter / 8**0.5
    depth = 1 - anp.sqrt(1 - (diameter / sigma) ** 2 / 9)
    return depth * anp.exp(-0.5 * (radial / sigma) ** 2)


def soft_hat(downwind, radial, ct, diameter):
    edge = diameter / 2 + 0.05 * downwind
    one = anp.ones_like(edge)  # a function of whole arrays, which does not compile
    return 0.3 * ct * (diameter / 2 / edge) ** 2 * (one - anp.tanh(3 * (radial / edge - 1)))


@pytest.fixture(params=[simple_gaussian, soft_hat], scope="module")
def case(request, small_farms):
    farm = small_farms["varying"].replace(wake=wflo.CustomWake(request.param))
    assert bool(fallback_note(farm)) == (request.param is soft_hat)
    return farm.replace(boundary=wflo.Circle(300), x=farm.x - farm.x[0], y=farm.y - farm.y[0])


def test_the_simple_gaussian_restated_gives_the_built_in_energy():
    built_in = wflo.load_case("hornsrev-9").replace(wake="simple-gaussian")
    own = built_in.replace(wake=wflo.CustomWake(simple_gaussian))
    assert wflo.aep(own, own.x, own.y) == pytest.approx(wflo.aep(built_in, own.x, own.y), rel=1e-9)


def test_the_gradient_matches_complex_step(case):
    position = np.array([case.x, case.y])
    aep, *gradient = wflo.aep_and_gradient(case, *position)
    moves = 1e-30j * np.eye(position.size).reshape(-1, *position.shape)
    steps = np.array([wflo.aep(case, *(position + move)) for move in moves])
    assert aep == pytest.approx(steps[0].real, rel=1e-10)
    assert aep < 0.999 * wflo.wake_free_aep(case)
    assert np.ravel(gradient) == pytest.approx(steps.imag / 1e-30, rel=1e-7)


@pytest.mark.filterwarnings("ignore:Inefficient choice")
@pytest.mark.parametrize("mode", ["fwd", "rev"])
def test_the_four_components(case, mode):
    problem = om.Problem()
    problem.model.add_subsystem("farm", wflo.WindFarm(case=case, fused=False), promotes=["*"])
    problem.setup(mode=mode)
    problem.run_model()
    totals = problem.compute_totals("AEP_farm", ["x_turbines", "y_turbines"], return_format="array")
    aep, *gradient = wflo.aep_and_gradient(case, case.x, case.y)
    assert problem["AEP_farm"] == pytest.approx(aep, rel=1e-10)
    assert totals.ravel() == pytest.approx(np.ravel(gradient), rel=1e-7)


def test_smart_start_beats_random_layouts(case):
    x, y = wflo.smart_start(case)
    randoms = [wflo.smart_start(case, random_pct=100, seed=seed) for seed in range(5)]
    assert wflo.check_layout(case, x, y).feasible
    assert wflo.aep(case, x, y) > np.mean([wflo.aep(case, *layout) for layout in randoms])


@pytest.mark.parametrize(
    "options",
    [
        {"optimizer": "SLSQP", "init": "smart"},
        {"optimizer": "lbfgs", "init": "smart"},
        {"optimizer": "lbfgs", "init": "anneal", "replay": str(Replay(1, (50,) * STAGES))},
    ],
    ids=["SLSQP", "lbfgs", "anneal"],
)
def test_an_optimization_gains_on_smart_start(case, options):
    result = wflo.optimize(case, max_iterations=10, **options)
    assert result.feasible
    assert result.aep == pytest.approx(wflo.aep(case, result.x, result.y), rel=1e-10)
    assert result.aep > wflo.aep(case, *wflo.smart_start(case))


def test_memory_does_not_grow_with_the_directions(monkeypatch):
    # Smaller chunks, so that a small farm needs several.
    monkeypatch.setattr(energy, "_TERMS_AT_ONCE", 30_000)
    farm, peaks = wflo.load_case("hornsrev-16").replace(wake=wflo.CustomWake(soft_hat)), []
    for step in (18, 3):
        case = farm.replace(wind=farm.wind.spread(step))
        tracemalloc.start()
        try:
            wflo.aep_and_gradient(case, case.x, case.y)
            peaks.append(tracemalloc.get_traced_memory()[1])
        finally:
            tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (0.3, "must be callable"),
        (lambda downwind, radial: radial, r"function\(downwind, radial, ct, diameter\)"),
        (lambda x, r, ct, d: ct * math.exp(-r), "must take arrays and use autograd.numpy"),
        (lambda x, r, ct, d: ct if r < d else 0.0, "must take arrays"),
        (lambda x, r, ct, d: ct * anp.interp(r / d, [0, 1], [0.5, 0]), "interp"),
        (lambda x, r, ct, d: anp.sum(ct / x), "one value a point"),
        (lambda x, r, ct, d: anp.sqrt(ct) / x, "not finite at downwind=.*ct=0,"),
        (lambda x, r, ct, d: anp.max(ct - r / d, 0) / (d + x), "each element alone"),
        (lambda x, r, ct, d, ti: ct / (1 + x * max(ti, 0.05)), "must take arrays"),
    ],
)
def test_a_faulty_function_is_refused(function, message):
    with pytest.raises(wflo.InputError, match=message):
        wflo.CustomWake(function)


def test_added_turbulence_is_refused():
    with pytest.raises(wflo.InputError, match="turbulence, with a function of your own"):
        wflo.CustomWake(soft_hat, turbulence="crespo-hernandez")


def test_a_function_may_work_in_place(small_farm):
    def in_place(downwind, radial, ct, diameter):
        downwind /= diameter
        edge = 0.5 + 0.05 * downwind
        depth = 0.3 * ct
        depth *= (0.5 / edge) ** 2
        return depth * (1 - anp.tanh(3 * (radial / diameter / edge - 1)))

    found, expected = (
        wflo.aep_and_gradient(
            small_farm.replace(wake=wflo.CustomWake(function, rotor_average="2x1")),
            small_farm.x,
            small_farm.y,
        )
        for function in (in_place, soft_hat)
    )
    assert np.hstack(found) == pytest.approx(np.hstack(expected), rel=1e-9)


def test_a_function_must_hold_for_the_highest_thrust(small_farms):
    wake = wflo.CustomWake(lambda x, r, ct, d: (1 - anp.sqrt(1 - ct)) * d / (d + x + r))
    case = small_farms["varying"].replace(wake=wake)
    heavy = wflo.Turbine(diameter=80, hub_height=70, power=case.turbine.power, ct=1.1)
    with pytest.raises(wflo.InputError, match=r"not finite at .*ct=1\.1,"):
        case.replace(turbine=heavy)
