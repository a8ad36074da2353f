import itertools

import numba
import numpy as np
import pytest

from openmdao_wflo.economics.routing.districts import district, feeders_near
from openmdao_wflo.economics.routing.rewiring import anneal_network
from openmdao_wflo.economics.routing.router import Router
from openmdao_wflo.economics.routing.tree import COST, CROSSINGS, EXCESS, KEPT, PARENT, make_tree


def scattered(count, seed, reach=4000):
    return (np.random.default_rng(seed).uniform(-reach, reach, (count, 2)) @ [1, 1j]).tolist()


@pytest.mark.parametrize("seed", range(8))
def test_the_running_totals_equal_a_recount(random_plant_of, seed):
    plant = random_plant_of(seed)
    case = plant.case()
    router, rng = Router(case), np.random.default_rng(seed)
    places, start = router.places(case.x, case.y), router.anneal(case.x, case.y, None, 0).parents
    # One hot stage with a low penalty: faults come and go, and are never counted afresh.
    stages = router.link_cost(case.x, case.y) * np.array([[2.0, 0.5]])
    tree = make_tree(places.real, places.imag, start, rng)
    anneal_network(router.wiring, tree, stages, 20_000, start.copy())
    last = tree.topology[KEPT, PARENT].copy()
    fresh = make_tree(places.real, places.imag, last, rng)
    anneal_network(router.wiring, fresh, stages, 0, last.copy())
    assert fresh.totals[CROSSINGS] > 0
    totals = [COST, CROSSINGS, EXCESS]
    assert tree.totals[totals] == pytest.approx(fresh.totals[totals], rel=1e-9, abs=1e-6)
    assert tree.totals[COST] == pytest.approx(plant.cost(router.network(last).to), rel=1e-9)


def test_the_faults_are_those_counted_by_hand(plant_of):
    turbines = [1000, 1000 + 1000j, 2000 + 1000j, 2000, 3000 + 3j]
    case = plant_of(turbines, [0], circles=[(500 + 500j, 50)], carries=(1, 2)).case()
    # The diagonals cross, turbine 1's feeder is blocked, and turbine 0's carries one too many.
    # The cable from turbine 4 passes turbine 3 at 1.5 m, and crosses its cable.
    assert Router(case).anneal(case.x, case.y, np.array([5, 5, 0, 1, 0, 5]), 0).faults == 5


@pytest.mark.parametrize("seed", range(6))
def test_a_tiny_farm_gets_the_best_of_all_straight_networks(plant_of, seed):
    *turbines, one, other = scattered(7, seed)
    homes, limit = ([one], 2) if seed % 2 else ([one, other], 1)
    plant = plant_of(turbines, homes, carries=(1, 3), max_feeders=limit if seed < 4 else None)
    trees = [to for to in itertools.product(range(-len(homes), 5), repeat=5) if plant.loads(to)]
    best = next(to for to in sorted(trees, key=plant.cost) if not plant.faults(to))
    case = plant.case()
    route = Router(case).improved(case.x, case.y, None, 0.25)
    assert route.faults == 0
    assert route.cost == pytest.approx(plant.cost(best), rel=1e-9)


def test_a_district_prices_its_share_of_the_farm(plant_of):
    plant = plant_of(scattered(60, 1), [0], max_feeders=17)
    case = plant.case()
    router = Router(case)
    parents, places = router.fitted(case.x, case.y, None).parents, router.places(case.x, case.y)
    chosen = feeders_near(router.wiring, places, parents, router.wiring.own, places[0], 12)
    assert 0 in chosen
    assert 12 <= len(chosen) < 16
    part = district(router.wiring, places, parents, chosen)
    assert (part.nodes[part.parents] == parents[part.nodes]).all()
    others = np.setdiff1d(range(60), chosen)
    assert part.wiring.limit[-1] == 17 - (parents[others] == 60).sum()


def test_a_large_farm_has_a_sound_first_network_that_districts_improve(plant_of):
    grid = [700 * complex(i, j) for i in range(-10, 10) for j in range(-10, 10)]
    turbines = np.add(grid, scattered(400, 2, 200)).tolist()
    plant = plant_of(turbines, [-3150 - 350j, 2450 + 350j], carries=(4, 8), max_feeders=26)
    case = plant.case()
    router = Router(case)
    wedges, route = router.anneal(case.x, case.y, None, 0), router.fitted(case.x, case.y, None)
    to = router.network(route.parents).to
    assert not plant.faults(to)
    assert route.cost == pytest.approx(plant.cost(to))
    assert route.cost < 0.97 * wedges.cost


def test_a_seed_gives_one_network_on_any_number_of_threads(plant_of, monkeypatch):
    case, found = plant_of(scattered(60, 3), [0]).case(), []
    for threads, seed in ((1, 0), (3, 0), (3, 1)):
        monkeypatch.setattr(numba, "get_num_threads", lambda count=threads: count)
        found.append(Router(case).improved(case.x, case.y, None, 0.02, seed).parents.tolist())
    assert found[0] == found[1] != found[2]
