"""Each lane can have an index of its own."""

import itertools

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from openmdao_wflo.compiler.compiling import kernel
from openmdao_wflo.compiler.indexing import interpolate, list_positive
from openmdao_wflo.compiler.lanes import load, store


@kernel
def positive_places(values, places):
    count = 0
    for first in range(0, len(values), 8):
        count = list_positive(places, count, first, load(values, first))
    return count


def test_every_pattern_of_positive_lanes_is_listed():
    is_positive = np.ravel(list(itertools.product([False, True], repeat=8)))
    others = np.random.default_rng(0).choice([0, -1, np.nan], is_positive.size)
    places = np.zeros(is_positive.size, np.int32)
    count = positive_places(np.where(is_positive, 1e-300, others), places)
    assert_array_equal(places[:count], np.flatnonzero(is_positive))


@kernel
def read_rows(table, first, places):
    store(places, 0, interpolate(table, first, load(places, 0)))


def test_each_lane_reads_its_own_row_and_stays_in_the_table():
    table = np.random.default_rng(0).random((11, 6))
    places = np.array([-np.inf, -0.5, 0, 0.25, 2, 3.9, 4.5, np.inf])
    wanted = [np.interp(at, range(5), row[:5]) for at, row in zip(places, table[3:], strict=True)]
    read_rows(table, 3, places)
    assert_allclose(places, wanted, rtol=1e-14)
