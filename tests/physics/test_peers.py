"""Horns Rev 1 against the figures of PyWake and FLORIS, which make_peer_figures.py stores."""

import json
from pathlib import Path

import numpy as np
import pytest
from autograd import value_and_grad

import openmdao_wflo as wflo
from openmdao_wflo.physics import energy, flow
from openmdao_wflo.plant.wake import WAKE_MODELS

PEERS = json.loads(Path(__file__).with_name("peer_figures.json").read_text())
FARM = wflo.load_case("hornsrev-80")
MIXED = {
    "turbine_types": [FARM.turbine, wflo.Turbine(**PEERS["mixed"]["large"])],
    "types": PEERS["mixed"]["types"],
}


def coarse_case(row):
    wind = wflo.WindResource(
        FARM.wind.directions[4::15],
        FARM.wind.speeds[::2],
        24 * FARM.wind.probability[4::15, ::2],
        partial=True,
        turbulence_intensity=0.07,
        **(PEERS["mixed"]["inflow"] if row["mixed"] else {}),
    )
    wake = WAKE_MODELS[row["model"]](**row["settings"])
    return FARM.replace(wind=wind, wake=wake, **(MIXED if row["mixed"] else {}))


def gridded_case():
    wind = wflo.GriddedWindResource(**PEERS["gridded"]["grid"])
    return FARM.replace(wind=wind.spread(PEERS["gridded"]["step"]), **MIXED)


def reference_aep(case):
    east, north = case.boundary.origin
    return energy.aep(case, case.x - east, case.y - north)


def model_of(row):
    return row["model"]


@pytest.mark.parametrize("name", WAKE_MODELS)
def test_a_model_with_its_defaults(name):
    aep = wflo.aep(FARM.replace(wake=name), FARM.x, FARM.y)
    assert aep == pytest.approx(PEERS["defaults"][name], rel=1e-6)


def test_turbopark_is_near_pywakes_gaussian_overlap():
    aep = wflo.aep(FARM.replace(wake="turbopark"), FARM.x, FARM.y)
    assert aep == pytest.approx(PEERS["nygaard_2022"], rel=2e-4)


@pytest.mark.parametrize("row", PEERS["combinations"], ids=model_of)
def test_a_combination_in_the_reference(row):
    assert reference_aep(coarse_case(row)) == pytest.approx(row["aep"], rel=1e-6)


@pytest.mark.parametrize("row", PEERS["combinations"][:4], ids=model_of)
def test_a_combination_in_the_kernels(row):
    assert wflo.aep(coarse_case(row), FARM.x, FARM.y) == pytest.approx(row["aep"], rel=1e-6)


def test_a_gridded_resource():
    case, expected = gridded_case(), pytest.approx(PEERS["gridded"]["aep"], rel=1e-6)
    assert reference_aep(case) == expected
    assert wflo.aep(case, case.x, case.y) == expected


def test_a_gridded_resources_gradient_matches_central_differences():
    case, position = gridded_case(), np.array([FARM.x, FARM.y])
    gradient = np.array(wflo.aep_and_gradient(case, *position)[1:])
    # Shifting the whole farm leaves the wakes alone, and so tests the resource's own part.
    shifts = np.eye(2)[:, :, None] * np.ones(80)
    for move in (*shifts, *np.random.default_rng(0).normal(size=(2, 2, 80))):
        ahead, behind = (wflo.aep(case, *(position + step * move)) for step in (2**-10, -(2**-10)))
        assert np.sum(gradient * move) == pytest.approx((ahead - behind) * 2**9, rel=1e-4)


@pytest.mark.parametrize("row", PEERS["flow_maps"]["maps"], ids=model_of)
def test_a_flow_map(row):
    at = {name: np.array(value, dtype=float) for name, value in PEERS["flow_maps"]["at"].items()}
    speeds = flow.flow_field(coarse_case(row), FARM.x, FARM.y, **at)
    assert np.ptp(speeds) > 1
    assert speeds == pytest.approx(row["speeds"], rel=1e-6)


def test_bastankhah_2016_matches_floris_in_the_far_wake():
    case, floris = FARM.replace(wake="bastankhah2016"), PEERS["floris_gauss"]
    speeds = flow.one_flow_case(case, case.x, case.y, **floris["at"]).speed
    assert np.ptp(speeds) > 0.5
    assert speeds == pytest.approx(floris["speeds"], rel=1e-6)


@pytest.mark.parametrize("row", PEERS["hub_heights"]["models"], ids=model_of)
def test_derivatives_by_hub_height_match_pywakes_differences(row):
    wind = wflo.WindResource(
        FARM.wind.directions[4::15],
        FARM.wind.speeds[:20:2],
        24 * FARM.wind.probability[4::15, :20:2],
        partial=True,
        turbulence_intensity=0.07,
        **PEERS["mixed"]["inflow"],
    )
    case = FARM.replace(wind=wind, wake=row["model"], x=FARM.x[:24], y=FARM.y[:24])
    east, north = case.boundary.origin

    def aep(hubs):
        if row["model"] == "bastankhah":
            return wflo.aep(case, case.x, case.y, hub_height=hubs)
        # The kernels of the other models are held to the reference elsewhere.
        return energy.aep(case, case.x - east, case.y - north, {"hub_height": hubs})

    value, slopes = value_and_grad(aep)(np.array(PEERS["hub_heights"]["heights"]))
    assert value == pytest.approx(row["aep"], rel=1e-6)
    assert slopes[::5] == pytest.approx(row["slopes"], rel=1e-4)
