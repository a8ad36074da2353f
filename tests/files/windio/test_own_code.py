"""What a file keeps of a newly registered wake model, and of a case's rules."""

import dataclasses
import json
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import autograd.numpy as anp
import pytest
import windIO
import yaml

import openmdao_wflo as wflo
from openmdao_wflo.plant.wake import WAKE_MODELS, Cone, register

TURBINE = wflo.Turbine(diameter=100, hub_height=80, wind_speeds=[0, 25], power=[0, 2.5e6], ct=0.8)
WEST = wflo.WindResource.from_rose([270], [1], 10)
PAIR = wflo.Case(turbine=TURBINE, wind=WEST, boundary=wflo.Circle(400), x=[-250, 250], y=[0, 20])


@dataclass(frozen=True)
class Fading(wflo.WakeModel):
    """A Gaussian of constant width, which fades with the distance."""

    name: ClassVar[str] = "fading"
    depth: float = 0.5
    length: float = 10.0
    widths: tuple[float, ...] = (0.5,)
    label: str | None = "plain"

    def __post_init__(self):
        super().__post_init__()
        self._check_numbers(positive=("length",), or_zero=("depth",))

    def deficit(self, downwind, radial_squared, source, radius):
        sigma = sum(self.widths) * source.diameter
        fade = downwind / (self.length * source.diameter)
        return self.depth * source.ct * anp.exp(-fade - 0.5 * radial_squared / (sigma * sigma))

    def cone(self, ct, diameter, cut_off):
        return Cone(cut_off * sum(self.widths) * diameter, 0.0)


def expected_aep(depth, length):
    """Return the AEP of PAIR in GWh. Each turbine gives 1 MW in the free wind."""
    return 8.76 * (2 - depth * 0.8 * anp.exp(-5 / length - 0.5 * (20 / 50) ** 2))


@pytest.fixture(autouse=True)
def registered():
    before = dict(WAKE_MODELS)
    register(Fading)
    yield
    WAKE_MODELS.clear()
    WAKE_MODELS.update(before)


def edited(**changes):
    """Write PAIR with the new model, and change keys of the wind farm's extension."""
    wflo.write_windio("plant.yaml", PAIR.replace(wake="fading"))
    document = yaml.safe_load(Path("plant.yaml").read_text())
    document["attributes"] = changes.pop("attributes", {})
    document["wind_farm"]["openmdao_wflo"] |= changes
    Path("plant.yaml").write_text(yaml.safe_dump(document))
    return "plant.yaml"


def test_a_new_model_is_scored_optimized_and_stored(wflo_command):
    case = PAIR.replace(wake=Fading(depth=0.4, length=8))
    assert wflo.aep(case, case.x, case.y) == pytest.approx(expected_aep(0.4, 8))
    result = wflo.optimize(case, init="given", max_iterations=10)
    assert result.aep > expected_aep(0.4, 8) + 1
    wflo.save_result(result, "saved")
    again = wflo.load_result("saved")
    assert again.case.wake == case.wake
    assert wflo.aep(again.case, again.x, again.y) == pytest.approx(result.aep, rel=1e-12)

    wflo.write_windio("jensen.yaml", PAIR.replace(wake="jensen"))
    wflo.write_windio("fading.yaml", case)
    for arguments, depth in ((["jensen.yaml", "--wake", "fading"], 0.5), (["fading.yaml"], 0.4)):
        status, output, _ = wflo_command("aep", *arguments, "--wake-setting", "length=6", "--json")
        assert (status, json.loads(output)["aep_gwh"]) == (0, pytest.approx(expected_aep(depth, 6)))


def test_each_kind_of_setting_reads_back():
    wake = Fading(0.3, 7, (0.25, 0.5), None, superposition="max", rotor_average="2x3")
    extras = wflo.write_windio("plant.yaml", PAIR.replace(wake=wake))
    windIO.validate(Path("plant.yaml"), "plant/wind_energy_system")
    assert extras == ("the fading wake model, for which windIO has no name",)
    assert wflo.load_case("plant.yaml").wake == wake


