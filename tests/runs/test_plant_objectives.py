"""`optimize` for the cost of energy and the net present value."""

import autograd.numpy as anp
import numpy as np
import pytest

import openmdao_wflo as wflo

AXIS = np.linspace(-1500, 1500, 61)
# A bank in the west, with sand waves, in whole metres.
DEPTHS = np.round(25 + AXIS[:, None] / 150 + 1.5 * np.sin((AXIS[:, None] + AXIS) / 60))
FARM = wflo.load_case("iea37-16").replace(
    num_turbines=10,
    costs=wflo.Costs(
        turbine=4e6,
        upkeep=1e5,
        discount_rate=0.06,
        lifetime=25,
        price=60,
        foundation=[1e6, 2.5e6],
        foundation_depth=[10, 40],
        currency="GBP",
    ),
    depths=wflo.Depths(AXIS, AXIS, DEPTHS),
    substations=[200, 100],
    cables=wflo.Cables(turbines=[2, 4], cost=[200, 350], max_feeders=3),
)
BRIEF = {"replay": "chains=1,turns=" + "-".join(["100"] * 20)}


@pytest.fixture(scope="module")
def for_energy():
    result = wflo.optimize(FARM)
    return wflo.appraise(FARM, result.x, result.y, network=result.network)


def checked(result):
    """Return the appraisal of a result, which must be what the result reports."""
    figures = wflo.appraise(result.case, result.x, result.y, network=result.network)
    assert result.feasible
    assert not figures.faults
    assert wflo.check_layout(result.case, result.x, result.y).feasible
    assert result.objective == pytest.approx(getattr(figures, result.ranked_by.name), rel=1e-12)
    summary = result.summary()
    assert (summary["lcoe_per_mwh"], summary["npv"]) == pytest.approx((figures.lcoe, figures.npv))
    return figures


@pytest.mark.parametrize(
    ("objective", "init", "optimizer"),
    [
        ("lcoe", "smart", "auto"),
        ("lcoe", "anneal", "lbfgs"),
        ("lcoe", "given", "SLSQP"),
        ("npv", "smart", "SLSQP"),
        ("npv", "anneal", "auto"),
        ("npv", "smart", "lbfgs"),
    ],
)
def test_each_start_and_optimizer_beats_designing_for_energy(
    objective, init, optimizer, for_energy
):
    effort = BRIEF if init == "anneal" else {}
    result = wflo.optimize(FARM, objective=objective, init=init, optimizer=optimizer, **effort)
    figures = checked(result)
    assert result.ranked_by.units == {"lcoe": "GBP/MWh", "npv": "GBP"}[objective]
    assert figures.investment < for_energy.investment
    assert figures.lcoe < for_energy.lcoe if objective == "lcoe" else figures.npv > for_energy.npv


def test_a_random_start_is_improved():
    result = wflo.optimize(FARM, objective="npv", init="random", optimizer="lbfgs")
    assert checked(result).npv > result.initial_objective + 1e6


def test_a_timed_run_is_repeated_by_its_settings():
    first = wflo.optimize(FARM, objective="lcoe", init="anneal", time_limit=2)
    again = wflo.optimize(FARM, **first.summary()["settings"])
    assert np.array_equal([first.x, first.y], [again.x, again.y])
    assert np.array_equal(first.network.to, again.network.to)


@pytest.mark.parametrize("optimizer", ["SLSQP", "lbfgs"])
def test_a_limit_on_iterations_is_for_the_whole_run(optimizer):
    free = wflo.optimize(FARM, objective="lcoe", optimizer=optimizer)
    limit = free.iterations - 3
    result = wflo.optimize(FARM, objective="lcoe", optimizer=optimizer, max_iterations=limit)
    assert result.iterations <= limit
    checked(result)


class Northern(wflo.TurbineRule):
    name, units = "northern", "m"

    def formula(self, x, y):
        return y + 400 + 0 * anp.abs(x)


@pytest.mark.parametrize("init", ["smart", "anneal"])
def test_costs_go_with_rules_a_depth_limit_and_built_turbines(init):
    x, y = wflo.smart_start(FARM)
    fixed, external = np.arange(10) < 3, np.arange(10) < 1
    case = FARM.replace(
        x=x, y=y, fixed=fixed, external=external, max_depth=24.2, rules=[Northern()]
    )
    result = wflo.optimize(case, objective="npv", init=init, **(BRIEF if init == "anneal" else {}))
    assert checked(result).turbine_cost == 9 * 4e6
    assert result.y[3:].min() > -400.001
    assert FARM.depths.at(result.x[3:], result.y[3:]).max() < 24.201
    assert list(result.network.linked) == list(range(1, 10))


