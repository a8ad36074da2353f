"""What kernels do with lanes is what numpy does with short arrays."""

import numpy as np
import pytest
from numba import TypingError
from numpy.testing import assert_allclose, assert_array_equal

from openmdao_wflo.compiler import lanes
from openmdao_wflo.compiler.compiling import aligned, kernel, lanes_in, pad


@kernel
def arithmetic(rows, results):
    a, b = lanes.load(rows, (0, 1)), lanes.load(rows, (1, 1))
    total = lanes.zeros(rows)
    total += a * b
    total -= 2.0 / b
    lanes.store(results, (0, 1), total)
    lanes.store(results, (1, 1), lanes.root((a + 9.0) / (b - a + 9.0)))
    lanes.store(results, (2, 1), lanes.larger(a, b))
    lanes.store(results, (3, 1), lanes.where_above(a, 1.0, b, -1.0))
    lanes.store(results, (4, 1), 0.5)
    lanes.accumulate(results, (5, 1), a)


def test_arithmetic_away_from_a_rows_start(precision):
    count, rng = lanes_in(precision.dtype), np.random.default_rng(0)
    rows = rng.uniform(0.5, 2, (2, count + 2)).astype(precision.dtype)
    rows[0, 3] = 1.0
    results = np.full((6, count + 2), 7, precision.dtype)
    arithmetic(rows, results)
    a, b = rows[:, 1:-1]
    wanted = a * b - 2 / b, np.sqrt((a + 9) / (b - a + 9)), np.maximum(a, b), np.where(a > 1, b, -1)
    assert_allclose(results[:, 1:-1], [*wanted, 0 * a + 0.5, a + 7], atol=precision.tolerance)
    assert_array_equal(results[:, [0, -1]], 7)


@kernel
def reductions(values):
    vector = lanes.load(values, 0)
    return lanes.width(values), lanes.lane_sum(vector), lanes.any_above(vector, lanes.zeros(vector))


def test_reductions_see_every_lane_and_add_in_doubles(precision):
    count = 16 if precision.single else 8
    for lane in range(count):
        values = np.full(count, -1, precision.dtype)
        values[lane] = 2**30
        assert reductions(values) == (count, 2**30 - count + 1, True)
        values[lane] = 0
        assert reductions(values) == (count, 1 - count, False)


def test_singles_and_doubles_do_not_mix():
    def mixed(singles, doubles):
        return lanes.lane_sum(lanes.load(singles, 0) + lanes.load(doubles, 0))

    with pytest.raises(TypingError, match=r"add.*\(Singles, Doubles\)"):
        kernel(mixed)(np.ones(16, np.float32), np.ones(8))


def test_memory_starts_on_a_cache_line_and_fills_whole_vectors(precision):
    arrays = [aligned(3, size, dtype=precision.dtype) for size in range(1, 20)]
    assert {array.ctypes.data % 64 for array in arrays} == {0}
    assert not any(array.any() for array in arrays)
    wanted = np.array([[1] * 9 + [5] * 7] * 2, precision.dtype)
    assert_array_equal(pad(np.ones((2, 9)), precision.dtype, 5.0), wanted, strict=True)
