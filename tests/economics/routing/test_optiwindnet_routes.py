import itertools
import json
from importlib.util import find_spec

import numpy as np
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.economics.routing.contest import Contest
from openmdao_wflo.economics.routing.final_routes import final_network

pytestmark = pytest.mark.skipif(
    not find_spec("optiwindnet"), reason="OptiWindNet is not installed: the extra `cables`"
)
FIVE = [1000 + 100j, 1900 - 200j, 1400 + 900j, 2500 + 700j, 300 + 1500j]


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 5, 6, 8, 9, 10, 13])
def test_its_networks_are_sound_and_it_says_nothing(random_plant_of, capfd, caplog, seed):
    plant = random_plant_of(seed)
    network = wflo.route_cables(plant.case(), router="optiwindnet", time_limit=0.2)
    assert not plant.faults(network.to, network.bends)
    assert capfd.readouterr() == ("", "")
    assert not caplog.records


def test_it_is_asked_when_our_router_finds_no_sound_network(plant_of, monkeypatch):
    plant = plant_of(FIVE, [0], circles=[(300 + 300j, 380)], carries=(1, 1))
    case, detour = plant.case(), Contest.detour
    monkeypatch.setattr(Contest, "detour", lambda self, *a: self.has_asked and detour(self, *a))
    network = final_network(case, case.x, case.y, None, 0, [], 0.05)
    assert network.bends
    assert not plant.faults(network.to, network.bends)


def test_its_bound_is_the_cost_of_the_best_of_all_trees(plant_of):
    plant = plant_of(FIVE, [0], carries=(1, 3), max_feeders=2)
    trees = [to for to in itertools.product(range(-1, 5), repeat=5) if plant.loads(to)]
    least = min(plant.cost(to) for to in trees if not plant.faults(to))
    case = plant.case()
    contest = Contest(case, case.x, case.y, 0, None)
    assert contest.prove(60) == pytest.approx(least, rel=1e-5)
    assert contest.cost == pytest.approx(least)


def test_the_command_proves_a_small_network_best(plant_of, wflo_command):
    wflo.write_windio("plant.yaml", plant_of(FIVE, [0]).case())
    status, output, _ = wflo_command("cables", "plant.yaml", "--prove", "--json")
    summary = json.loads(output)
    assert status == 0
    assert summary["lower_bound"] == pytest.approx(summary["cable_cost"], rel=1e-5)
    assert summary["gap_pct"] == pytest.approx(0, abs=1e-3)


def test_what_it_cannot_do_is_named(plant_of):
    mixed = plant_of(FIVE, [0], megawatts=[5, 8, 5, 8, 5], carries=(10, 20))
    river = (2e4 * np.array([-1j, 1e-3 - 1j, 1e-3 + 1j, 1j]) + 1200).tolist()
    split = plant_of(FIVE, [0, 3000], polygons=[river], inside=True)
    for plant, words in ((mixed, "equally"), (plant_of(FIVE[:2], [0]), "3 turb"), (split, "area")):
        with pytest.raises(wflo.InputError, match=words):
            wflo.route_cables(plant.case(), router="optiwindnet")
        network = wflo.route_cables(plant.case())
        assert not plant.faults(network.to, network.bends)
