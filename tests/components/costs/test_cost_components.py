import numpy as np
import openmdao.api as om
import pytest

import openmdao_wflo as wflo

LAYOUT = ["x_turbines", "y_turbines"]
RING = wflo.CableNetwork([1, 2, -1, -1, 3, 4])
PRICES = wflo.Prices([90, 20, 50], directions=[0, 120, 240])


def costing(case, **changes):
    return case.replace(costs=case.costs.replace(**changes))


def mixed(case):
    """Two types with costs of their own, one fixed turbine and one external."""
    large = wflo.Turbine.from_ratings(
        diameter=150, hub_height=110, rated_power=4e6, cut_in=4, rated_speed=10, cut_out=25, ct=0.8
    )
    case = case.replace(
        turbine_types=[case.turbine, large],
        types=[0, 1, 1, 0, 0, 1],
        fixed=np.arange(6) == 1,
        external=np.arange(6) == 3,
        cables=wflo.Cables(power=[7.4e6, 12e6], cost=[300, 450]),
    )
    foundation = [[1e6, 1.5e6, 2.5e6], [2e6, 2.2e6, 4e6]]
    return costing(case, turbine=[5e6, 7e6], upkeep=[1e5, 2e5], foundation=foundation)


VARIANTS = {
    "plain": lambda case: case,
    "mixed": mixed,
    "bends": lambda case: case.replace(
        network=wflo.CableNetwork(RING.to, {0: [(-600, 500), (-400, 600)], 3: [(300, -200)]})
    ),
    "no cables": lambda case: case.replace(cables=None),
    "no depths": lambda case: costing(case, foundation=1e6, foundation_depth=None),
    "no price": lambda case: costing(case, price=None),
    "prices": lambda case: costing(case, price=PRICES),
    "dollars": lambda case: costing(case, currency="USD"),
}


def run(system, mode="rev"):
    problem = om.Problem()
    problem.model.add_subsystem("farm", system, promotes=["*"])
    problem.setup(mode=mode, force_alloc_complex=True)
    problem.run_model()
    return problem


def assert_agree(checks, share):
    """Every derivative of an output is within a `share` of its largest."""
    assert checks
    for pair, found in checks.items():
        exact = found.get("J_fwd") if found.get("J_fwd") is not None else found.get("J_rev")
        expected = np.asarray(found["J_fd"])
        exact = np.zeros_like(expected) if exact is None else exact
        slack = share * abs(expected).max()
        np.testing.assert_allclose(exact, expected, rtol=0, atol=slack, err_msg=str(pair))


@pytest.fixture(params=VARIANTS)
def case(request, priced_farm):
    return VARIANTS[request.param](priced_farm)


def test_the_outputs_are_those_of_appraise(case):
    problem = run(wflo.WindFarm(case=case, objective="lcoe", fused=True))
    network = problem.model.farm.cables.network if case.cables else None
    figures = wflo.appraise(case, network=network)
    names = ["lcoe", "investment", "turbine_cost", "foundation_cost", "cable_cost", "upkeep"]
    names += ["npv"] * (case.costs.price is not None) + ["cable_length"] * bool(case.cables)
    for name in names:
        assert problem[name].item() == pytest.approx(getattr(figures, name), rel=1e-12), name
    assert figures.faults == ()
    assert case.network in (None, network)


@pytest.mark.parametrize(
    ("how", "share"),
    [
        ({"method": "cs"}, 1e-11),
        ({"method": "fd", "form": "central", "step": 1e-5, "step_calc": "rel_avg"}, 1e-4),
    ],
    ids=["cs", "fd"],
)
def test_the_partials(case, how, share):
    problem = run(wflo.WindFarm(case=case, outputs=["lcoe"], fused=True, depth_smoothing="0.5D"))
    parts = ["*.foundations", "*.finance", *["*.cables"] * bool(case.cables)]
    checks = problem.check_partials(includes=parts, out_stream=None, minimum_step=1e-3, **how)
    assert len(checks) == len(parts)
    for each in checks.values():
        if not case.cables:  # its cost of 0 gives no relative step
            each = {pair: found for pair, found in each.items() if pair[1] != "cable_cost"}
        assert_agree(each, share)


@pytest.mark.filterwarnings("ignore:Inefficient choice")
@pytest.mark.parametrize(
    ("mode", "fused"), [("fwd", True), ("rev", True), ("fwd", False), ("rev", False)]
)
def test_the_totals(case, mode, fused):
    problem = run(wflo.WindFarm(case=case, objective="lcoe", fused=fused), mode)
    of = ["lcoe", *["npv"] * (case.costs.price is not None)]
    wrt = [*LAYOUT, "turbine_cost", "upkeep"]
    assert_agree(problem.check_totals(of, wrt, method="cs", out_stream=None), 1e-6)


@pytest.mark.parametrize("fused", [True, False])
def test_named_inputs_reach_the_revenue_of_a_varying_price(priced_farm, fused):
    case = costing(priced_farm, price=PRICES)
    problem = run(wflo.WindFarm(case=case, objective="npv", fused=fused, inputs=["diameter"]))
    before, energy = problem["npv"].item(), problem["AEP_farm"].item()
    problem["diameter_turbines"] = np.linspace(110, 125, 6)
    problem.run_model()
    assert (problem["npv"].item() < before, problem["AEP_farm"].item() < energy) == (True, True)
    wrt = ["diameter_turbines", "price", *LAYOUT]
    assert_agree(problem.check_totals(["npv", "lcoe"], wrt, method="cs", out_stream=None), 1e-6)


