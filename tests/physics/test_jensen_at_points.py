"""Jensen's top hat without its overlap."""

import dataclasses
import json

import numpy as np
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.kernels.precision import energy_farms
from openmdao_wflo.physics import energy

CENTRE = wflo.Jensen(0.05, overlap=False, induction="momentum")
# 500 m behind the rotor the wake's radius is 75 m, and 2a is 1/2.
DEFICIT = 0.5 * (50 / 75) ** 2
PAIR = wflo.Case(
    turbine=wflo.Turbine(diameter=100, hub_height=90, wind_speeds=[0, 20], power=[0, 2e6], ct=0.75),
    wind=wflo.WindResource([270], [10], [[1.0]]),
    boundary=wflo.Circle(1000),
    wake=CENTRE,
    x=[0, 500],
    y=[0, 0],
)


@pytest.mark.parametrize(
    ("average", "off_axis", "share"),
    [("center", 74.999, 1), ("center", 75.001, 0), ("3x1", 60, 2 / 3), ("3x1", 99, 1 / 3)],
)
def test_a_point_is_in_the_wake_or_not(average, off_axis, share):
    case = PAIR.replace(wake=dataclasses.replace(CENTRE, rotor_average=average))
    y, expected = np.array([0, off_axis]), pytest.approx(8.76 * (2 - share * DEFICIT), rel=1e-12)
    assert energy.aep(case, case.x, y) == expected
    assert wflo.aep(case, case.x, y) == expected


def test_fast_precision_keeps_a_rotor_on_its_side_of_the_edge():
    assert energy_farms(PAIR, "fast") is not energy_farms(PAIR, "exact")
    for off_axis, share in ((75 - 1e-7, 1), (75 + 1e-7, 0)):
        fast = wflo.aep(PAIR, PAIR.x, [0, off_axis], precision="fast")
        assert fast == pytest.approx(8.76 * (2 - share * DEFICIT), rel=1e-6)


def test_its_smooth_twin_has_the_overlap():
    twin = wflo.Jensen(0.05, induction="momentum")
    assert dataclasses.replace(CENTRE, rotor_average="disc").smoothed() == twin
    assert twin.smoothed() is twin


def test_the_overlap_is_described_as_in_released_folders():
    assert "overlap" not in wflo.Jensen().describe()
    assert CENTRE.describe()["overlap"] is False


@pytest.mark.parametrize("average", ["center", "disc", "2x3"])
def test_it_comes_back_from_windio(average):
    wake = dataclasses.replace(CENTRE, rotor_average=average)
    wflo.write_windio("plant.yaml", PAIR.replace(wake=wake))
    assert wflo.load_case("plant.yaml").wake == wake


def test_a_result_folder_knows_it_from_the_overlap():
    result = wflo.optimize(PAIR, init="smart", max_iterations=1)
    assert result.aep == pytest.approx(2 * 8.76)
    wflo.save_result(result, "results")
    assert wflo.load_result("results").case.wake == CENTRE
    with pytest.raises(wflo.InputError, match="differs in overlap"):
        wflo.load_result("results", wake=CENTRE.smoothed())


def test_the_command_line_switches_it(wflo_command):
    wflo.write_windio("plant.yaml", PAIR.replace(wake=CENTRE.smoothed()))
    line = ["aep", "plant.yaml", "--wake-setting"]
    assert "(k 0.05), squared" in (out := wflo_command(*line, "overlap=False")[1])
    assert "rotor center" in out
    assert "rotor overlap" in wflo_command(*line, "overlap=true")[1]
    assert json.loads(wflo_command(*line, "overlap=0", "--json")[1])["wake"]["overlap"] is False
    for wrong in ("overlap=0.5", "k=true"):
        assert wflo_command(*line, wrong)[0] == 2