def test_a_registered_subclass_is_not_stored_as_its_parent():
    @register
    @dataclass(frozen=True)
    class Wider(wflo.BastankhahGaussian):
        name: ClassVar[str] = "wider"

    wflo.write_windio("plant.yaml", PAIR.replace(wake=Wider(k=0.5)))
    assert wflo.load_case("plant.yaml").wake == Wider(k=0.5)


def test_a_new_setting_of_a_model_that_windio_names_reads_back():
    @dataclass(frozen=True)
    class Jensen(wflo.Jensen):
        name: ClassVar[str] = "jensen"
        windio_name: ClassVar[str] = "Jensen"
        offset: float = 0.0

    WAKE_MODELS["jensen"] = Jensen
    assert wflo.write_windio("plant.yaml", PAIR.replace(wake=Jensen(0.05))) == ()
    extras = wflo.write_windio("plant.yaml", PAIR.replace(wake=Jensen(0.05, 2.0)))
    assert extras == ("the wake model's offset",)
    assert wflo.load_case("plant.yaml").wake == Jensen(0.05, 2.0)


def test_a_setting_that_is_code_must_be_given_again():
    wflo.write_windio("plant.yaml", PAIR.replace(wake=Fading(label=len)))
    with pytest.raises(wflo.InputError, match=r"code of your own \(class Fading"):
        wflo.load_case("plant.yaml")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"wake": "faded"}, "'faded', but the wake models are .*fading. Import the module"),
        ({"wake_settings": {"dept": 1}}, "wake_settings.dept is no setting of the fading"),
        ({"wake_settings": {"length": -1}}, "wake_settings: length must be above 0"),
        ({"wake_settings": [1]}, "wake_settings must be a mapping"),
        ({"ground_mirror": True}, "ground_mirror is not a known key, or has no use there"),
        ({"wake": "niayifar", "wake_settings": {"k_a": 1}}, "k_a belongs in attributes.analysis"),
        ({"attributes": {"analysis": {"axial_induction_model": "1D"}}}, "contradicts"),
    ],
)
def test_a_bad_description_is_refused_unless_another_model_is_given(changes, message):
    with pytest.raises(wflo.InputError, match=message):
        wflo.load_case(edited(**changes))
    assert wflo.load_case("plant.yaml", wake="jensen").wake == wflo.Jensen()


def test_a_model_that_could_not_be_read_back_is_not_registered():
    def subclass(*fields, **namespace):
        return dataclasses.make_dataclass(
            "New", fields, bases=(Fading,), namespace=namespace, frozen=True, kw_only=True
        )

    refused = {
        "needs a name of its own": subclass(),
        "'jensen' of New is taken by Jensen": subclass(name="jensen"),
        "size of the wake model New needs a default": subclass(("size", float), name="new"),
        "needs @dataclass": type("New", (Fading,), {"name": "new"}),
    }
    for message, model in refused.items():
        with pytest.raises(wflo.InputError, match=message):
            register(model)


class South(wflo.TurbineRule):
    name = "south"

    def formula(self, x, y):
        return 100 - y


def test_rules_outlast_new_files_and_a_written_file_warns_of_them():
    case = PAIR.replace(rules=[South()])
    Path("layout.csv").write_text("x,y\n0,0\n0,300\n")
    moved = wflo.case_from_files(case, layout="layout.csv", shear=0.1)
    assert moved.rules == wflo.case_from_files(case, num_turbines=3).rules == case.rules
    assert not wflo.check_layout(moved, moved.x, moved.y).feasible
    with pytest.warns(UserWarning, match=r"cannot hold the case's rules \(south\)") as caught:
        wflo.write_windio("plant.yaml", case)
    assert caught[0].filename == __file__
    assert "no file can hold: south" in Path("plant.yaml").read_text()
    loaded = wflo.load_case("plant.yaml")
    assert loaded.rules == ()
    assert "names rules that it cannot hold: south." in " ".join(loaded.notes)