def test_a_price_that_varies_moves_the_layout_toward_its_revenue():
    prices = wflo.Prices([200, 10, 10, 10], directions=[0, 90, 180, 270])
    varying = FARM.replace(costs=FARM.costs.replace(price=prices))
    blind, result = wflo.optimize(FARM, objective="npv"), wflo.optimize(varying, objective="npv")
    assert checked(result).npv > wflo.appraise(varying, blind.x, blind.y).npv


def test_a_top_hat_at_a_point_is_descended_through_its_overlap_and_scored_as_it_is():
    case = wflo.load_case("hornsrev-12", wake=wflo.Jensen(k=0.05, overlap=False))
    case = case.replace(num_turbines=8)
    result = wflo.optimize(case, init="random", optimizer="lbfgs")
    assert result.aep == wflo.aep(case, result.x, result.y)
    loss, first = (wflo.wake_free_aep(case) - each for each in (result.aep, result.initial_aep))
    assert loss < 0.6 * first
    assert result.stages[-1]["aep_gwh"] == pytest.approx(result.aep, rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "objective", "message"),
    [
        ({"costs": None}, "lcoe", "'lcoe' needs costs: give --costs"),
        ({"costs": FARM.costs.replace(price=None)}, "npv", "needs the price of a MWh"),
        ({"wind": wflo.WindResource.from_rose([0], [1], 1.0)}, "lcoe", "turns no rotor"),
    ],
)
def test_a_case_that_lacks_what_an_objective_needs_is_refused(changes, objective, message):
    with pytest.raises(wflo.InputError, match=message):
        wflo.optimize(FARM.replace(**changes), objective=objective)


@pytest.mark.parametrize("init", ["smart", "anneal"])
def test_no_turbine_is_drawn_onto_a_substation(init):
    dear = FARM.cables.replace(cost=[2e4, 3e4])
    effort, nearest = BRIEF if init == "anneal" else {}, []
    for setback in ("1D", 300, 0):
        case = FARM.replace(cables=dear.replace(substation_setback=setback))
        result = wflo.optimize(case, objective="lcoe", init=init, **effort)
        nearest.append(np.hypot(result.x - 200, result.y - 100).min())
    assert nearest[0] >= 130
    assert nearest[1] >= 300
    assert nearest[2] < 130


def ring_of_houses(east, north):
    turns = np.exp(2j * np.pi * np.arange(8) / 8)
    return [wflo.Circle(130, (east + at.real, north + at.imag)) for at in 300 * turns]


@pytest.mark.parametrize(
    ("objective", "init"), [("aep", "smart"), ("aep", "anneal"), ("lcoe", "anneal")]
)
def test_no_turbine_stands_where_zones_shut_its_cable_in(objective, init):
    # The pocket is far from the rest, so it would be the best place for energy.
    areas = [wflo.Circle(600, (300, 0)), wflo.Circle(150, (-1200, 0))]
    case = FARM.replace(boundary=wflo.Site(areas, ring_of_houses(-1200, 0)), num_turbines=6)
    assert wflo.optimize(case.replace(costs=None)).x.min() < -1000
    effort = BRIEF if init == "anneal" else {}
    result = wflo.optimize(case, objective=objective, init=init, **effort)
    assert result.feasible
    assert result.x.min() > -301
    inside = wflo.check_layout(case, np.append(result.x[1:], -1200), np.append(result.y[1:], 0))
    assert list(inside.broken) == ["cable_access"]


def test_a_ring_of_zones_around_the_whole_farm_shuts_out_only_what_lies_beyond():
    turns = 1000 * np.exp(2j * np.pi * np.arange(40) / 40)
    ring = [wflo.Circle(100, (at.real, at.imag)) for at in turns]
    case = FARM.replace(boundary=wflo.Site(FARM.boundary, ring), num_turbines=6)
    result = wflo.optimize(case, objective="lcoe")
    checked(result)
    assert np.hypot(result.x, result.y).max() < 1000


@pytest.mark.parametrize("init", ["smart", "anneal"])
def test_a_short_detour_does_not_keep_a_turbine_from_the_best_place(init):
    # The shallow water is in the west, behind a zone that a cable passes for about 20 m more.
    site = wflo.Site([[(-1300, -20), (1300, -20), (1300, 20), (-1300, 20)]], wflo.Circle(150))
    case = FARM.replace(boundary=site, num_turbines=1, substations=[1000, 0])
    case = case.replace(cables=wflo.Cables(turbines=[1], cost=[50]))
    result = wflo.optimize(case, objective="npv", init=init, **(BRIEF if init == "anneal" else {}))
    assert result.x[0] < -1000
    straight = 1000 - result.x[0]
    assert straight + 10 < checked(result).cable_length < straight + 30
    assert result.stages[-1]["objective"] == pytest.approx(result.objective, abs=50 * 5)


