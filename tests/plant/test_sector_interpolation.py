"""A wind that is linear between its sectors' centres."""

from pathlib import Path

import numpy as np
import pytest
from scipy.stats import weibull_min

import openmdao_wflo as wflo


def bins(scale, shape):
    return np.diff(weibull_min.cdf(np.arange(2.5, 26), shape, scale=scale))


def test_weibull_sectors_interpolate_their_frequency_scale_and_shape():
    wind = wflo.WindResource.from_weibull(
        [270, 0, 90, 180], [40, 10, 20, 30], [12, 6, 8, 10], [3, 1.5, 2, 2.5]
    )
    table = wind.with_inflow(turbulence_intensity=0.1).spread(interpolation="linear").probability
    assert table[90] == pytest.approx(0.2 / 90 * bins(8, 2))
    assert table[330] == pytest.approx(0.2 / 90 * bins(8, 2))
    assert table[45] == pytest.approx(0.15 / 90 * bins(7, 1.75))


@pytest.mark.parametrize("step", [1, 7.5, 30])
def test_uneven_sectors_keep_each_speeds_probability(step):
    table = np.random.default_rng(0).dirichlet(np.ones(8)).reshape(4, 2)
    wind = wflo.WindResource([10, 41.3, 170, 300], [8, 12], table)
    spread = wind.spread(step, interpolation="linear")
    assert spread.probability.sum(axis=0) == pytest.approx(table.sum(axis=0))


def test_a_table_is_linear_in_each_speed():
    wind = wflo.WindResource([0, 180], [8, 12], [[0.1, 0.2], [0.7, 0.0]])
    table = wind.spread(45, interpolation="linear").probability
    assert 4 * table[[0, 1, 7]] == pytest.approx(np.array([[0.1, 0.2], *[[0.25, 0.15]] * 2]))


@pytest.mark.parametrize("calm", ["", "0,0,0,0\n"])
def test_a_files_sector_without_wind_lends_no_fit(calm):
    rows = "".join(f"{40 * n},12.5,{5 + n},2\n" for n in range(1, 9))
    Path("wind.csv").write_text("wind_direction,frequency,weibull_a,weibull_k\n" + calm + rows)
    case = wflo.case_from_files("hornsrev-9", wind="wind.csv", sector_interpolation="linear")
    table = case.wind.probability
    assert not table[0].any()
    assert table[20] == pytest.approx(0.0625 / 40 * bins(6, 2))
    assert table[60] == pytest.approx(0.125 / 40 * bins(6.5, 2))
    assert any("A and k is linear" in note for note in case.notes)


def test_the_flag_spreads_a_cases_own_rose_or_says_why_not(wflo_command):
    flag = ["--sector-interpolation", "linear"]
    assert "360 directions" in wflo_command("aep", "iea37-cs1-16", *flag)[1]
    assert "has no effect" in wflo_command("aep", "iea37-16", *flag)[1]
    assert "nearest" in wflo_command("aep", "iea37-16", flag[0], "cubic")[2]


def test_refusals():
    with pytest.raises(wflo.InputError, match="no wider than the sectors"):
        wflo.load_case("iea37-cs1-16").wind.spread(30, interpolation="linear")
    ones = np.ones((2, 2, 2))
    grid = wflo.GriddedWindResource(
        x=[0, 900],
        y=[0, 900],
        directions=[0, 180],
        frequency=ones / 2,
        weibull_a=9 * ones,
        weibull_k=ones,
    )
    with pytest.raises(wflo.InputError, match="gridded resource takes no linear"):
        grid.spread(interpolation="linear")
