"""The IEA 740 plants. The figures are their authors' AEPs, and PyWake's with Bastankhah's wake."""

import json

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

import openmdao_wflo as wflo

# GWh by the two models, the foundations and the cables in M EUR, and the links of each type.
FIGURES = {
    "iea740-regular": (3385.510507, 3426.977854, 204.468832, 70.030541, [34, 21, 19]),
    "iea740": (3429.626461, 3455.532724, 216.434439, 75.281898, [35, 19, 20]),
}
LCOE = {"iea740-regular": 106.230799, "iea740": 105.765592}  # EUR/MWh


@pytest.fixture(scope="module", params=FIGURES)
def case(request):
    return wflo.load_case(request.param)


def test_the_energy_by_both_models(case, wflo_command):
    for flags, expected in zip([[], ["--wake", "bastankhah"]], FIGURES[case.name], strict=False):
        summary = json.loads(wflo_command("aep", case.name, "--json", *flags)[1])
        assert summary["aep_gwh"] == pytest.approx(expected, rel=1e-9)
        assert summary["feasible"]
    fast = wflo.aep(case, case.x, case.y, precision="fast")
    assert fast == pytest.approx(FIGURES[case.name][0], rel=1e-6)


def test_the_foundations(case):
    grid, costs = case.depths, case.costs
    depths = RegularGridInterpolator((grid.x, grid.y), grid.depth)((case.x, case.y))
    total = np.interp(depths, costs.foundation_depth, costs.foundation[0]).sum()
    assert total / 1e6 == pytest.approx(FIGURES[case.name][2], rel=1e-8)


def test_the_cables(case):
    to, loads = case.network.to, np.zeros(74)
    for turbine in range(74):
        while turbine >= 0:
            loads[turbine] += 1
            turbine = to[turbine]
    types = np.searchsorted(case.cables.turbines, loads)
    nodes = np.vstack([np.column_stack([case.x, case.y]), case.substations])
    total = np.hypot(*(nodes[:-1] - nodes[to]).T) @ case.cables.cost[types]
    assert total / 1e6 == pytest.approx(FIGURES[case.name][3], rel=1e-7)
    assert np.bincount(types).tolist() == FIGURES[case.name][4]


def test_the_cost_of_energy_with_bastankhahs_wake(case, wflo_command):
    expected = pytest.approx([*FIGURES[case.name][2:4], LCOE[case.name]], rel=1e-7)
    money = wflo.appraise(case.replace(wake="bastankhah"))
    assert [money.foundation_cost / 1e6, money.cable_cost / 1e6, money.lcoe] == expected
    assert not money.faults
    told = json.loads(wflo_command("aep", case.name, "--wake", "bastankhah", "--json")[1])
    assert [
        told["foundation_cost"] / 1e6,
        told["cable_cost"] / 1e6,
        told["lcoe_per_mwh"],
    ] == expected


def test_both_are_listed(wflo_command):
    listing = json.loads(wflo_command("cases", "--json")[1])
    assert [listing[name]["turbines"] for name in FIGURES] == [74, 74]


def test_a_wind_with_calms_is_told_that_the_turbine_runs_in_them(tmp_path):
    (tmp_path / "wind.csv").write_text("wd,ws,freq_val\n0,2,0.5\n0,9,0.5\n")
    (note,) = (n for n in wflo.case_from_files("iea740", wind="wind.csv").notes if "calm" in n)
    assert f"{74 * 387.5109723e-6 * 8760 / 2:.3g} GWh" in note
    assert not wflo.case_from_files("iea740").notes
