import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import weibull_min

from openmdao_wflo import GriddedWindResource, InputError, WindResource


def test_a_bin_on_a_sectors_edge_takes_from_both():
    frequency = np.arange(1, 13) / 78
    fine = WindResource.from_rose(np.arange(12) * 30, frequency, 8).spread().probability[:, 0]
    assert fine[15] == pytest.approx((frequency[0] + frequency[1]) / 60)
    assert fine[[0, 14, 346]] == pytest.approx(frequency[0] / 30)


@given(st.sets(st.integers(0, 3599), min_size=1, max_size=20), st.sampled_from([0.5, 1, 5, 45]))
def test_spreading_conserves_probability(tenths, step):
    rose = WindResource.from_rose(np.array(list(tenths)) / 10, [1 / len(tenths)] * len(tenths), 8)
    assert rose.spread(step).probability.sum() == pytest.approx(1, abs=1e-12)


def test_weibull_bins_are_not_renormalized():
    wind = WindResource.from_weibull([0, 180], [0.25, 0.75], [6, 9], [2, 2.4])
    expected = 0.75 * np.diff(weibull_min.cdf(np.arange(2.5, 26), 2.4, scale=9))
    assert wind.probability[1] == pytest.approx(expected, abs=1e-15)
    assert wind.probability.sum() < 0.95


def test_0_and_360_count_once():
    rose = WindResource.from_rose([0, 180, 360], [0.4, 0.6, 0.4], 8)
    assert rose.directions.tolist() == [0, 180]
    assert rose.probability[:, 0].tolist() == [0.4, 0.6]


def test_percent_is_understood():
    assert WindResource.from_rose([0, 180], [40, 59.9], 8).probability.sum() == pytest.approx(0.999)


@pytest.mark.parametrize(
    ("directions", "frequency", "message"),
    [
        ([0, 180, 360], [0.4, 0.3, 0.3], "directions 0 and 360"),
        ([0, 180], [3, 4.5], "frequency sums to 7.5"),
        ([0, 180], [0.2, 0.3], "frequency sums to 0.5"),
        ([0, 180], [1.5, -0.5], r"frequency\[1\] is -0.5"),
        ([0, np.nan], [0.5, 0.5], r"directions\[1\] is nan"),
        ([0, 180], [1], "directions has 2, frequency has 1"),
        ([], [], "empty"),
    ],
)
def test_bad_roses_name_the_cause(directions, frequency, message):
    with pytest.raises(InputError, match=message):
        WindResource.from_rose(directions, frequency, 8)


def test_a_table_of_the_wrong_shape_or_size_is_refused():
    with pytest.raises(InputError, match=r"shape is \(3, 2\)"):
        WindResource([0, 180], [5, 6, 7], np.full((3, 2), 1 / 6))
    with pytest.raises(InputError, match="above the limit"):
        WindResource.from_rose([0], [1], 8).spread(1e-9)


def test_a_grid_takes_one_turbulence_intensity():
    ones = np.ones((1, 1, 2))
    with pytest.raises(InputError, match="turbulence_intensity must be a number"):
        GriddedWindResource(
            [0], [0], [270, 90], ones / 2, 9 * ones, 2 * ones, turbulence_intensity=[[0.05], [0.2]]
        )


def test_a_grids_inherited_builders_give_a_plain_resource():
    assert type(GriddedWindResource.from_weibull([0], [1], [9], [2])) is WindResource
