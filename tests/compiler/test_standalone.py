"""A graph runs on arrays of any length, with no kernel around it."""

import numpy as np
import pytest

from openmdao_wflo.compiler.standalone import run_on_arrays
from openmdao_wflo.compiler.tracing import Graph


@pytest.fixture
def formula():
    """The steps and the places of four results. Nothing reads the input between b and c."""
    graph = Graph()
    a, b, c = (graph.record("input", number) for number in (0, 1, 3))
    return graph.steps, [graph.symbol(value).place for value in (a * b, a - c, c, 7.0)]


@pytest.mark.parametrize("points", [0, 1, 8, 16, 37])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_any_number_of_points_in_any_layout(formula, points, dtype):
    rows = np.random.default_rng(0).integers(-99, 99, (points, 5)).T
    found = run_on_arrays(*formula, rows, single=dtype is np.float32)
    a, b, _, c, _ = rows
    wanted = np.array([a * b, a - c, c, np.full(points, 7)], dtype)
    np.testing.assert_array_equal(found, wanted, strict=True)


@pytest.mark.parametrize("shape", [(3, 8), (8,), (4, 2, 8)])
def test_rows_that_do_not_cover_the_inputs_are_refused(formula, shape):
    with pytest.raises(ValueError, match="a row for each of the graph's 4 inputs"):
        run_on_arrays(*formula, np.ones(shape))
