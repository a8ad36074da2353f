import csv
import json
from pathlib import Path

import pytest

import openmdao_wflo as wflo
from openmdao_wflo.economics.routing import optiwindnet_routes

SQUARE = [(-500, -2000), (4000, -2000), (4000, 2000), (-500, 2000)]


def write_row(zones=(), **changes):
    """Write three turbines in a row, whose best network is one string of 3 km."""
    plant = wflo.load_case("iea740")
    parts = {
        "turbine": plant.turbine,
        "wind": wflo.load_case("iea37-16").wind,
        "boundary": wflo.Site([SQUARE], zones),
        "x": [1000, 2000, 3000],
        "y": [0, 0, 0],
        "substations": [(0, 0)],
        "cables": wflo.Cables(turbines=[2, 3]),
    }
    wflo.write_windio("row.yaml", wflo.Case(**parts | changes))


def test_a_case_without_costs_gets_the_shortest_network(wflo_command):
    write_row()
    status, output, _ = wflo_command("cables", "row.yaml", "--json")
    summary = json.loads(output)
    assert (status, summary["sound"], summary["feeders"]) == (0, True, [1])
    assert [kind["length_m"] for kind in summary["cable_types"]] == pytest.approx([2000, 1000])
    assert summary["cable_cost"] is summary["given"] is summary["lower_bound"] is None
    assert "3.000 km with 1 feeder" in wflo_command("cables", "row.yaml")[1]


def test_costs_add_their_keys_and_the_gain_over_the_given_network(wflo_command):
    write_row(
        cables=wflo.Cables(turbines=[2, 3], cost=[100, 150]),
        costs=wflo.Costs(turbine=1e7, upkeep=1e5, discount_rate=0.05, lifetime=20, price=90),
        network=wflo.CableNetwork([-1, 0, -1], {2: [(1500, 2000)]}),
    )
    summary = json.loads(wflo_command("cables", "row.yaml", "--json")[1])
    assert {"lcoe_per_mwh", "npv", "cable_length_m", "foundation_cost"} < set(summary)
    assert summary["cable_cost"] == pytest.approx(350e3)
    assert [kind["cost"] for kind in summary["cable_types"]] == pytest.approx([200e3, 150e3])
    assert summary["given"]["cable_cost"] == pytest.approx(700e3)
    assert "0.700 M EUR, so the gain is 50.00 %" in wflo_command("cables", "row.yaml")[1]


def test_the_folder_holds_the_network_and_is_replaced_only_by_force(wflo_command):
    write_row([wflo.Circle(center=(500, 0), radius=200)])
    assert wflo_command("cables", "row.yaml", "--out", "out")[0] == 0
    assert {p.name for p in Path("out").iterdir()} == {"cables.csv", "cables.png", "plant.yaml"}
    rows = list(csv.DictReader(Path("out/cables.csv").read_text().splitlines()))
    assert [(row["from"], row["to"]) for row in rows] == [("0", "-1"), ("1", "0"), ("2", "1")]
    again = json.loads(wflo_command("cables", "out/plant.yaml", "--json")[1])
    assert again["given"]["faults"] == []
    assert again["given"]["cable_length_m"] == pytest.approx(3081.1, abs=3)  # tangents and an arc
    status, _, errors = wflo_command("cables", "row.yaml", "--out", "out")
    assert (status, "--force" in errors) == (2, True)
    assert wflo_command("cables", "row.yaml", "--out", "out", "--force")[0] == 0
    Path("out/summary.json").write_text("{}")
    assert "optimization's" in wflo_command("cables", "row.yaml", "--out", "out", "--force")[2]


def test_an_unsound_network_is_a_failure_and_replaces_nothing(wflo_command):
    write_row([wflo.Circle(center=(3000, 0), radius=200)])
    Path("out").mkdir()
    Path("out/cables.csv").write_text("old")
    status, output, errors = wflo_command("cables", "row.yaml", "--out", "out", "--force")
    assert status == 1
    assert "NO, the cable from turbine 2 runs through an exclusion zone" in output
    assert "wrote nothing" in errors
    assert [path.read_text() for path in Path("out").iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["iea37-16"], "no cable types"),
        (["iea740", "--router", "best"], "router must be one of"),
        (["iea740", "--time-limit", "-1"], "time_limit"),
        (["iea740", "--prove"], "pip install 'openmdao-wflo[cables]'"),
        (["iea740", "--router", "optiwindnet"], "pip install 'openmdao-wflo[cables]'"),
    ],
)
def test_bad_input_is_named(wflo_command, monkeypatch, arguments, words):
    monkeypatch.setattr(optiwindnet_routes, "find_spec", lambda name: None)
    status, output, errors = wflo_command("cables", *arguments)
    assert (status, output) == (2, "")
    assert words in errors


def test_a_layout_without_a_site_gets_its_cables_and_no_windio_file(wflo_command):
    site = Path(__file__).parents[2] / "examples/site"
    Path("row.csv").write_text("x,y\n1000,0\n2000,0\n")
    Path("station.csv").write_text("x,y\n0,0\n")
    terms = "turbine: 1e6\ndiscount_rate: 0.05\nlifetime: 20\n"
    Path("costs.yaml").write_text(terms + "cables: [{turbines: 2, cost: 100}]\n")
    case = ["--turbine", site / "turbine.csv", "--diameter", 120, "--hub-height", 100]
    case += ["--wind", site / "wind.csv", "--layout", "row.csv", "--substations", "station.csv"]
    assert "substations are only drawn" in wflo_command("aep", *case)[1]
    status, output, _ = wflo_command("cables", *case, "--costs", "costs.yaml", "--out", "out")
    assert status == 0
    assert "Only cables.csv is written" in output
    assert {path.name for path in Path("out").glob("[!.]*")} == {"cables.csv"}
