import warnings

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

import openmdao_wflo as wflo
from openmdao_wflo.starts import smart

IEA16 = wflo.load_case("iea37-16")
SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
PARCELS = [40 * SQUARE + 1000 * np.array(place) for place in np.ndindex(4, 3)]


def placed(case, **options):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "SMAST")
        x, y = wflo.smart_start(case, **options)
    assert pdist(np.column_stack([x, y])).min() > case.min_spacing - 1e-3
    assert wflo.check_layout(case, x, y).feasible
    return x, y


def test_a_ridge_takes_its_turbines(inputs, wflo_command):
    ridge = ["--boundary", inputs / "ridge.csv", "--turbines", 12, "--min-spacing", "450m"]
    assert wflo_command("optimize", "iea37-16", *ridge, "--out", "ridge")[0] == 0
    points = np.loadtxt("ridge/layout.csv", delimiter=",", skiprows=1)
    land = shapely.Polygon(np.loadtxt(inputs / "ridge.csv", delimiter=",", skiprows=1))
    assert len(points) == 12
    assert shapely.covers(land, shapely.points(points)).all()
    assert pdist(points).min() >= 450


def test_each_small_parcel_takes_a_turbine_and_no_more():
    case = IEA16.replace(boundary=wflo.Site(PARCELS), num_turbines=12)
    x, y = placed(case)
    assert len(set(zip(x // 500, y // 500, strict=True))) == 12
    with pytest.raises(wflo.InputError, match="about 12 do"):
        wflo.smart_start(case.replace(num_turbines=40))


def test_a_small_area_competes_even_if_the_large_one_has_room():
    far = wflo.Site([600 * SQUARE, 40 * SQUARE + (5070, 3090)])
    x, _ = placed(IEA16.replace(boundary=far, num_turbines=4))
    assert (x > 5000).sum() == 1


# The least distance of the best packings of points in a unit square, as Packomania lists them.
@pytest.mark.parametrize(("count", "record"), [(5, 0.707107), (10, 0.421280), (20, 0.286612)])
def test_a_square_is_filled_to_within_a_hair_of_the_best_packing(count, record):
    site = wflo.Site(2000 * SQUARE)
    placed(IEA16.replace(boundary=site, num_turbines=count, min_spacing=0.998 * 2000 * record))


def test_a_feasible_layout_of_its_own_is_the_last_resort(monkeypatch):
    monkeypatch.setattr(smart, "pack", lambda *_, **__: np.zeros((0, 2)))
    angles = np.arange(7) * 2 * np.pi / 7
    x, y = np.append(0, 1300 * np.cos(angles)), np.append(0, 1300 * np.sin(angles))
    case = IEA16.replace(x=x, y=y, min_spacing=1128)  # the heptagon's side is 1128.1 m
    with pytest.warns(UserWarning, match="the case's own"):
        assert np.array_equal(wflo.smart_start(case), (x, y))


@pytest.mark.parametrize(
    "changes",
    [
        {"fixed": np.arange(16) == 0},
        {"fixed": np.arange(16) > 0},
        {"min_spacing": "5D"},
        {"boundary": wflo.Site(PARCELS), "x": np.full(12, -900), "y": 500 * np.arange(12)}
        | {"fixed": np.arange(12) == 0},
    ],
    ids=["one fixed", "one free", "packed", "parcels"],
)
def test_seeds_give_different_layouts(changes):
    case = IEA16.replace(**changes)
    layouts = {np.sort(np.round(placed(case, seed=seed)[0], 2)).tobytes() for seed in range(8)}
    assert len(layouts) == 8
