import autograd
import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from openmdao_wflo import Depths, InputError
from openmdao_wflo.plant import depths as module

RNG = np.random.default_rng(0)
X, Y = np.array([900.0, 0, 200, 500]), np.array([600.0, 300, 0])
TABLE = RNG.uniform(10, 50, (4, 3))
PROBES = RNG.uniform(50, 550, (2, 40))


def plane(x, y):
    return 30 + x / 100 - y / 200


def test_depths_are_bilinear_on_axes_in_any_order():
    order = X.argsort()
    peer = RegularGridInterpolator((X[order], Y), TABLE[order])
    depths = Depths(X, Y, TABLE)
    assert depths.at(*PROBES) == pytest.approx(peer(PROBES.T))
    assert depths.at([-50, 2000], [700, -1]) == pytest.approx([TABLE[1, 0], TABLE[0, 2]])
    slopes = autograd.elementwise_grad(depths.at)(*PROBES)
    step = np.array([1e-4, 0])
    assert slopes == pytest.approx((peer(PROBES.T + step) - peer(PROBES.T - step)) / 2e-4, abs=1e-8)


def test_a_gap_takes_the_nearest_depth_and_covers_nothing():
    table = np.ma.masked_array([[1, 2], [3, 4], [0, 0], [0, 0]], np.arange(8) > 3)
    depths = Depths([0, 100, 200, 300], [0, 100], table)
    assert depths.at(250.0, 50.0) == 3.5
    assert depths.covers(np.array([150, 250, -1]), np.full(3, 50)).tolist() == [True, False, False]


def test_points_on_a_grid_keep_it_in_any_order():
    x, y = (each.ravel() for each in np.meshgrid(X, Y, indexing="ij"))
    order = [*np.random.default_rng(1).permutation(12), 3]
    depths = Depths.from_points(x[order], y[order], TABLE.ravel()[order])
    np.testing.assert_array_equal(depths.depth, Depths(X, Y, TABLE).depth)


def test_only_small_holes_in_a_grid_are_filled():
    x, y = np.reshape(np.meshgrid(*[np.arange(0.0, 800, 20)] * 2), (2, -1))
    kept = (np.hypot(x - 100, y - 100) > 30) & (np.hypot(x - 500, y - 500) > 200)
    depths = Depths.from_points(x[kept], y[kept], plane(x, y)[kept])
    assert depths.at(105.0, 95.0) == pytest.approx(plane(105, 95))
    assert depths.covers(*np.array([[100.0, 500]] * 2)).tolist() == [True, False]


@pytest.mark.parametrize("most", [100, 160_000])
def test_scattered_points_give_their_plane_within_the_outermost(most, monkeypatch):
    monkeypatch.setattr(module, "_MOST_JOINED", most)
    x, y = np.random.default_rng(2).uniform(0, 600, (2, 2000))
    values = np.where(np.arange(2000) % 50, plane(x, y), np.nan)
    depths = Depths.from_points(x + 5e5, y + 6e6, values)
    assert depths.at(PROBES[0] + 5e5, PROBES[1] + 6e6) == pytest.approx(plane(*PROBES))
    assert depths.covers(np.array([8, 601]) + 5e5, np.full(2, 6e6 + 300)).tolist() == [True, False]


@pytest.mark.parametrize(
    ("x", "y", "table", "cause"),
    [
        (X, Y, TABLE.T, r"shape \(x, y\)"),
        (X, Y, -TABLE, "negative heights"),
        (X, Y, TABLE * np.nan, "finite numbers"),
        (X, Y, TABLE * 1j, "real numbers"),
        ([0, 0, 100, 200], Y, TABLE, "each only once"),
        (X / 1000, 51 + Y / 1000, TABLE, "longitude and latitude"),
    ],
)
def test_bad_grids(x, y, table, cause):
    with pytest.raises(InputError, match=cause):
        Depths(x, y, table)


@pytest.mark.parametrize(
    ("x", "y", "values", "cause"),
    [
        ([0, 100, 200], [0, 100, 200], [1, 2, 3], "not on one line"),
        ([0, 100, 200], [0, 0, 0], [1, 2, 3], "not on one line"),
        ([0, 100, 0, 0], [0, 0, 100, 0], [1, 2, 3, 4], "two depths: 1 and 4"),
        ([0, 100, 0], [0, 0, 100], [1, 2], "same length"),
        ([], [], [], "finite numbers"),
    ],
)
def test_bad_points(x, y, values, cause):
    with pytest.raises(InputError, match=cause):
        Depths.from_points(x, y, values)
