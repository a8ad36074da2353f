"""``--turbines LEAST:MOST`` and ``--max-mw``."""

import json
import re
from pathlib import Path

import pytest

import openmdao_wflo as wflo


@pytest.fixture
def two_types():
    """Flags for turbines of 2 and 3 MW at full power, in a strip across the wind."""
    for mw in (2, 3):
        Path(f"{mw}.csv").write_text(f"speed,power_kw,ct\n3,0,0.8\n9,{mw}000,0.8\n25,{mw}000,0.8\n")
    Path("wind.csv").write_text("direction,speed,probability\n0,10,1\n")
    Path("site.csv").write_text("x,y\n1000,1000\n6000,1000\n6000,1010\n1000,1010\n")
    files = "--turbine 2.csv --turbine 3.csv --wind wind.csv --boundary site.csv"
    return f"{files} --diameter 100 --hub-height 100".split()


def test_several_types_need_no_layout(wflo_command, two_types):
    arguments = ["--turbines", "2:4", "--max-mw", "11", "--out", "result"]
    status, output, errors = wflo_command("optimize", *two_types, *arguments)
    assert status == 0, errors
    assert "2:4 turbines" in errors
    assert re.search(r"Turbines +4 of 2 to 4, with 11 MW \(at most 11\)", output)
    assert re.search(
        r"One more +a gain: \+26.2800 GWh, type 1, outside the range, over the", output
    )
    assert re.search(r"One fewer +a loss: -17.5200 GWh, type 0\n", output)
    result = wflo.load_result("result")
    assert (sorted(result.case.types), result.given_aep) == ([0, 1, 1, 1], None)


def test_fixed_turbines_keep_their_type(wflo_command, two_types):
    Path("built.csv").write_text("x,y,type\n1000,1005,0\n1500,1005,0\n")
    arguments = ["--fixed", "built.csv", "--turbines", "1:3", "--json"]
    summary = json.loads(wflo_command("optimize", *two_types, *arguments)[1])
    assert [kind["count"] for kind in summary["turbine_types"]] == [2, 1]
    assert "2 turbines are fixed, so no fewer were tried." in summary["notes"]


def test_a_case_keeps_its_own_layout_for_comparison(wflo_command):
    output = wflo_command("optimize", "iea37-16", "--turbines", "3:4", "--json")[1]
    summary = json.loads(output)
    assert (summary["turbines"], summary["settings"]["turbines"]) == (4, "3:4")
    case = wflo.load_case("iea37-16")
    assert summary["given_aep_gwh"] == pytest.approx(wflo.aep(case, case.x, case.y))


def test_a_layout_without_types_is_left_out_with_a_note(two_types):
    case = wflo.case_from_files(
        "iea37-16", turbine=["2.csv", "3.csv"], diameter=100, hub_height=100, num_turbines=(3, 9)
    )
    assert case.types.tolist() == [0, 0, 0]
    assert any("own layout is left out" in note for note in case.notes)


def test_the_feeders_need_carry_only_the_least_count():
    case = wflo.case_from_files("iea740", max_feeders=7, num_turbines=(30, 60))
    assert case.num_turbines == 30
    assert any("left out, as the cables cannot carry" in note for note in case.notes)
    with pytest.raises(wflo.InputError, match="too few for 50 turbines"):
        wflo.case_from_files("iea740", max_feeders=7, num_turbines=(50, 60))


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("aep iea37-16 --turbines 3:4", "only wflo optimize"),
        ("optimize iea37-16 --turbines 4:3", "write 3:4"),
        ("optimize iea37-16 --turbines many", "neither a whole number"),
        ("optimize iea37-16 --turbines 9 --max-mw 40", "needs a range"),
        ("optimize iea37-16 --turbines 3:4 --restart cases.sql", "cannot go with a range"),
    ],
)
def test_bad_flags_are_named(wflo_command, command, message):
    status, _, errors = wflo_command(*command.split())
    assert status == 2
    assert message in " ".join(errors.replace("│", " ").split())
