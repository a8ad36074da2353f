import math
import subprocess
import sys

import numpy as np
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.economics.cable_costs import cable_cost
from openmdao_wflo.economics.routing.final_routes import final_network

WALL = [900 - 1000j, 1100 - 1000j, 1100 + 2000j, 900 + 2000j]
MOAT = [
    [1500 - 500j, 2500 - 500j, 2500 - 400j, 1600 - 400j, 1600 + 500j, 1500 + 500j],
    [2500 + 500j, 1500 + 500j, 1500 + 400j, 2400 + 400j, 2400 - 500j, 2500 - 500j],
]


def sound_cost(plant, **options):
    network = wflo.route_cables(plant.case(), **options)
    assert not plant.faults(network.to, network.bends)
    return plant.cost(network.to, network.bends)


@pytest.mark.parametrize("seed", range(30))
def test_a_random_site_gets_a_sound_network(random_plant_of, without_optiwindnet, seed):
    plant = random_plant_of(seed)
    case = plant.case()
    network = final_network(case, case.x, case.y, None, seed, [], 0.1)
    assert not plant.faults(network.to, network.bends)
    expected = plant.cost(network.to, network.bends)
    assert cable_cost(case, case.x, case.y, network) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("turbines", "changes", "metres"),
    [
        ([3000 + 4000j], {}, 5000),
        ([1000, 2000], {}, 2000),
        ([1000, 2000], {"carries": (1, 1)}, 3000),  # the second cable passes the first turbine
        ([1000, 2000, 3000, 4000], {"carries": (1, 1)}, 10_000),
        ([2000], {"polygons": [WALL]}, 2 * math.hypot(900, 1000) + 200),
        ([2000], {"circles": [(1000, 500)]}, 2 * math.sqrt(750_000) + 500 * math.pi / 3),
        ([1500], {"circles": [(1000, 500)]}, math.sqrt(750_000) + 1000 * math.pi / 3),
    ],
)
def test_the_length_is_that_worked_out_by_hand(plant_of, turbines, changes, metres):
    cost = sound_cost(plant_of(turbines, [0], **changes), router="own")
    assert metres - 1e-6 <= cost / 300 <= 1.004 * metres


def test_a_cable_goes_round_a_bay_only_if_it_must_stay_inside(plant_of):
    shore = [-99 - 99j, 999 - 99j, 1000 + 1000j, 1001 - 99j, 3e3 - 99j, 3e3 + 3e3j, -99 + 3e3j]
    free, held = (sound_cost(plant_of([2000], [0], shore, inside=flag)) for flag in (False, True))
    assert free == pytest.approx(300 * 2000)
    assert held == pytest.approx(300 * 2000 * math.sqrt(2), rel=2e-3)


def test_many_cables_pass_between_two_walls(plant_of):
    walls = [np.add(WALL, 500j).tolist(), np.add(WALL, 1000 - 1500j).tolist()]
    turbines = [3000 + 300j * k for k in range(6)]
    plant = plant_of(turbines, [1000j], polygons=walls, carries=(1, 1))
    assert sound_cost(plant, router="own") < 300 * 6 * 5000


def test_a_turbine_that_no_cable_reaches_is_an_error_that_names_the_extra(
    plant_of, without_optiwindnet
):
    case = plant_of([2000, 1000j, 2000j], [0], polygons=MOAT).case()
    with pytest.raises(wflo.InputError, match=r"turbine 0 .*exclusion.*openmdao-wflo\[cables\]"):
        wflo.route_cables(case)
    with pytest.raises(wflo.InputError, match=r"pip install 'openmdao-wflo\[cables\]'"):
        wflo.route_cables(case, router="optiwindnet")


def test_a_zone_around_a_substation_lets_its_cables_through(plant_of):
    with pytest.warns(UserWarning, match="may cross 1 exclusion zone"):
        network = wflo.route_cables(plant_of([2000], [0], circles=[(0, 500)]).case())
    assert not network.bends


def test_the_published_network_is_beaten_and_a_time_limit_loses_nothing(plant_of):
    case = wflo.load_case("iea740-regular")
    turbines, home = (case.x + 1j * case.y).tolist(), complex(*case.substations[0])
    plant = plant_of(turbines, [home], carries=(3, 5, 7), prices=(368.9, 428.9, 737.1))
    assert plant.cost(case.network.to) == pytest.approx(70.030541e6)
    for limit, most in ((None, 69e6), (1e-3, 70.030542e6)):
        network = wflo.route_cables(case, time_limit=limit, router="own")
        assert not plant.faults(network.to, network.bends)
        assert plant.cost(network.to, network.bends) < most


@pytest.mark.parametrize(
    "options", [{"router": "best"}, {"time_limit": 0}, {"time_limit": math.nan}, {"seed": -1}]
)
def test_a_bad_option_is_named(plant_of, options):
    with pytest.raises(wflo.InputError, match=next(iter(options))):
        wflo.route_cables(plant_of([2000], [0]).case(), **options)


def test_an_ordinary_layout_is_appraised_without_importing_optiwindnet():
    code = (
        "import sys, openmdao_wflo as w; c = w.load_case('iea740');"
        " w.appraise(c, c.x + 1, c.y); print('optiwindnet' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
