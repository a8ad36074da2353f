"""Costs, prices and cable types."""

import numpy as np
import pytest

from openmdao_wflo import Cables, Costs, InputError, Prices, WindResource
from openmdao_wflo.plant.costs import of_types

COSTS = Costs(turbine=1e6, discount_rate=0.07, lifetime=20)


@pytest.mark.parametrize("rate", [0, 1e-12, 0.07])
def test_the_yearly_payments_repay_the_investment(rate):
    share = COSTS.replace(discount_rate=rate).capital_recovery
    assert sum(share / (1 + rate) ** year for year in range(1, 21)) == pytest.approx(1, rel=1e-12)


def test_a_copy_keeps_a_table_of_foundations():
    costs = COSTS.replace(foundation=[1, 2], foundation_depth=[10, 20]).replace(price=50)
    assert (costs.foundation.tolist(), costs.price) == ([[1, 2]], 50)
    assert not costs.foundation.flags.writeable


def test_one_amount_serves_every_type():
    types = np.array([1, 0, 1])
    assert of_types(np.array([5.0]), types).tolist() == [5, 5, 5]
    assert of_types(np.array([5.0, 7.0]), types).tolist() == [7, 5, 7]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"discount_rate": 7}, "a fraction"),
        ({"lifetime": 0}, "above 0"),
        ({"turbine": -1}, "must not be negative"),
        ({"turbine": []}, "turbine must hold"),
        ({"upkeep": np.nan}, "must be finite"),
        ({"upkeep": 10**400}, "upkeep must"),
        ({"price": 0}, "above 0"),
        ({"currency": "a\nb"}, "such as EUR"),
        ({"foundation": [1, 2], "foundation_depth": [20, 10]}, "that rise"),
        ({"foundation": [1, 2], "foundation_depth": [-20, -10]}, "must not be negative"),
        ({"foundation": [[1, 2], [3]], "foundation_depth": [10, 20]}, "real numbers"),
        ({"foundation": 5, "foundation_depth": [10, 20]}, "2 depths, but 1 costs"),
    ],
)
def test_bad_costs(changes, cause):
    with pytest.raises(InputError, match=cause):
        COSTS.replace(**changes)


def test_a_flow_case_takes_the_nearest_direction_and_a_line_between_speeds():
    prices = Prices([[40, 20], [80, 60]], directions=[350, 90], speeds=[10, 5])
    wind = WindResource([10, 40, 100], [4, 6, 30], np.full((3, 3), 1 / 9))
    assert prices.on(wind).tolist() == [[20, 24, 40], [40, 44, 60], [60, 64, 80]]


@pytest.mark.parametrize(
    ("price", "axes", "cause"),
    [
        ([1], {}, "plain number"),
        ([1, 2], {"directions": [0, 360]}, "one value twice"),
        ([1, -2], {"speeds": [4, 5]}, "must not be negative"),
        ([[1, 2]], {"directions": [0, 90], "speeds": [4]}, r"shape \(2, 1\)"),
        ([], {"speeds": []}, "shape"),
    ],
)
def test_bad_prices(price, axes, cause):
    with pytest.raises(InputError, match=cause):
        Prices(price, **axes)


def test_a_load_takes_the_cheapest_cable_that_carries_it():
    cables = Cables(turbines=[7, 3, 5, 4], cost=[9, 2, 4, 6])
    assert cables.cheapest(np.arange(1, 9)).tolist() == [1, 1, 1, 2, 2, 0, 0, 0]
    assert cables.replace(cost=None).cheapest(np.arange(3, 7)).tolist() == [1, 3, 2, 0]


@pytest.mark.parametrize("rating", [3.3e6, 2.3e6, 3.35e6, 3.37e6, 4.125e6, 2.625e6])
def test_a_cable_rated_for_a_whole_number_of_turbines_carries_just_those(rating):
    cables = Cables(power=[7 * rating])
    (load,) = cables.demands(np.array([rating]))
    assert 7 * load <= cables.capacities[0] < 8 * load


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "either turbines or power"),
        ({"turbines": [3], "power": [1e7]}, "either turbines or power"),
        ({"turbines": []}, "at least one type"),
        ({"turbines": [2.5]}, "whole number"),
        ({"power": [30, 60]}, "in W"),
        ({"turbines": [3, 5], "cost": [1]}, "same length"),
        ({"turbines": [3, 5], "names": "ab"}, "same length"),
        ({"turbines": [3], "max_feeders": 0}, "at least 1"),
        ({"turbines": [3], "inside_site": "no"}, "True, False"),
    ],
)
def test_bad_cables(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Cables(**arguments)
