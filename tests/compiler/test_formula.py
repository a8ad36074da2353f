"""A traced formula is an argument of a kernel, which is compiled once for each formula."""

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose

from openmdao_wflo.compiler.compiling import kernel, lanes_in
from openmdao_wflo.compiler.formula import TracedFormula, compute, has, trace_of
from openmdao_wflo.compiler.lanes import load, store
from openmdao_wflo.compiler.tracing import Graph


def traced(offset=1.0, **traits):
    graph = Graph()
    a, b, scale = (graph.record("input", number) for number in range(3))
    value = scale * np.arctan(a) * b + offset
    outputs = {"value": [value], "slopes": graph.gradient(value, [a, b]), "rest": [np.sinh(b), 2]}
    return TracedFormula("example", graph, outputs, **traits)


def evaluate(formula, rows, scale, results):
    inputs = (load(rows, (0, 0)), ((load(rows, (1, 0)),), scale))
    store(results, (0, 0), compute(formula, "value", inputs)[0])
    store(results, (1, 0), compute(formula, "rest", inputs)[1])
    if has(formula, "sloped"):
        by_a, by_b = compute(formula, "slopes", inputs)
        store(results, (2, 0), by_a)
        store(results, (3, 0), by_b)


@pytest.fixture
def compiled(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return kernel(evaluate)


def test_groups_of_results_from_nested_lanes_and_floats(compiled, precision):
    formula = traced(single=precision.single, sloped=True)
    rows = np.random.default_rng(0).random((2, lanes_in(formula.dtype)), formula.dtype)
    results = np.zeros((4, rows.shape[1]), formula.dtype)
    compiled(formula, rows, 3.0, results)
    a, b = rows
    wanted = 3 * np.arctan(a) * b + 1, 0 * a + 2, 3 * b / (1 + a * a), 3 * np.arctan(a)
    assert formula.dtype is precision.dtype
    assert_allclose(results, wanted, rtol=precision.tolerance)


def test_what_a_kernel_does_not_use_is_not_computed(compiled):
    results = np.zeros((4, 8))
    compiled(traced(sloped=False), np.ones((2, 8)), 4.0, results)
    assert_allclose(results[:, 0], [np.pi + 1, 2, 0, 0])
    (code,) = compiled.inspect_asm().values()
    assert "atan" in code
    assert "sinh" not in code


def test_only_equal_formulas_share_machine_code():
    others = [traced(offset=2.0), traced(single=True), traced(sloped=True)]
    assert numba.typeof(traced()) == numba.typeof(traced())
    assert len({numba.typeof(formula) for formula in [traced(), *others]}) == 4
    assert trace_of(numba.typeof(others[2])).traits == {"single": False, "sloped": True}
