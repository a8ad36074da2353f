"""A user's wake function is compiled to what numpy computes, or else runs in numpy with a note."""

import operator

import autograd.numpy as anp
import numpy as np
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.compiler import standalone
from openmdao_wflo.compiler.instructions import sqrt
from openmdao_wflo.compiler.operations import OPERATIONS
from openmdao_wflo.kernels import fallback
from openmdao_wflo.kernels.fallback import fallback_note
from openmdao_wflo.kernels.primitives import farm_aep


@pytest.fixture
def with_wake(small_farms):
    def make(function, **settings):
        return small_farms["varying"].replace(wake=wflo.CustomWake(function, **settings))

    return make


def bell(downwind, radial, ct, diameter):
    width = 0.5 * diameter + 0.06 * downwind
    return 0.7 * ct * (0.5 * diameter / width) ** 2 * anp.exp(-((radial / width) ** 2))


def test_a_comparison_and_a_number_that_share_a_step(with_wake):
    def stepped(downwind, radial, ct, diameter):
        edge = diameter + 0.2 * downwind
        inside, also = edge >= radial, 1.0 - (edge < radial)
        return 0.05 * ct * (inside + also)

    case = with_wake(stepped)
    plain = with_wake(lambda x, r, ct, d: anp.where(r <= d + 0.2 * x, 0.1 * ct, 0.0))
    assert fallback_note(case) == ""
    wanted = farm_aep(plain, case.x, case.y, compiled=False)
    assert wanted < 0.99 * wflo.wake_free_aep(case)
    assert wflo.aep(case, case.x, case.y) == pytest.approx(wanted, rel=1e-10)


def unit(number):
    return number / (1 + abs(number))


COMPARISONS = [operator.lt, operator.le, operator.gt, operator.ge]
LOGIC = [operator.add, operator.mul, anp.maximum, anp.minimum, *COMPARISONS]
# Of two numbers and a constant between 0 and 1.
OF_NUMBERS = [
    lambda a, b, c: a * b - c,
    lambda a, b, c: -a / (c + anp.square(b)),
    lambda a, b, c: abs(a - c) + b,
    lambda a, b, c: anp.exp(unit(a)) * anp.log(1.1 + unit(b)),
    lambda a, b, c: anp.sqrt(1.1 + unit(a)) - anp.arccos(unit(b)),
    lambda a, b, c: unit(a) ** 3 + (2 + unit(b)) ** -2,
    lambda a, b, c: (1.1 + unit(a)) ** c + (1.1 + unit(a)) ** unit(b) + c ** unit(b),
    lambda a, b, c: anp.maximum(a, c) + anp.minimum(a, b + c),
]
# Of two booleans and a number. Each gives a number, though many give only 0 and 1.
OF_BOOLEANS = [
    lambda p, q, a: (1.0 - p) + q,
    lambda p, q, a: 1 * p + q,
    lambda p, q, a: p * q + a,
    lambda p, q, a: p / 2 + q,
    lambda p, q, a: anp.where(p, a, q),
    lambda p, q, a: anp.where(p, q, 1.0) + p,
    lambda p, q, a: anp.maximum(p, 0.0) + q,
]


def random_function(seed):
    """Return a formula of the operations that compile, in which many terms are used twice."""

    def function(downwind, radial, ct, diameter):
        rng = np.random.default_rng(seed)

        def pick(items):
            return items[rng.integers(len(items))]

        far, aside = diameter / (diameter + downwind), radial / (diameter + radial)
        numbers, flags = [far, aside, ct], [far < aside, far >= aside]
        for _ in range(6):
            a, b, p, q = pick(numbers), pick(numbers), pick(flags), pick(flags)
            constant, logic = rng.uniform(0.1, 0.9), pick(LOGIC)
            test = pick(COMPARISONS)(a, constant)
            flags += [test, pick([logic(p, q), logic(abs(p), True), anp.where(test, p, q)])]
            numbers += [pick(OF_NUMBERS)(a, b, constant), pick(OF_BOOLEANS)(p, q, a)]
        return 0.01 * (sum(map(unit, numbers)) + sum(1.0 * flag for flag in flags))

    return function


@pytest.mark.parametrize("seed", range(30))
def test_random_formulas_compile_to_what_numpy_computes(with_wake, seed):
    assert fallback_note(with_wake(random_function(seed), superposition="linear")) == ""


@pytest.mark.parametrize(
    "settings",
    [{}, {"rotor_average": "2x2", "ground_mirror": True, "use_effective_ws": True}],
    ids=["plain", "coupled"],
)
def test_two_types_and_every_setting_pass_the_check(small_farms, settings):
    case = small_farms["varying"]
    kinds = [case.turbine, small_farms["constant"].turbine]
    mixed = case.replace(turbine_types=kinds, types=[0, 1, 0, 1, 0])
    assert fallback_note(mixed.replace(wake=wflo.CustomWake(bell, **settings))) == ""


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda x, r, ct, d: 0.2 * ct * anp.sinc(r / (d + x)), r"the kernels lack \(sinc\)"),
        (lambda x, r, ct, d: 0.2 * ct * ((r < d) & (x > d)), r"lack \(bitwise_and\)"),
        # The kernels' power is 0 for a negative base, unless the exponent is a whole constant.
        (
            lambda x, r, ct, d: ct / (9 + (r / d - 1) ** anp.where(x < 400, 2.0, 4.0)),
            "value differs from numpy's at downwind=",
        ),
        # Their exponential stops at 1e-42.
        (lambda x, r, ct, d: 0.2 * ct * (anp.exp(-r / d) + 1e-99) ** 0.02, "value differs"),
        (lambda x, r, ct, d: bell(x, r, ct, d) * (1 + hasattr(x, "shape")), "value differs"),
    ],
)
def test_what_cannot_be_compiled_runs_in_numpy_and_is_told_once(with_wake, function, cause):
    case = with_wake(function)
    with pytest.warns(UserWarning, match=cause) as told:
        found = [wflo.aep(case, case.x, case.y), wflo.aep_and_gradient(case, case.x, case.y)[0]]
    assert [str(warning.message) for warning in told] == [fallback_note(case)]
    assert found == pytest.approx([farm_aep(case, case.x, case.y, compiled=False)] * 2, rel=1e-10)


def test_a_wrong_slope_is_found(with_wake, monkeypatch):
    wrong = OPERATIONS["exp"]._replace(vjp=lambda g, r, a: [1.001 * g * r])
    monkeypatch.setitem(OPERATIONS, "exp", wrong)
    assert "slope by downwind differs" in fallback_note(with_wake(bell))


def test_a_wrong_instruction_is_found(with_wake, monkeypatch):
    monkeypatch.setitem(OPERATIONS, "exp", OPERATIONS["exp"]._replace(vector=sqrt))
    monkeypatch.setattr(standalone, "_compiled", standalone._compiled.__wrapped__)
    assert "value differs" in fallback_note(with_wake(bell))


def test_a_built_in_model_needs_no_check(small_farm, monkeypatch):
    monkeypatch.delattr(fallback, "Formula")
    assert fallback_note(small_farm.replace()) == ""
