"""Every wake model, turbine type and wind survives a windIO file and a result folder."""

import dataclasses
import json
from pathlib import Path

import autograd.numpy as anp
import numpy as np
import pytest
import windIO

import openmdao_wflo as wflo
from openmdao_wflo.files.windio import physics_writer
from openmdao_wflo.physics.energy import aep
from openmdao_wflo.plant.wake import WAKE_MODELS

RNG = np.random.default_rng(0)
SECTORS = np.arange(8) * 45
ROSE = wflo.WindResource(SECTORS, [7, 10], np.full((8, 2), 1 / 16), turbulence_intensity=0.08)
SMALL = wflo.Turbine(diameter=80, hub_height=70, wind_speeds=[3, 25], power=[0, 2e6], ct=0.8)
LARGE = dataclasses.replace(SMALL, diameter=120, hub_height=100, name="large")
CASE = wflo.Case(
    turbine=SMALL, wind=ROSE, boundary=wflo.Circle(600), x=[-400, 0, 410], y=[20, 0, -30]
)
ALL_CHANGED = {"use_effective_ws": True, "turbulence": "crespo-hernandez", "ground_mirror": True}


def grid(heights=None, share=1 / 8):
    shape = (3, 2, *np.shape(heights), 8)
    tables = np.full(shape, share), RNG.uniform(7, 11, shape), RNG.uniform(2, 3, shape)
    return wflo.GriddedWindResource(
        [-600, 0, 600], [-600, 600], SECTORS, *tables, [6, 9, 12], heights=heights, partial=True
    )


def stored(case):
    wflo.write_windio("plant.yaml", case)
    windIO.validate(Path("plant.yaml"), "plant/wind_energy_system")
    again = wflo.load_case("plant.yaml")
    assert again.wake.describe() == case.wake.describe()
    assert aep(again, again.x, again.y) == pytest.approx(aep(case, case.x, case.y), rel=1e-12)
    return again


@pytest.mark.parametrize(
    "wake",
    [
        *(model(superposition="linear", **ALL_CHANGED) for model in WAKE_MODELS.values()),
        wflo.TurbOPark(0.05, 0.3, ground_mirror=False, rotor_average="center", induction="madsen"),
        wflo.NiayifarGaussian(0.03, 0, 0.22, rotor_average="disc"),
        wflo.SuperGaussian(0.01, 0.2, 0.21, superposition="max", rotor_average="3x2"),
    ],
    ids=lambda wake: wake.name,
)
def test_each_wake_model_reads_back(wake):
    assert stored(CASE.replace(wake=wake)).wake == wake


WINDS = {
    "table of turbulence": ROSE.with_inflow(turbulence_intensity=RNG.uniform(0.05, 0.2, (8, 2))),
    "shear": ROSE.with_inflow(shear=0.14, reference_height=40),
    "height without shear": ROSE.with_inflow(reference_height=40),
    "grid": grid().with_inflow(turbulence_intensity=0.1, shear=0.1, reference_height=50),
    "partial grid": grid(share=0.1).with_inflow(turbulence_intensity=0.1),
    "grid spread twice": grid([50, 150])
    .with_inflow(turbulence_intensity=RNG.uniform(0.05, 0.2, (8, 1)))
    .spread(30)
    .spread(20),
}


@pytest.mark.parametrize("name", WINDS)
def test_each_wind_reads_back_with_two_types(name):
    wind, mixed = WINDS[name], {"turbine_types": [LARGE, SMALL], "types": [1, 0, 1]}
    again = stored(CASE.replace(wind=wind, wake="niayifar", **mixed))
    assert again.types.tolist() == [1, 0, 1]
    assert (again.wind.shear, again.wind.reference_height) == (wind.shear, wind.reference_height)
    assert again.wind.turbulence_intensity == pytest.approx(wind.turbulence_intensity)


def test_a_type_that_no_turbine_has_keeps_its_number():
    again = stored(CASE.replace(turbine_types=[LARGE, SMALL], types=[1, 1, 1]))
    assert (again.types.tolist(), again.turbine.diameter) == ([1, 1, 1], 120)


def test_a_grid_too_large_for_lists_is_packed(monkeypatch):
    monkeypatch.setattr(physics_writer, "_MOST_LISTED", 100)
    wind = grid([50, 150])
    assert stored(CASE.replace(wind=wind)).wind.climate.tolist() == wind.climate.tolist()
    assert "one line in 2" in Path("plant.yaml").read_text()


def test_a_folder_keeps_all_but_the_code_of_a_custom_wake():
    def cone(downwind, radial, ct, diameter):
        return 0.4 * ct * anp.exp(-((radial / diameter) ** 2)) / (1 + 0.1 * downwind / diameter)

    wake = wflo.CustomWake(cone)
    options = {"folder": "out", "workers": 1, "init": "random", "max_iterations": 2}
    wflo.multi_start(CASE.replace(wake=wake), starts=1, **options)
    campaign = wflo.multi_start(CASE.replace(wake=wake), starts=2, resume=True, **options)
    wflo.save_result(campaign.best, "saved")
    windIO.validate(Path("saved/plant.yaml"), "plant/wind_energy_system")
    assert json.loads(Path("saved/summary.json").read_text())["wake"]["function"].endswith("cone")
    for load, folder in ((wflo.load_result, "saved"), (wflo.load_campaign, "out")):
        with pytest.raises(wflo.InputError, match=r"code of your own .*function .*cone.* wake="):
            load(folder)
        with pytest.raises(wflo.InputError, match="differs in superposition"):
            load(folder, wake=wflo.CustomWake(cone, superposition="max"))
    assert len(wflo.load_campaign("out", wake=wake).starts) == 2
    again = wflo.load_result("saved", wake=wake)
    assert aep(again.case, again.x, again.y) == pytest.approx(campaign.best.aep)


def test_a_subclass_is_not_stored_as_its_parent():
    class Own(wflo.BastankhahGaussian):
        pass

    wflo.write_windio("plant.yaml", CASE.replace(wake=Own()))
    with pytest.raises(wflo.InputError, match="class Own"):
        wflo.load_case("plant.yaml")
