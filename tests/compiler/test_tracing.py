"""Whole formulas are traced and differentiated, and what cannot be traced is named."""

import math
import operator

import autograd.numpy as anp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from openmdao_wflo.compiler.tracing import Graph

# Each keeps numbers of size 1 at about that size, and works on complex ones.
TERMS = [
    lambda a, b, c: a * b - c,
    lambda a, b, c: -a / (1 + c + anp.square(b)),
    lambda a, b, c: anp.sin(3 * a + c) * anp.cos(b),
    lambda a, b, c: anp.tan(anp.tanh(a)) - c * anp.arctan(b),
    lambda a, b, c: anp.exp(-a * a) + anp.log(1 + b * b),
    lambda a, b, c: anp.sqrt(c + a * a) - anp.arccos(0.8 * anp.cos(b)),
    lambda a, b, c: anp.arcsin(c * anp.sin(a)) + anp.arcsinh(b),
    lambda a, b, c: anp.sinh(anp.sin(a)) / anp.cosh(b),
    lambda a, b, c: anp.log1p(a * a) + anp.expm1(-b * b),
    lambda a, b, c: (1 + a * a) ** anp.sin(b) / (2 + a * a) + anp.cos(b) ** 3,
    lambda a, b, c: anp.maximum(a, c) - anp.clip(b, -c, c),
    lambda a, b, c: anp.where(anp.real(a) < c, b, a * c) + (anp.real(b) >= c) * a,
]


def random_formula(seed):
    """Return a formula in which a term may feed many others, or none."""

    def formula(*terms):
        rng, terms = np.random.default_rng(seed), list(terms)
        for _ in range(8):
            a, b = (terms[place] for place in rng.integers(len(terms), size=2))
            terms.append(TERMS[rng.integers(len(TERMS))](a, b, rng.uniform(0.2, 0.8)))
        return sum(terms[-4:])

    return formula


@pytest.mark.parametrize("seed", range(20))
def test_random_formulas(seed, precision, complex_step):
    formula = random_formula(seed)
    rows = precision.rounded(np.random.default_rng(seed).uniform(-1.5, 1.5, (3, 50)))
    wanted = np.vstack([formula(*rows), complex_step(formula, rows)])
    tolerance = 5 * precision.tolerance
    assert_allclose(precision.run(formula, *rows), wanted, rtol=tolerance, atol=tolerance)


def test_a_gradient_can_be_differentiated_again(precision):
    def slope_by_a(a, b):
        return a.graph.gradient(np.sin(a * b), [a])[0]

    a, b = precision.rounded([[0.3, -1.1], [2.0, 0.7]])
    sine, cosine = np.sin(a * b), np.cos(a * b)
    wanted = b * cosine, -b * b * sine, cosine - a * b * sine
    assert_allclose(precision.run(slope_by_a, a, b), wanted, rtol=precision.tolerance)


@pytest.mark.parametrize(
    "function",
    [
        lambda p, q: p + q,
        lambda p, q: p * q + q,
        lambda p, q: 1 * p + q,
        lambda p, q: abs(p) + True,
        lambda p, q: np.where(p, q, False) + p,
        lambda p, q: np.where(p, q, 0.0) + p,
    ],
)
def test_booleans_add_as_numpys_do(function, precision):
    def formula(a, b):
        return function(a > 0, b >= 0)

    rows = np.array([[-1, -1, 1, 1], [-1, 1, -1, 1]])
    assert_array_equal(precision.run(formula, *rows)[0], formula(*rows))


def test_equal_steps_are_recorded_once():
    graph = Graph()
    a = graph.record("input", 0)
    assert np.exp(2 * a).place == graph.apply("exp", 2.0 * a).place
    assert graph.steps == [("input", 0), ("constant", 2.0), ("multiply", 1, 0), ("exp", 2)]


def test_apply_takes_a_rewritten_operation(precision):
    found = precision.run(lambda a, b: a.graph.apply("divide", a, b), [3.0], [2.0])
    assert found.ravel().tolist() == [1.5, 0.5, -0.75]


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (anp.sinc, "^sinc$"),
        (lambda a: a % 2, "^remainder$"),
        (lambda a: (a > 0) & (a < 1), "^bitwise_and$"),
        (lambda a: anp.sum(a, axis=0), "^sum$"),
        (lambda a: np.where(a), "^where$"),
        (lambda a: np.clip(a, a_min=0, a_max=1), "clip with keywords"),
        (lambda a: np.add.reduce(a), r"add\.reduce"),
        (lambda a: operator.iadd(a, 1), "a change in place"),
        (lambda a: a**65, "a whole power above 64"),
        (lambda a: a if a > 0 else 0, "cannot branch on its arguments: use where"),
        (np.asarray, "not on whole arrays"),
        (lambda a: a * np.ones(3), "not on whole arrays"),
        (math.exp, "or math: use numpy's functions"),
    ],
)
def test_what_cannot_be_traced_is_named(function, cause):
    with pytest.raises(TypeError, match=cause):
        function(Graph().record("input", 0))
