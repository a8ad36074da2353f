"""The annealer with foundations and cables, against recounts and optima known by hand."""

import math

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

import openmdao_wflo as wflo
from openmdao_wflo.economics.ranking import as_objective
from openmdao_wflo.starts.annealing.anneal import anneal
from openmdao_wflo.starts.annealing.chains import State, Walker
from openmdao_wflo.starts.annealing.plant_walker import PlantWalker
from openmdao_wflo.starts.replay import Replay

ORIGIN = np.array([500_000.0, 6_000_000.0])
AXIS = np.array([-1500, -900, -850, 0, 130, 700, 1500.0])  # uneven, unlike the kernel's first guess
WAVES = 20 + 10 * np.random.default_rng(0).random((7, 7))
COSTS = wflo.Costs(
    turbine=4e6,
    upkeep=1e5,
    discount_rate=0.0,
    lifetime=10,
    price=100,
    foundation=[1e6, 1.2e6, 2e6],
    foundation_depth=[10, 25, 40],
)
FARM = wflo.load_case("iea37-16").replace(
    boundary=wflo.Circle(1300, ORIGIN),
    num_turbines=12,
    costs=COSTS,
    depths=wflo.Depths(AXIS + ORIGIN[0], AXIS + ORIGIN[1], WAVES),
    substations=ORIGIN + np.array([[300, 200], [-1400, 0]]),
    cables=wflo.Cables(turbines=[2, 4], cost=[200, 350], max_feeders=2),
)
BRIEF = Replay(1, (500,) * 20)


def annealed(case, objective="npv", seed=0):
    seen, notes = [], []
    first = wflo.smart_start(case, random_pct=100)
    x, y, _ = anneal(
        case, *first, seed, math.inf, BRIEF, lambda *shown: seen.append(shown), objective, notes
    )
    assert np.array_equal(seen[-1][:2], (x, y))
    assert not notes
    return x, y, seen[-1][2]


def investment_by_hand(case, x, y, to):
    own = np.flatnonzero(~case.external)
    depths = RegularGridInterpolator((AXIS, AXIS), WAVES)(np.column_stack([x, y])[own] - ORIGIN)
    total, loads = np.interp(depths, [10, 25, 40], [1e6, 1.2e6, 2e6]).sum(), np.zeros(len(x))
    for turbine in own:
        while turbine >= 0:
            loads[turbine] += 1
            turbine = to[turbine]
    for one in own:
        end = case.substations[-1 - to[one]] if to[one] < 0 else (x[to[one]], y[to[one]])
        total += math.dist((x[one], y[one]), end) * (200 if loads[one] <= 2 else 350)
    assert loads.max() <= 4
    return total


@pytest.mark.parametrize("built", [0, 4])
def test_a_chain_keeps_count_of_its_wakes_foundations_and_cables(built):
    x, y = wflo.smart_start(FARM)
    case = FARM.replace(x=x, y=y, fixed=np.arange(12) < built, external=np.arange(12) < built / 2)
    state = State(x - ORIGIN[0], y - ORIGIN[1], math.inf)
    walker, rng = PlantWalker(case, as_objective("npv", case), state), np.random.default_rng(0)
    state, _ = walker.walk(state, rng, np.linspace(0.3, 0, 3000), 0.1)
    new_x, new_y = walker.on_the_map(state.x, state.y)
    assert np.array_equal([new_x[:built], new_y[:built]], [x[:built], y[:built]])
    assert (new_x != x)[built:].all()
    wakes = Walker(case)._scored(state.x.copy(), state.y.copy()).loss
    worth_of_a_gwh = 1000 * 100 * 10  # at no interest
    money = investment_by_hand(case, new_x, new_y, walker.network(state).to)
    assert state.loss == pytest.approx(wakes + money / worth_of_a_gwh, rel=1e-9)


