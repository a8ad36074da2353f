import numpy as np
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.economics.routing.soundness import network_faults

SQUARE = [1000, 1000 + 1000j, 2000 + 1000j, 2000]
WORDS = {
    "crossing": "crosses",
    "turbine": "through another turbine",
    "zone": "exclusion zone",
    "outside": "leaves the site",
    "overload": "carries more",
    "feeders": "feeders",
}
NOTCHED = [-500 - 500j, 1400 - 500j, 1500 + 200j, 1600 - 500j, 3e3 - 500j, 3e3 + 2e3j, -500 + 2e3j]
THIN = [1499 - 50j, 1501 - 50j, 1501 + 50j, 1499 + 50j]


def verdicts(plant, to, bends):
    case = plant.case()
    said = " ".join(network_faults(case, case.x, case.y, wflo.CableNetwork(to, bends)))
    return plant.faults(to, bends), {kind for kind, words in WORDS.items() if words in said}


@pytest.mark.parametrize(
    ("changes", "to", "bends", "expected"),
    [
        ({}, [-1, 0, 1, 0], {}, ""),
        ({}, [-1, -1, 0, 1], {}, "crossing"),
        ({}, [-1, 0, 1, -1], {}, "crossing turbine"),
        ({}, [-1, 0, 1, -1], {3: [(1000, -5)]}, ""),
        ({}, [-1, 0, 1, -1], {3: [(1000, 5)]}, "crossing"),
        ({"external": {0}}, [0, -1, 1, -1], {3: [(1500, -99), (1000, 0), (500, -99)]}, "turbine"),
        ({}, [-1, -1, 1, -1], {3: [(1000, -99)], 0: [(1000, -99)]}, "crossing"),
        ({}, [-1, 0, 1, 0], {3: [(1200, -400), (1800, -400), (1500, -99)]}, "crossing"),
        ({"external": {0}}, [0, -1, 1, -1], {}, "turbine"),
        ({"substations": [0, 1500]}, [-1, 0, 1, 0], {}, "turbine"),
        ({"carries": (2, 3)}, [-1, 0, 1, 0], {}, "overload"),
        ({"megawatts": [5, 5, 8, 8], "carries": (9, 25)}, [-1, 0, 1, 0], {}, "overload"),
        ({"megawatts": [5, 5, 8, 8], "carries": (9, 26)}, [-1, 0, 1, 0], {}, ""),
        ({"max_feeders": 1}, [-1, -1, 1, 0], {}, "feeders"),
        ({"polygons": [THIN]}, [-1, 0, 1, 0], {}, "zone"),
        ({"polygons": [THIN]}, [-1, 0, 1, 0], {3: [(1500, -60)]}, ""),
        ({"circles": [(1500 - 100j, 101)]}, [-1, 0, 1, 0], {}, "zone"),
        ({"circles": [(1500 - 100j, 99)]}, [-1, 0, 1, 0], {}, ""),
        ({"area": NOTCHED, "inside": True}, [-1, 0, 1, 0], {}, "outside"),
        ({"area": NOTCHED}, [-1, 0, 1, 0], {}, ""),
    ],
)
def test_both_checks_name_a_planted_fault(plant_of, changes, to, bends, expected):
    plant = plant_of(**{"turbines": SQUARE, "substations": [0]} | changes)
    assert verdicts(plant, to, bends) == (set(expected.split()),) * 2


def test_a_ring_is_no_network(plant_of):
    assert plant_of(SQUARE, [0]).faults([-1, 2, 3, 1]) == {"unconnected"}
    with pytest.raises(wflo.InputError, match="do not lead to a substation"):
        wflo.CableNetwork([-1, 2, 3, 1])


def test_both_checks_agree_on_random_trees(random_plant_of):
    seen = set()
    for seed in range(30):
        plant, rng = random_plant_of(seed), np.random.default_rng(seed)
        plant.turbines, plant.megawatts = (
            plant.turbines[:7],
            plant.megawatts and plant.megawatts[:7],
        )
        to = [-1]
        for k in range(1, 7):
            to.append(rng.choice([j for j in range(-1, k) if j not in plant.external]))
        to = [k if k in plant.external else end for k, end in enumerate(to)]
        ours, theirs = verdicts(plant, to, {})
        assert ours == theirs, seed
        seen |= ours
    assert seen >= {"crossing", "zone", "outside", "overload", "turbine"}
