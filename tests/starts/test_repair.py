import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

import openmdao_wflo as wflo
from openmdao_wflo.starts.repair import made_strict, repair

IEA16 = wflo.load_case("iea37-16")
MAP = np.array([512_345.6, 6_043_210.9])
DART = MAP + np.array([[0, 0], [4000, 130], [1500, 300], [700, 1900]])  # its tip is of 6 degrees


@given(st.integers(0, 999))
def test_a_scattered_layout_ends_inside_and_apart_with_no_tolerance(seed):
    points = MAP + np.random.default_rng(seed).uniform(-500, [4800, 2000], (12, 2))
    case = IEA16.replace(boundary=wflo.Site(DART), x=points[:, 0], y=points[:, 1])
    repaired = np.column_stack(repair(case, case.x, case.y))
    strict = np.column_stack(made_strict(case, *repaired.T))
    assert shapely.contains(shapely.Polygon(DART), shapely.points(strict)).all()
    assert pdist(strict).min() > 260
    assert np.abs(strict - repaired).max() < 0.01


def test_a_straight_row_between_two_edges_is_bent():
    x, y = np.arange(-2, 3) * 650 * (1 - 1e-9), np.zeros(5)
    x, y = made_strict(IEA16.replace(x=x, y=y, min_spacing=650), x, y)
    assert np.hypot(x, y).max() < 1300
    assert pdist(np.column_stack([x, y])).min() > 650


@pytest.mark.parametrize(("spacing", "is_said"), [(1000, False), (1000.0005, True)])
def test_a_layout_that_only_just_fits_stays_and_says_if_it_needs_a_tolerance(spacing, is_said):
    corners = np.array([[0, 0], [1000, 0], [1000, 1000], [0, 1000]])
    case = IEA16.replace(
        boundary=wflo.Site(corners), x=corners[:, 0], y=corners[:, 1], min_spacing=spacing
    )
    result = wflo.optimize(case, init="given")
    assert result.feasible
    assert any("jammed" in note for note in result.notes) == is_said
    assert np.column_stack([result.x, result.y]) == pytest.approx(corners, abs=1e-3)
