"""Expected values are worked by hand, or are differences."""

import numpy as np
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.economics.ranking import as_objective

ANNUITY = sum(1.05**-year for year in range(1, 21))  # what 1 a year is worth, for 20 years at 5 %


@pytest.fixture(scope="module")
def triangle(priced_farm):
    """Three turbines of two types on an even slope, and one of another farm."""
    small = priced_farm.turbine
    large = wflo.Turbine.from_ratings(
        diameter=150, hub_height=110, rated_power=4e6, cut_in=4, rated_speed=10, cut_out=25, ct=0.8
    )
    nodes = np.array([-2000.0, 2000.0])
    return priced_farm.replace(
        turbine_types=[small, large],
        types=[0, 1, 0, 1],
        x=[300.0, 300.0, -600.0, 1500.0],
        y=[400.0, 800.0, 0.0, 0.0],
        external=[False, False, False, True],
        fixed=[False, False, True, True],
        depths=wflo.Depths(nodes, nodes, [[10, 10], [50, 50]]),
        substations=[(0, 0)],
        cables=wflo.Cables(turbines=[1, 2], cost=[100, 250]),
        network=wflo.CableNetwork([-1, 0, -1, 3], {2: [(-300, 400)]}),
        costs=priced_farm.costs.replace(
            turbine=[5e6, 7e6], upkeep=[1e5, 2e5], foundation=[[1e6, 2e6, 4e6], [2e6, 3e6, 7e6]]
        ),
    )


def test_the_figures_are_those_of_a_hand_calculation(triangle):
    figures, mwh = wflo.appraise(triangle), 1e3 * wflo.aep(triangle, triangle.x, triangle.y)
    foundations = 2.3e6 + 3.6e6 + 1.7e6  # at 33, 33 and 24 m
    cables = 500 * 250 + 400 * 100 + (500 + 500) * 100
    investment = 17e6 + foundations + cables
    assert figures.faults == ()
    assert (figures.turbine_cost, figures.upkeep) == (17e6, 4e5)
    assert figures.foundation_cost == pytest.approx(foundations)
    assert (figures.cable_length, figures.cable_cost) == pytest.approx((1900, cables))
    assert figures.lcoe == pytest.approx((investment + 4e5 * ANNUITY) / (mwh * ANNUITY))
    assert figures.npv == pytest.approx((60 * mwh - 4e5) * ANNUITY - investment)


def test_the_npv_is_zero_at_a_price_that_equals_the_lcoe(triangle):
    even = triangle.replace(costs=triangle.costs.replace(price=wflo.appraise(triangle).lcoe))
    assert wflo.appraise(even).npv == pytest.approx(0, abs=1e-3)


def test_without_interest_the_years_just_add_up(triangle):
    figures = wflo.appraise(triangle.replace(costs=triangle.costs.replace(discount_rate=0)))
    assert figures.lcoe == pytest.approx((figures.investment + 20 * 4e5) / (20e3 * figures.aep))


def test_without_a_price_there_is_no_npv(triangle):
    unsold = triangle.replace(costs=triangle.costs.replace(price=None))
    figures = wflo.appraise(unsold)
    assert (figures.npv, figures.revenue) == (None, None)
    with pytest.raises(wflo.InputError, match="needs the price"):
        as_objective("npv", unsold)


def test_a_price_that_varies_is_paid_in_each_flow_case(triangle):
    wind = wflo.WindResource([0, 180], [7, 9], [[0.1, 0.2], [0.3, 0.4]])
    table = np.array([[90.0, 70.0], [50.0, 0.0]])
    prices = wflo.Prices(table, directions=[0, 180], speeds=[7, 9])
    case, revenue = triangle.replace(wind=wind, costs=triangle.costs.replace(price=prices)), 0.0
    for (row, column), price in np.ndenumerate(table):
        alone = wflo.WindResource([wind.directions[row]], [wind.speeds[column]], [[1.0]])
        mwh = 1e3 * wflo.aep(triangle.replace(wind=alone), case.x, case.y)
        revenue += price * wind.probability[row, column] * mwh
    figures = wflo.appraise(case)
    assert figures.revenue == pytest.approx(revenue)
    assert figures.npv == pytest.approx((revenue - 4e5) * ANNUITY - figures.investment)
    assert figures.aep == wflo.aep(case, case.x, case.y)


@pytest.mark.parametrize("price", [60, wflo.Prices([90, 20, 50], directions=[0, 120, 240])])
@pytest.mark.parametrize("name", ["lcoe", "npv"])
def test_an_objective_has_the_appraised_value_and_its_differences(triangle, name, price):
    case = triangle.replace(costs=triangle.costs.replace(price=price))
    objective, point = as_objective(name, case), np.array([case.x, case.y])

    def value(at):
        return objective.value(case, *at, wflo.aep(case, *at))

    assert value(point) == pytest.approx(getattr(wflo.appraise(case), name), rel=1e-12)
    energy, *gains = wflo.aep_and_gradient(case, *point)
    *slopes, by_energy = objective.gradient(case, *point, energy)
    steps = 0.01 * np.eye(8).reshape(8, 2, 4)
    differences = np.array([value(point + step) - value(point - step) for step in steps]) / 0.02
    total = np.ravel(slopes + by_energy * np.array(gains))
    np.testing.assert_allclose(total, differences, atol=1e-5 * abs(differences).max())
