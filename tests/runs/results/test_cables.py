import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest

import openmdao_wflo as wflo


@pytest.fixture(scope="module")
def result(priced_farm):
    case = priced_farm.replace(max_depth=32)
    return wflo.optimize(case, objective="lcoe", optimizer="lbfgs", max_iterations=10)


@pytest.fixture
def no_routing(monkeypatch):
    monkeypatch.setattr("openmdao_wflo.economics.routing.router.Router.anneal", None)


def test_a_folder_gives_back_the_network_and_the_summary(result, no_routing):
    wflo.save_result(result, "out")
    loaded = wflo.load_result("out")
    np.testing.assert_array_equal(loaded.network.to, result.network.to)
    assert loaded.summary() == result.summary()
    assert (loaded.ranked_by.units, loaded.case.max_depth) == ("EUR/MWh", 32)
    assert wflo.load_result("out", objective=result.ranked_by).objective == result.objective
    table = np.loadtxt("out/cables.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3))
    np.testing.assert_array_equal(table[:, 0], result.network.to)
    cost = table[:, 2] @ np.where(table[:, 1], 450, 300)
    assert cost == pytest.approx(result.summary()["cable_cost"])
    assert wflo.appraise(wflo.load_case("out/plant.yaml")).lcoe == pytest.approx(result.objective)


def test_the_summary_tells_of_the_depth_limit(result):
    summary = result.summary()
    assert (summary["rules"], summary["max_depth_m"]) == ([], 32)
    assert summary["deepest_m"] == result.case.depths.at(result.x, result.y).max() <= 32


@pytest.fixture
def bent(result):
    """Save a result whose cables are all feeders, the first with a bend."""
    network = wflo.CableNetwork([-1] * 6, {0: [(1000.5, 1000.5)]})
    wflo.save_result(dataclasses.replace(result, network=network), "out")
    return Path("out/cables.csv")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n1,-1,0", "\n1,-1,1"),
        ("\n1,-1,", "\n1,2,"),
        ("1000.5 1000.5", "1000.9 1000.5"),
        ("to,", ""),
    ],
    ids=["type", "end", "bend", "column"],
)
def test_edited_cables_are_refused(bent, old, new):
    assert wflo.load_result("out").network.bends[0].tolist() == [[1000.5, 1000.5]]
    bent.write_text(bent.read_text().replace(old, new))
    with pytest.raises(wflo.InputError, match=r"cables in out are no longer .* after --network"):
        wflo.load_result("out")


def test_cables_that_a_spreadsheet_sorted_still_open(bent):
    header, *rows = bent.read_text().splitlines()
    bent.write_text("\r\n".join([header, *rows[::-1]]))
    assert wflo.load_result("out").network.to.tolist() == [-1] * 6


def test_force_removes_stale_cables_but_not_a_users_own_list(result, bent):
    case = result.case.replace(costs=None)
    plain = wflo.optimize(case, optimizer="lbfgs", max_iterations=1)
    wflo.save_result(plain, "out", force=True)
    assert not bent.exists()
    bent.write_text("supplier,price\n")
    wflo.save_result(plain, "out", force=True)
    assert (bent.read_text(), wflo.load_result("out").network) == ("supplier,price\n", None)


class OwnCost(wflo.Objective):
    name, sense, units = "lcoe", "minimize", "EUR/MWh"

    def value(self, case, x, y, aep):
        return 5000 / aep


@pytest.mark.parametrize("is_released", [False, True])
def test_your_own_objective_may_be_named_lcoe(priced_farm, is_released):
    ours = wflo.optimize(priced_farm, objective=OwnCost(), optimizer="lbfgs", max_iterations=2)
    wflo.save_result(ours, "out")
    summary = json.loads(Path("out/summary.json").read_text())
    assert summary.pop("objective_built_in") is False
    if is_released:  # which had no such key
        Path("out/summary.json").write_text(json.dumps(summary))
    loaded = wflo.load_result("out")
    assert loaded.objective == 5000 / ours.aep != loaded.summary()["lcoe_per_mwh"]
    with pytest.raises(wflo.InputError, match="code of your own"):
        loaded.ranked_by.value(loaded.case, loaded.x, loaded.y, loaded.aep)
    assert isinstance(wflo.load_result("out", objective=OwnCost()).ranked_by, OwnCost)
    with pytest.raises(wflo.InputError, match="which was your own 'lcoe'"):
        wflo.load_result("out", objective="lcoe")
