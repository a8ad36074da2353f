"""The example files of the installed windIO package."""

import json
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from openmdao_wflo import BastankhahGaussian, InputError, load_case, wake_free_aep
from openmdao_wflo.files.windio.reader import read_turbine, read_wind
from openmdao_wflo.physics.energy import aep

EXAMPLES = Path(find_spec("windIO").origin).parent / "examples" / "plant"
SYSTEMS = EXAMPLES / "wind_energy_system"
RESOURCES = EXAMPLES / "plant_energy_resource"
REFERENCE = json.loads((Path(__file__).parents[2] / "reference.json").read_text())
REFUSED = {
    "flow_example_timeseries": "blockage_model.name SelfSimilarityDeficit2020.*"
    "turbulence_model.name STF2005.*ti_superposition Linear"
}


@pytest.mark.parametrize("path", sorted(SYSTEMS.glob("*.yaml")), ids=lambda path: path.stem)
def test_each_system_gives_an_aep_or_names_what_is_unsupported(path):
    wake = None
    if path.stem in REFUSED:
        with pytest.raises(InputError, match=REFUSED[path.stem]):
            load_case(path)
        wake = "bastankhah"
    case = load_case(path, wake=wake)
    assert 0.6 < aep(case, case.x, case.y) / wake_free_aep(case) < 1


@pytest.mark.parametrize(
    ("study", "name"), [("1_2", "iea37-cs1-16"), ("3", "iea37-cs3"), ("4", "iea37-cs4")]
)
def test_case_studies_give_the_published_aep_with_the_simple_gaussian(study, name):
    path = SYSTEMS / f"IEA37_case_study_{study}_wind_energy_system.yaml"
    case = load_case(path, wake="simple-gaussian")
    assert aep(case, case.x, case.y) == pytest.approx(REFERENCE[name]["aep_gwh"], rel=1e-9)
    assert case.boundary.bounds == pytest.approx(load_case(name).boundary.bounds)


def test_case_study_1_itself_asks_for_the_2014_model():
    case = load_case(SYSTEMS / "IEA37_case_study_1_2_wind_energy_system.yaml")
    assert case.wake == BastankhahGaussian(k=0.04)
    assert "at their default: k, ceps, superposition" in case.notes[0]


@pytest.mark.parametrize("name", ["UniformResource", "UniformWeibullResource"])
def test_netcdf_gives_the_same_wind_as_yaml(name):
    plain, included = (read_wind(RESOURCES / f"{name}{end}.yaml") for end in ("", "_nc"))
    assert included.directions == pytest.approx(plain.directions)
    assert included.probability == pytest.approx(plain.probability)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("WTResource", "for each turbine position"),
        ("WTResource_nc", "for each turbine position"),
        ("timeseries_vertical_variation", "several heights"),
    ],
)
def test_resources_that_vary_in_space_are_refused(name, message):
    with pytest.raises(InputError, match=message):
        read_wind(RESOURCES / f"{name}.yaml")


def test_a_site_gives_its_wind():
    wind = read_wind(EXAMPLES / "plant_energy_site" / "IEA37_case_study_3_energy_site.yaml")
    assert wind.probability == pytest.approx(load_case("iea37-cs3").wind.probability)


def test_the_15_mw_turbine_from_its_cp_curve():
    turbine = read_turbine(EXAMPLES / "plant_energy_turbine" / "IEA37_15MW_turbine.yaml")
    assert turbine.power(8.0) == pytest.approx(0.5 * 1.225 * np.pi * 120**2 * 0.489263048 * 8**3)


def test_several_turbine_types_are_not_one_turbine():
    with pytest.raises(InputError, match="several turbine types"):
        read_turbine(EXAMPLES / "plant_wind_farm" / "multiple_types.yaml")