def square(east, north, width, height):
    return np.array([east, north]) + [width, height] * np.array(
        [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    )


def test_the_default_start_stays_on_the_near_side_of_a_long_lane():
    site = wflo.Site([square(0, 0, 1300, 1300)], [square(0, 0, 60, 15_000)])
    case = FARM.replace(boundary=site, num_turbines=6, substations=[700, 0])
    result = wflo.optimize(case, objective="lcoe")
    assert result.x.min() > 0
    assert checked(result).cable_length < 10_000


@pytest.mark.parametrize("objective", ["aep", "lcoe"])
@pytest.mark.parametrize(
    "site",
    [
        wflo.Site([square(-800, 0, 400, 1200), square(800, 0, 400, 1200)]),
        wflo.Site([square(0, 0, 1300, 1300)], [square(0, 0, 60, 1400)]),
    ],
)
def test_cables_that_stay_inside_keep_the_turbines_to_the_substations_part(site, objective):
    cables = FARM.cables.replace(inside_site=True)
    case = FARM.replace(boundary=site, num_turbines=6, substations=[700, 0], cables=cables)
    result = wflo.optimize(case, objective=objective)
    assert result.feasible
    assert result.x.min() > 0


def test_the_given_layout_is_valued_with_its_own_detours():
    corners = [(-1300, -1300), (1300, -1300), (1300, 1300), (300, 1300), (300, -700), (-300, -700)]
    case = FARM.replace(
        boundary=wflo.Site([[*corners, (-300, 1300), (-1300, 1300)]]),
        x=[-800] * 3 + [800] * 3,
        y=[1000, 400, -200] * 2,
        substations=[-1100, 700],
        cables=FARM.cables.replace(inside_site=True),
    )
    result, given = wflo.optimize(case, objective="lcoe", init="given"), wflo.appraise(case)
    assert given.network.bends
    assert result.given_objective == pytest.approx(given.lcoe, rel=1e-3)
    assert result.initial_objective == pytest.approx(result.given_objective)
    assert result.objective < result.given_objective


def test_a_result_that_is_dearer_than_the_given_layout_says_so_with_both_figures():
    good = wflo.optimize(FARM, objective="lcoe", init="anneal", **BRIEF)
    case = FARM.replace(x=good.x, y=good.y, network=good.network)
    poor = wflo.optimize(case, objective="lcoe", init="random", max_iterations=1)
    (note,) = [note for note in poor.notes if "a worse lcoe" in note]
    assert poor.given_objective == pytest.approx(good.objective)
    assert f"({poor.objective:.7g} GBP/MWh)" in note
    assert f"({good.objective:.7g} GBP/MWh)" in note


def test_ctrl_c_in_the_last_routing_keeps_the_layout(monkeypatch):
    from openmdao_wflo.economics.routing.contest import Contest

    anneal = Contest.anneal

    def interrupt(*arguments):
        monkeypatch.setattr(Contest, "anneal", anneal)
        raise KeyboardInterrupt

    monkeypatch.setattr(Contest, "anneal", interrupt)
    with pytest.raises(KeyboardInterrupt) as stop:
        wflo.optimize(FARM, objective="lcoe")
    assert stop.value.result.status == "interrupted"
    checked(stop.value.result)


def test_a_turbine_on_a_substation_is_named():
    case = FARM.replace(substations=[FARM.x[3], FARM.y[3]])
    assert wflo.appraise(case).faults == ("turbine 3 stands on a substation",)
    with pytest.raises(wflo.InputError, match="the fixed turbine 3 stands on a substation"):
        case.replace(fixed=np.arange(10) == 3)


def test_a_users_own_names_clash_with_none_that_the_costs_need():
    class Yield(wflo.Objective):
        name, sense = "yield_", "maximize"
        holding = for_case = energy_case = network_at = 0.5

        def value(self, case, x, y, aep):
            return self.holding * aep

    class Kept(Northern):
        is_built_in = True

    result = wflo.optimize(FARM.replace(costs=None, rules=[Kept()]), objective=Yield())
    assert result.objective == pytest.approx(result.aep / 2)
    assert [rule["name"] for rule in result.summary()["rules"]] == ["northern"]