def test_differences_of_the_whole_model_hold_the_network(priced_farm):
    problem = run(wflo.WindFarm(case=priced_farm, objective="lcoe", fused=True))
    network = problem.model.farm.cables.network
    how = {"method": "fd", "form": "central", "step": 0.01, "out_stream": None}
    assert_agree(problem.check_totals(["lcoe", "cable_cost"], LAYOUT, **how), 1e-5)
    assert problem.model.farm.cables.network is network


def test_finance_alone_gives_a_hand_calculation(priced_farm):
    problem = run(wflo.FinanceComp(case=costing(priced_farm, discount_rate=0.1, lifetime=2)))
    for name, value in {"foundation_cost": 4e6, "cable_cost": 2e6, "upkeep": 1e6}.items():
        problem[name] = value
    problem.set_val("AEP_farm", 1e5, units="MW*h")
    problem.run_model()
    annuity = 1 / 1.1 + 1 / 1.21
    assert problem["investment"] == 36e6
    assert problem["lcoe"] == pytest.approx((36e6 / annuity + 1e6) / 1e5)
    assert problem["npv"] == pytest.approx((60 * 1e5 - 1e6) * annuity - 36e6)


def test_dollars_are_units_of_openmdao(priced_farm):
    euros = run(wflo.WindFarm(case=priced_farm, outputs="npv"))
    dollars = run(wflo.WindFarm(case=costing(priced_farm, currency="USD"), outputs="npv"))
    assert dollars.get_val("lcoe", units="USD/(kW*h)") == pytest.approx(euros["lcoe"] / 1e3)
    assert dollars.get_val("npv", units="MUSD") == pytest.approx(euros["npv"] / 1e6)


def test_a_held_network_stays_and_tells_when_it_crosses(priced_farm):
    problem = run(wflo.WindFarm(case=priced_farm, objective="lcoe", network=RING))
    cables = problem.model.farm.cables
    assert (cables.network, problem["cable_faults"]) == (RING, 0)
    for name in LAYOUT:
        problem[name] = problem[name][[4, 1, 2, 3, 0, 5]]
    problem.run_model()
    assert cables.network is RING
    assert problem["cable_faults"] > 0
    cables.options["network"] = None
    problem.run_model()
    assert problem["cable_faults"] == 0
    layout = problem["x_turbines"], problem["y_turbines"]
    assert wflo.appraise(priced_farm, *layout, network=cables.network).faults == ()


def test_cables_without_a_cost_give_only_their_length(priced_farm):
    case = priced_farm.replace(costs=None, cables=wflo.Cables(turbines=[1]))
    problem = run(wflo.CableCostComp(case=case))
    assert problem["cable_length"] == pytest.approx(np.hypot(case.x - 30, case.y + 20).sum())
    with pytest.raises(KeyError):
        problem.get_val("cable_cost")


def test_a_layout_that_is_not_finite_costs_nan_and_leaves_no_trace(priced_farm):
    problem = run(wflo.CableCostComp(case=priced_farm))
    before = problem["cable_cost"].item()
    problem["x_turbines"] = np.nan
    problem.run_model()
    assert np.isnan([problem["cable_cost"], problem["cable_faults"]]).all()
    problem["x_turbines"] = priced_farm.x
    problem.run_model()
    assert (problem["cable_cost"], problem["cable_faults"]) == (before, 0)


def test_smoothing_takes_out_the_bumps_and_keeps_the_slope(priced_farm):
    case = costing(priced_farm, foundation_depth=[0, 100], foundation=[0, 100])
    problem = run(wflo.FoundationCostComp(case=case, smoothing=300))

    def slopes():
        return problem.compute_totals("foundation_cost", "x_turbines", return_format="array")

    np.testing.assert_allclose(slopes(), 1 / 150, rtol=0.1)
    problem.model.farm.options["smoothing"] = 0
    problem.run_model()
    assert abs(slopes() * 150 - 1).max() > 0.3


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"costs": None}, {"objective": "lcoe"}, "needs costs"),
        ({"costs": None}, {"outputs": ["npv"]}, "needs costs"),
        ({}, {"network": RING}, "network needs"),
        ({}, {"depth_smoothing": "1D"}, "depth_smoothing needs"),
        ({}, {"objective": "lcoe", "depth_smoothing": -1}, "depth_smoothing"),
        ({}, {"objective": "lcoe", "network": wflo.CableNetwork([-1])}, "has 1 turbines"),
        ({"cables": None}, {"objective": "lcoe", "network": RING}, "no cable types"),
    ],
)
def test_what_cannot_be_priced_is_refused(priced_farm, changes, options, message):
    with pytest.raises(wflo.InputError, match=message):
        run(wflo.WindFarm(case=priced_farm.replace(**changes), **options))


def test_a_cost_model_of_your_own_feeds_the_turbines(priced_farm):
    problem = om.Problem()
    rotors = om.ExecComp(
        "turbine_cost = 300 * sum(diameter_turbines**2)",
        diameter_turbines={"shape": 6, "units": "m"},
    )
    farm = wflo.WindFarm(case=priced_farm, objective="lcoe", fused=True, inputs=["diameter"])
    problem.model.add_subsystem("rotors", rotors, promotes=["*"])
    problem.model.add_subsystem("farm", farm, promotes=["*"])
    problem.model.set_input_defaults("diameter_turbines", np.full(6, 130.0), units="m")
    problem.setup(force_alloc_complex=True)
    problem.run_model()
    figures = wflo.appraise(costing(priced_farm, turbine=300 * 130**2))
    assert problem["lcoe"] == pytest.approx(figures.lcoe)
    assert_agree(
        problem.check_totals("lcoe", "diameter_turbines", method="cs", out_stream=None), 1e-6
    )
