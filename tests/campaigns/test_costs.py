import dataclasses
import json
from pathlib import Path

import numpy as np
import openmdao.api as om
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.campaigns import job
from openmdao_wflo.plant.fleet import with_fleet

QUICK = {"init": "random", "optimizer": "lbfgs", "max_iterations": 5}
ROUTING = "openmdao_wflo.economics.routing.router.Router.anneal"


def without_times(campaign):
    return campaign.summary() | {"seconds": 0}


@pytest.mark.parametrize(
    ("objective", "key", "best", "units"),
    [
        ("lcoe", "lcoe_per_mwh", min, "EUR/MWh"),
        ("npv", "npv", max, "EUR"),
        ("aep", "aep_gwh", max, "GW*h"),
    ],
)
def test_the_best_start_keeps_its_own_network(
    priced_farm, inline, monkeypatch, objective, key, best, units
):
    case, seen = priced_farm.replace(max_depth=33), []
    options = {"objective": objective, "folder": "out", **QUICK}
    wflo.multi_start(case, 2, progress=seen.append, **options)
    campaign = wflo.multi_start(case, 3, resume=True, **options)
    assert inline.ran == [2]
    monkeypatch.setattr(ROUTING, None)
    summary, loaded = campaign.summary(), wflo.load_campaign("out")
    assert summary[key] == pytest.approx(best(start.objective for start in campaign.starts), 1e-12)
    assert without_times(loaded) == without_times(campaign)
    for each in (loaded.best, wflo.load_result("out")):
        np.testing.assert_array_equal(each.network.to, campaign.best.network.to)
    assert Path("out/cables.csv").is_file()
    shown = seen[-1].ranked_by, wflo.expected_best_aep(loaded).ranked_by
    assert {summary["objective_units"], *(each.units for each in shown)} == {units}
    # The stored case is the same one.
    assert wflo.multi_start(loaded.case, 3, resume=True, **options).objective == campaign.objective


def test_a_resume_names_the_part_that_differs(priced_farm, inline):
    case, depths = priced_farm.replace(max_depth=33), priced_farm.depths
    wflo.multi_start(case, 1, folder="out", **QUICK)
    deeper, far_off = depths.depth.copy(), depths.depth.copy()
    deeper[15, 15] += 0.1
    far_off[0, 0] += 5
    for changes, named in [
        ({"costs": case.costs.replace(upkeep=2e5)}, "the costs"),
        ({"costs": None}, "the costs, the cables, the substations"),
        ({"cables": case.cables.replace(max_feeders=3)}, "the cables"),
        ({"substations": [(30, -21)]}, "the substations"),
        ({"depths": wflo.Depths(depths.x, depths.y, deeper)}, "the depths"),
        ({"max_depth": None}, r"depth limit \(33.0 there, none here\)"),
    ]:
        with pytest.raises(wflo.InputError, match=rf"differs in {named}\."):
            wflo.multi_start(case.replace(**changes), 1, folder="out", resume=True, **QUICK)
    with pytest.raises(wflo.InputError, match="minimize lcoe in EUR/MWh here"):
        wflo.multi_start(case, 1, folder="out", resume=True, objective="lcoe", **QUICK)
    same = case.replace(
        depths=wflo.Depths(depths.x, depths.y, far_off),
        cables=case.cables.replace(names=["a", "b"]),
    )
    assert wflo.multi_start(same, 1, folder="out", resume=True, **QUICK).status == "complete"


def test_parts_that_no_start_reads_do_not_count(priced_farm, inline):
    unpriced = priced_farm.replace(costs=None)
    bare = unpriced.replace(depths=None, cables=None, substations=None)
    wflo.multi_start(bare, 1, folder="out", **QUICK)
    before = json.loads(Path("out/campaign.json").read_text())["case"]
    wflo.multi_start(unpriced, 2, folder="out", resume=True, **QUICK)
    assert (inline.ran, json.loads(Path("out/campaign.json").read_text())["case"]) == ([1], before)


