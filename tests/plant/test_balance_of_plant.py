"""Whether a case's costs, depths, substations and cables fit it."""

import pickle

import numpy as np
import pytest

from openmdao_wflo import (
    CableNetwork,
    Cables,
    Circle,
    Costs,
    Depths,
    InputError,
    Prices,
    Site,
    load_case,
)
from openmdao_wflo.plant.balance_of_plant import demands, depth_range

SQUARE = [(0, 0), (1000, 0), (1000, 1000), (0, 1000)]
NODES = np.arange(-500.0, 1600, 100)
SLOPE = Depths(NODES, NODES, 20 + NODES[:, None] / 50 + 0 * NODES)
COSTS = Costs(
    turbine=1e6, discount_rate=0.07, lifetime=20, foundation=[1, 2], foundation_depth=[20, 40]
)


@pytest.fixture(scope="module")
def case():
    return load_case("hornsrev-9").replace(
        boundary=Site([SQUARE]),
        x=[100, 500, 900],
        y=[100, 500, 900],
        costs=COSTS,
        depths=SLOPE,
        substations=(0, 500),
        cables=Cables(turbines=[2], cost=[1], max_feeders=2),
        network=CableNetwork([-1, 0, -1]),
    )


def with_node(value):
    table = SLOPE.depth.copy()
    table[10, 10] = value  # at (500, 500)
    return Depths(NODES, NODES, table)


def test_the_range_is_that_of_the_site_the_limit_and_the_built_turbines(case):
    bare = case.replace(costs=None)
    assert depth_range(bare) == (20, 40)
    assert depth_range(bare.replace(max_depth=30)) == (20, 30)
    assert depth_range(bare.replace(depths=with_node(90))) == (20, 90)
    assert depth_range(bare.replace(boundary=Circle(250, (500, 500)))) == pytest.approx((25, 35))
    beyond = bare.replace(x=[100, -500, 1500], fixed=[0, 0, 1], external=[0, 1, 0], max_depth=30)
    assert depth_range(beyond) == (20, 50)


def test_land_is_allowed_only_in_an_exclusion(case):
    with pytest.raises(InputError, match="depth is -5 m in part of the site"):
        case.replace(depths=with_node(-5))
    site = Site([SQUARE], [Circle(150, (500, 500))])
    assert depth_range(case.replace(depths=with_node(-5), boundary=site)) == (20, 40)


def test_areas_that_touch_or_overlap_are_all_searched(case):
    for shift in (400, 1000):
        site = Site([SQUARE, np.subtract(SQUARE, (shift / 2, 0)) / [2, 1]])
        assert depth_range(case.replace(costs=None, boundary=site, depths=with_node(90)))[1] == 90


def test_an_external_turbine_needs_no_cable(case):
    beside = case.replace(external=[0, 1, 0], cables=Cables(power=[2e6], cost=[1], max_feeders=2))
    own = demands(beside)
    assert (own / beside.cables.capacities).tolist() == [1, 0, 1]
    assert beside.network is None


def test_a_case_survives_pickling(case):
    again = pickle.loads(pickle.dumps(case.replace(max_depth=35))).replace(name="again")
    assert (again.network.to.tolist(), depth_range(again)) == ([-1, 0, -1], (20, 35))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"depths": None}, "depends on the depth"),
        ({"depths": Depths([0, 900], [0, 1000], np.full((2, 2), 30))}, "miss part of the site"),
        ({"costs": COSTS.replace(foundation_depth=[20, 39])}, "20 to 40 m.*--max-depth"),
        ({"costs": COSTS.replace(foundation_depth=[21, 40])}, "Extend the table$"),
        ({"costs": COSTS.replace(upkeep=[1, 2])}, "upkeep for 2 types"),
        ({"costs": COSTS.replace(price=Prices([0], speeds=[5]))}, "0 in every wind"),
        ({"max_depth": 19}, "nowhere shallower than 20 m"),
        ({"cables": Cables(turbines=[2])}, "have no cost"),
        ({"cables": Cables(turbines=[2], cost=[1], max_feeders=1)}, "cannot carry the farm"),
        ({"cables": Cables(power=[3.9e6], cost=[1], max_feeders=2)}, "2 feeders of 2 MW"),
        ({"cables": Cables(power=[1e6], cost=[1])}, "less than one turbine of 2 MW"),
        ({"substations": None}, "need a substation"),
        ({"substations": (5e5, 6e6)}, "km from the site"),
        ({"substations": [(0, 500), (0, 500)]}, "same place"),
        ({"substations": [(1, 2, 3)]}, r"rows \(x, y\)"),
        ({"network": CableNetwork([-1, 0])}, "has 2 turbines"),
        ({"network": CableNetwork([-1, 0, -2])}, "substation -2"),
        ({"network": CableNetwork([-1, 0, 2])}, "turbine 2 has no cable"),
    ],
)
def test_parts_that_do_not_fit(changes, cause, case):
    with pytest.raises(InputError, match=cause):
        case.replace(**changes)