@pytest.mark.parametrize(("cable", "east"), [(50, -1300), (500, 1300)])
def test_a_lone_turbine_weighs_the_depth_against_its_cable(cable, east):
    # The foundation costs 100 more for each metre east, and the substation is far to the east.
    case = FARM.replace(
        num_turbines=1,
        costs=COSTS.replace(foundation=[1e6, 1.3e6], foundation_depth=[10, 40]),
        depths=wflo.Depths(ORIGIN[0] + AXIS[::6], ORIGIN[1] + AXIS[::6], [[10, 10], [40, 40]]),
        substations=ORIGIN + np.array([5000, 0]),
        cables=wflo.Cables(turbines=[1], cost=[cable]),
    )
    x, y, _ = annealed(case)
    assert math.dist((x[0], y[0]), ORIGIN + np.array([east, 0])) < 30


@pytest.mark.parametrize("objective", ["lcoe", "npv"])
def test_annealing_together_beats_annealing_for_energy_and_then_routing(objective):
    x, y, network = annealed(FARM, objective)
    together, first = wflo.appraise(FARM, x, y, network=network), annealed(FARM, "aep")
    in_turn = wflo.appraise(FARM, *first[:2])
    assert first[2] is None
    assert wflo.check_layout(FARM, x, y).feasible
    assert not together.faults
    assert together.investment < in_turn.investment
    assert together.lcoe < in_turn.lcoe if objective == "lcoe" else together.npv > in_turn.npv


def test_costs_without_cables_or_depths_leave_the_energy_to_decide():
    flat = COSTS.replace(foundation=1e6, foundation_depth=None)
    case = FARM.replace(cables=None, depths=None, costs=flat)
    x, y, network = annealed(case, "lcoe")
    assert network is None
    assert wflo.aep(case, x, y) == pytest.approx(wflo.aep(case, *annealed(case, "aep")[:2]), 0.01)


@pytest.mark.parametrize("dear", [0, 1])
def test_the_wakes_go_to_the_wind_that_pays_nothing(dear):
    # A turbine may stand either east or north of one that is built.
    bar = np.array([[0, -1], [800, -1], [800, 1], [0, 1.0]])
    prices = wflo.Prices(100 * np.eye(2)[dear], directions=[0, 90])
    case = FARM.replace(
        boundary=wflo.Site([ORIGIN + bar, ORIGIN + bar[:, ::-1]]),
        x=ORIGIN[0] + np.array([0, 500]),
        y=ORIGIN[1] + np.array([0, 500]),
        fixed=[True, False],
        wind=wflo.WindResource.from_rose([0, 90], [0.5, 0.5], 9.0),
        costs=COSTS.replace(price=prices, foundation=0, foundation_depth=None),
        cables=None,
    )
    x, y, _ = annealed(case)
    assert np.diff([x, y])[dear, 0] > 200


@pytest.mark.parametrize("objective", ["aep", "npv"])
def test_the_kernel_holds_a_depth_limit(objective):
    case = FARM.replace(max_depth=24.5, num_turbines=8)
    depth = RegularGridInterpolator((AXIS, AXIS), WAVES)
    free = annealed(FARM.replace(num_turbines=8), "aep")
    assert depth(np.column_stack(free[:2]) - ORIGIN).max() > 25
    x, y, _ = annealed(case, objective)
    assert depth(np.column_stack([x, y]) - ORIGIN).max() <= 24.5 + 1e-6


def test_an_annealed_plant_can_keep_its_cables_inside_the_site():
    import shapely

    corners = [(-1300, -900), (1300, -900), (1300, 900), (100, 900), (0, -300), (-100, 900)]
    notched = ORIGIN + np.array([*corners, (-1300, 900)])
    case = FARM.replace(
        boundary=wflo.Site([notched]),
        substations=ORIGIN + np.array([600, 500]),
        cables=FARM.cables.replace(inside_site=True, max_feeders=None),
    )
    result = wflo.optimize(case, objective="npv", init="anneal", replay=str(BRIEF))
    x, y, network = result.x, result.y, result.network
    lines = shapely.MultiLineString(network.paths(x, y, case.substations))
    assert x.min() < ORIGIN[0] - 500
    assert shapely.Polygon(notched).buffer(0.01).covers(lines)