@pytest.mark.parametrize(
    "network", [None, {"to": [-1], "bends_m": {}}, {"to": [-2] * 6, "bends_m": {}}]
)
def test_a_start_with_damaged_cables_counts_as_not_run(priced_farm, inline, network):
    wflo.multi_start(priced_farm, 1, folder="out", **QUICK)
    path = Path("out/starts/start-000000.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"network": network}))
    with pytest.warns(UserWarning, match="start 0 counts as not yet run"):
        assert wflo.load_campaign("out").best is None


def test_a_campaign_with_no_layout_has_every_key_and_routes_nothing(
    priced_farm, inline, monkeypatch
):
    case = priced_farm.replace(max_depth=33)
    whole = wflo.multi_start(case, 1, folder="out", objective="npv", **QUICK).summary()
    Path("out/starts/start-000000.json").unlink()
    monkeypatch.setattr(ROUTING, None)
    summary = wflo.load_campaign("out").summary()
    assert summary.keys() == whole.keys()
    assert (summary["npv"], summary["cable_cost"], summary["deepest_m"]) == (None, None, None)
    assert (summary["objective_units"], summary["rules"]) == ("EUR", [])


def test_each_start_may_have_a_fleet_of_its_own(priced_farm, inline, monkeypatch):
    kinds = [priced_farm.turbine, dataclasses.replace(priced_farm.turbine, hub_height=130)]
    case = priced_farm.replace(turbine_types=kinds, types=[0] * 6, external=np.arange(6) == 2)
    fleets = {0: [0] * 5, 1: [1, 0, 1, 1, 0, 0, 1], 2: [1, 0]}
    index = {job.start_seed(0, each): each for each in fleets}
    monkeypatch.setattr(
        job,
        "optimize",
        lambda case, **options: wflo.optimize(
            with_fleet(case, fleets[index[options["seed"]]]), **options
        ),
    )
    campaign = wflo.multi_start(case, 3, folder="out", **QUICK)
    assert without_times(wflo.load_campaign("out")) == without_times(campaign)
    for best in (campaign.best, wflo.load_campaign("out").best, wflo.load_result("out")):
        assert best.case.types.tolist() == [*fleets[1], 0]
        assert wflo.aep(best.case, best.x, best.y) == pytest.approx(best.aep)
        assert best.network.linked.tolist() == list(range(7))
    starts = campaign.summary()["starts"]
    assert [start["turbines"] for start in starts] == [6, 8, 3]
    one = wflo.wake_free_aep(priced_farm) / 6
    assert [start["wake_free_aep_gwh"] / one for start in starts] == pytest.approx([5, 7, 2])


def test_a_range_of_turbines_is_stored_and_resumed(priced_farm, inline):
    options = {"turbines": "3:5", "objective": "npv", "folder": "out", **QUICK}
    wflo.multi_start(priced_farm, 1, **options)
    campaign = wflo.multi_start(priced_farm, 2, resume=True, **options)
    assert inline.ran == [1]
    assert all(3 <= start["turbines"] <= 5 for start in campaign.summary()["starts"])
    assert without_times(wflo.load_campaign("out")) == without_times(campaign)
    assert wflo.load_result("out").fleet == campaign.best.fleet
    assert campaign.best.fleet["tried"]


def own_problem(case, seed, **options):
    problem = om.Problem(driver=wflo.LBFGSDriver(maxiter=5))
    farm = wflo.WindFarm(case=case, fused=True, objective="lcoe", add_objective=False, **options)
    problem.model.add_subsystem("farm", farm, promotes=["*"])
    problem.model.add_objective("lcoe")
    return problem


@pytest.mark.parametrize(
    "to", [None, [-1] * 6, [1, 2, 3, 4, 5, -1]], ids=["free", "star", "overloaded"]
)
def test_your_own_problem_is_valued_with_the_network_that_is_reported(priced_farm, inline, to):
    network = to and wflo.CableNetwork(to)
    campaign = wflo.multi_start(
        priced_farm,
        1,
        folder="out",
        problem=lambda case, seed: own_problem(case, seed, network=network),
    )
    best = wflo.load_result("out")
    assert best.feasible
    assert best.summary()["lcoe_per_mwh"] == pytest.approx(campaign.objective, rel=1e-12)
    assert (best.network.to.tolist() == to) == (to == [-1] * 6)
    assert any("routed again" in note for note in best.notes) == (to == [1, 2, 3, 4, 5, -1])


def test_a_stored_start_keeps_the_bends_of_its_cables(priced_farm, inline):
    star = wflo.CableNetwork([-1] * 6, {3: [(100.25, -30.5)]})

    def problem(case, seed):
        built = own_problem(case, seed, network=star)
        built.driver.options["maxiter"] = 0
        return built

    wflo.multi_start(priced_farm, 1, init="given", folder="out", problem=problem)
    for best in (wflo.load_campaign("out").best, wflo.load_result("out")):
        assert {k: at.tolist() for k, at in best.network.bends.items()} == {3: [[100.25, -30.5]]}


def test_unsound_cables_that_only_your_problem_knows_make_it_infeasible(priced_farm, inline):
    chain = wflo.CableNetwork([1, 2, 3, 4, 5, -1])
    bare = priced_farm.replace(costs=None, cables=None)
    best = wflo.multi_start(
        bare, 1, problem=lambda _, seed: own_problem(priced_farm, seed, network=chain)
    ).best
    assert not best.feasible
    assert "farm.cables.cable_faults" in best.notes[-1]


def test_the_command_runs_on_local_workers_and_names_the_currency(priced_farm, wflo_command):
    wflo.write_windio(
        "plant.yaml", priced_farm.replace(costs=priced_farm.costs.replace(currency="DKK"))
    )
    flags = ["--objective=npv", "--starts=2", "--workers=1", "--max-iterations=3", "--out=out"]
    status, output, errors = wflo_command("optimize", "plant.yaml", "--init=random", *flags)
    assert status == 0, errors
    rows = dict(line.split(maxsplit=1) for line in output.splitlines())
    npv = f"{wflo.load_campaign('out').objective / 1e6:.3f} M DKK"
    assert (rows["NPV"], rows["Objective"]) == (npv, f"npv {npv}")
    assert f"to {npv}, mean" in rows["Starts"]
    assert "currency" not in output + errors
