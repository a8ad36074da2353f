from pathlib import Path

import pytest

from openmdao_wflo.files.parts.readers import read_turbine, read_wind


@pytest.fixture
def examples():
    return Path(pytest.importorskip("windIO").__file__).parent / "examples" / "plant"


def test_a_windio_turbine_takes_another_hub_height(examples):
    path = examples / "plant_energy_turbine" / "IEA37_3.35MW_turbine.yaml"
    turbine = read_turbine(path, hub_height=95)
    assert (turbine.diameter, turbine.hub_height) == (130, 95)
    assert turbine.rated_power == pytest.approx(3.35e6)


def test_a_windio_rose_is_spread(examples):
    wind = read_wind(examples / "plant_energy_resource" / "UniformResource.yaml")
    assert wind.probability.shape == (360, 1)
    assert wind.probability[270, 0] == pytest.approx(0.213 / 22.5)
