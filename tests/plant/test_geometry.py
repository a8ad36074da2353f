import numpy as np
import pytest
import shapely
from autograd import elementwise_grad
from hypothesis import given
from hypothesis import strategies as st

import openmdao_wflo as wflo


@given(st.floats(0, 360), st.booleans())
def test_a_parallelogram_at_any_rotation_matches_shapely(degrees, clockwise):
    corners = np.array([0, 2000, 2600 + 900j, 600 + 900j]) * np.exp(1j * np.radians(degrees))
    corners = np.column_stack([corners.real, corners.imag])[:: -1 if clockwise else 1]
    x, y = np.random.default_rng(0).uniform(-3500, 3500, (2, 200))
    polygon = shapely.Polygon(corners)
    sign = np.where(shapely.contains_xy(polygon, x, y), 1, -1)
    expected = sign * shapely.distance(polygon.exterior, shapely.points(x, y))
    site = wflo.Parallelogram(corners)
    assert site.margin(x, y) == pytest.approx(expected, abs=1e-8)
    inside_x, inside_y = site.nearest_inside(x, y)
    assert np.hypot(inside_x - x, inside_y - y) == pytest.approx(np.maximum(-expected, 0), abs=1e-6)


def test_other_quadrilaterals_are_refused():
    with pytest.raises(wflo.InputError, match="100 m off"):
        wflo.Parallelogram([(0, 0), (1000, 0), (1100, 1000), (0, 1000)])


def test_a_circles_gradient_is_finite_at_its_centre():
    circle, x, y = wflo.Circle(100, (30, 40)), np.array([30.0, 120]), np.array([40.0, 160])
    assert circle.margin(x, y) == pytest.approx([100, -50])
    assert elementwise_grad(circle.margin)(x, y) == pytest.approx([0, -0.6])


@pytest.mark.parametrize(
    ("x", "feasible"),
    [
        ([1040, 1300.0009], True),
        ([1040, 1300.0011], False),
        ([0, 259.9991], True),
        ([0, 259.9989], False),
    ],
)
def test_feasible_means_to_a_millimetre(x, feasible):
    assert wflo.check_layout(wflo.load_case("iea37-16"), x, [0, 0]).feasible is feasible


def test_fixed_turbines_may_break_the_rules_among_themselves():
    case = wflo.load_case("iea37-16").replace(x=[1400, 1450, 1100], y=[0, 0, 0], fixed=[1, 1, 0])
    geometry = wflo.check_layout(case, case.x, case.y)
    assert (geometry.feasible, geometry.min_spacing, geometry.outside) == (True, 300, 0)
    assert not wflo.check_layout(case, [1400, 1450, 1200], case.y).feasible


def test_a_fixed_turbine_that_has_moved_is_not_feasible():
    case = wflo.load_case("iea37-16").replace(x=[500, 0], y=[0, 0], fixed=[1, 0])
    geometry = wflo.check_layout(case, [3500, 0], [4000, 0])
    assert (geometry.feasible, geometry.fixed_moved) == (False, 5000)


def test_a_circle_takes_lists_as_the_other_sites_do():
    assert wflo.Circle(100, (10, 0)).margin([40, 210], [40, 0]) == pytest.approx([50, -100])
