"""Files as other tools write them: what is read, what is noted, and what may be replaced."""

import json
import re

import netCDF4
import numpy as np
import pytest
import yaml

import openmdao_wflo as wflo
from openmdao_wflo import BastankhahGaussian, InputError, load_case
from openmdao_wflo.files.windio.reader import read_system, read_turbine, read_wind
from openmdao_wflo.files.windio.replaced import Replaced
from openmdao_wflo.physics.energy import aep

WIND = "site.energy_resource.wind_resource"
ANALYSIS = "attributes.analysis"
DEFICIT = f"{ANALYSIS}.wind_deficit_model"
GROWTH = f"{DEFICIT}.wake_expansion_coefficient"
TURBINE = "wind_farm.turbines"
SWAPPED = {GROWTH: {"k_a": 0, "k_b": 0.04}}


@pytest.fixture
def changed(inputs, tmp_path):
    """Write ka_constant.yaml with other values at some dotted paths."""

    def write(changes):
        document = yaml.safe_load((inputs / "ka_constant.yaml").read_text())
        for place, value in changes.items():
            *parents, key = place.split(".")
            section = document
            for parent in parents:
                section = section.setdefault(parent, {})
            section[key] = value
        (tmp_path / "system.yaml").write_text(yaml.safe_dump(document, sort_keys=False))
        return tmp_path / "system.yaml"

    return write


def energy(case):
    return aep(case, case.x, case.y)


def unused(case):
    return [note for note in case.notes if note.startswith("Not used")]


def advised_settings(path):
    """The settings of each reading in the refusal of an implausible k."""
    with pytest.raises(InputError, match="implausible") as refusal:
        load_case(path)
    halves = str(refusal.value).split("WIFA and foxes")
    return [re.findall(r"--wake-setting (\w+=\d(?:\.\d+)?)", half) for half in halves]


def test_an_implausible_k_is_refused_with_flags_for_both_readings(inputs, wflo_command):
    path = inputs / "kb_constant.yaml"
    plain = load_case(inputs / "ka_constant.yaml")
    free = wflo.wake_free_aep(plain)
    for settings, expected in zip(advised_settings(path), (14.4, 6.6), strict=True):
        flags = [part for setting in settings for part in ("--wake-setting", setting)]
        status, output, errors = wflo_command("aep", path, *flags, "--sector-step", 1, "--json")
        assert status == 0, errors
        assert 100 * (1 - json.loads(output)["aep_gwh"] / free) == pytest.approx(expected, abs=0.05)
    fine = plain.replace(wind=plain.wind.spread())
    assert json.loads(output)["aep_gwh"] == pytest.approx(wflo.aep(fine, fine.x, fine.y))


@pytest.mark.parametrize("name", ["Bastankhah2014", "Bastankhah2016", "Jensen", "TurbOPark"])
@pytest.mark.parametrize("growth", [{"k_a": 0, "k_b": 0.04}, {"k_a": 0.38, "k_b": 0.004}])
def test_the_advice_holds_for_each_model(changed, name, growth):
    path = changed({DEFICIT: {"name": name, "wake_expansion_coefficient": growth}})
    for advice in advised_settings(path):
        settings = {key: float(value) for key, value in (text.split("=") for text in advice)}
        wake = read_system(path, replaced=Replaced(wake_settings=settings)).wake
        assert settings
        assert {key: getattr(wake, key) for key in settings} == settings


def test_a_file_that_names_foxes_is_read_as_foxes_reads_it(changed):
    for_foxes = {"attributes.flow_model.name": "foxes"}
    case = load_case(changed(SWAPPED | for_foxes))
    assert case.wake == BastankhahGaussian(k=0.04, use_effective_ws=True)
    assert "read as WIFA reads them for foxes" in case.notes[0]
    assert load_case(changed(for_foxes)).wake == BastankhahGaussian(k=0.04)


def test_a_stored_plant_keeps_an_implausible_k(changed):
    # The form that version 0.1.0 wrote.
    names = dict.fromkeys(["site.name", "site.energy_resource.name", "wind_farm.name"], "made up")
    stored = {
        f"{DEFICIT}.use_effective_ws": False,
        f"{ANALYSIS}.rotor_averaging": {"background_averaging": "center"},
        "optimisation.constraints.minimum_spacing.radius": 240.0,
    }
    assert load_case(changed(SWAPPED | names | stored)).wake == wflo.NiayifarGaussian(0, 0.04)


def test_windio_1_names_its_wake_model(inputs, changed):
    assert load_case(inputs / "v1_jensen.yaml").wake == wflo.Jensen(0.04)
    simple = {"wake_model": {"name": "Bastankhah\u2019s Gaussian wake model (simplified version)"}}
    assert load_case(changed({"attributes": {"analyses": simple}})).wake == wflo.SimpleGaussian()


def test_a_legacy_code_page_gets_a_note(inputs, tmp_path):
    text = (inputs / "ka_constant.yaml").read_text().replace("made up", "Rødsand")
    for encoding, notes in (("cp1252", 1), ("utf-8", 0)):
        (tmp_path / "farm.yaml").write_text(text, encoding=encoding)
        case = load_case("farm.yaml")
        assert case.name == "Rødsand"
        assert sum("farm.yaml is not Unicode" in note for note in case.notes) == notes


@pytest.mark.parametrize(
    ("name", "notes"),
    [
        ("other_solver_keys", [f"Not used: {ANALYSIS}.{{apm_grid, layers_description}}."]),
        ("missing_bathymetry", []),
        ("farm_list", []),
    ],
)
def test_the_same_plant_in_other_forms(inputs, name, notes):
    case, plain = (load_case(inputs / f"{stem}.yaml") for stem in (name, "ka_constant"))
    assert energy(case.replace(wake=plain.wake)) == energy(plain)
    assert unused(case) == notes


def test_a_missing_include_is_refused_where_it_is_needed(inputs, tmp_path):
    text = (inputs / "missing_bathymetry.yaml").read_text().replace("bathymetry", "exclusions")
    (tmp_path / "farm.yaml").write_text(text)
    with pytest.raises(InputError, match=r"includes depth\.nc, but there is no file"):
        load_case("farm.yaml")


def test_a_grid_may_close_its_circle(inputs, tmp_path):
    case = load_case(inputs / "grid_wrap360.yaml")
    rose = wflo.WindResource.from_weibull([0, 90, 180, 270], [0.25] * 4, [9] * 4, [2] * 4)
    assert energy(case) == pytest.approx(energy(case.replace(wind=rose)))
    text = (inputs / "grid_wrap360.yaml").read_text().replace("9, 9]", "9, 8]")
    (tmp_path / "farm.yaml").write_text(text)
    with pytest.raises(InputError, match=r"0 and 360 degrees.* their values differ"):
        load_case("farm.yaml")


def test_squared_turbulence_is_read_with_a_note(changed):
    added = {
        GROWTH: {"k_a": 0.004, "k_b": 0.38},
        f"{ANALYSIS}.turbulence_model.name": "CrespoHernandez",
        f"{ANALYSIS}.superposition_model.ti_superposition": "Squared",
    }
    case = load_case(changed(added))
    assert case.wake == wflo.NiayifarGaussian(turbulence="crespo-hernandez")
    assert any("ti_superposition Squared is taken as in PyWake" in note for note in case.notes)


def test_several_farms_are_one_plant(inputs, changed):
    farm = yaml.safe_load((inputs / "ka_constant.yaml").read_text())["wind_farm"]
    farms = [
        {
            "layouts": {"coordinates": {"x": [x, x], "y": [0, 900]}},
            "turbines": farm["turbines"] | {"hub_height": hub},
            "cables": 1,
        }
        for x, hub in ((0, 90), (700, 120), (1400, 90))
    ]
    farms[2]["openmdao_wflo"] = {"external": [1]}
    case = load_case(changed({"wind_farm": farms}))
    assert case.x.tolist() == [0, 0, 700, 700, 1400, 1400]
    assert [case.turbine_types[place].hub_height for place in case.types[::2]] == [90, 120, 90]
    assert (len(case.turbine_types), np.flatnonzero(case.external).tolist()) == (2, [5])
    assert unused(case) == ["Not used: wind_farm.cables."]
    assert read_turbine(changed({"wind_farm": farms[::2]})).hub_height == 90


def mappings(node, place=""):
    """Yield each mapping of a document, with its dotted path."""
    if isinstance(node, dict):
        yield node, place
        for key, value in node.items():
            yield from mappings(value, f"{place}.{key}".lstrip("."))
    elif isinstance(node, list):
        for item in node:
            yield from mappings(item, place)


def test_an_unknown_key_is_named_wherever_it_stands(inputs, tmp_path):
    zones = [wflo.Circle(50, (300, 300)), wflo.Circle(50, (900, 300))]
    case = load_case(inputs / "ka_constant.yaml").replace(
        boundary=wflo.Site(wflo.Circle(3000), zones, setback=5),
        wake=wflo.NiayifarGaussian(turbulence="crespo-hernandez"),
    )
    wflo.write_windio("plant.yaml", case.replace(wind=case.wind.with_inflow(reference_height=90)))
    document = yaml.safe_load((tmp_path / "plant.yaml").read_text())
    places = list(mappings(document))
    assert len(places) > 30
    for mapping, place in places:
        mapping["stray"] = 1
        (tmp_path / "plant.yaml").write_text(json.dumps(document))
        try:
            said = " ".join(load_case("plant.yaml").notes)
        except InputError as error:
            said = str(error)
        assert f"{place}.stray".lstrip(".") in re.sub(r"\[\d+\]", "", said)
        del mapping["stray"]


def test_a_turbine_and_a_wind_alone_name_their_unused_keys(changed):
    notes, path = [], changed({f"{TURBINE}.tilt": 5, f"{WIND}.z0": 0.1})
    read_turbine(path, notes=notes)
    read_wind(path, notes=notes)
    assert {f"Not used: {TURBINE}.tilt.", f"Not used: {WIND}.z0."} <= set(notes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"site.exclusion.circle": {}},
            "site.exclusion is not a known key. If it means exclusions",
        ),
        ({"optimization.constraints": {}}, "If it means optimisation"),
        ({f"{WIND}.Shear.alpha": 0.1}, "If it means shear"),
        ({"site.openmdao_wflo.margin": 50}, "margin is not a known key"),
        ({f"{WIND}.air_density": 1.0}, "air density of 1 "),
        ({f"{WIND}.weibull_a.units": "km/h"}, "weibull_a is in km/h"),
        ({"optimisation.constraints.noise": 45}, "not supported: optimisation.constraints.noise"),
        (
            {"attributes.flow_model.name": "wayve", f"{ANALYSIS}.apm_grid.dx": 500},
            "coupling to an atmospheric model",
        ),
        (
            {"wind_farm.layouts": {"coordinates": {"x": [0], "y": [0], "crs": "EPSG:2276"}}},
            "foot",
        ),
    ],
)
def test_a_key_that_could_change_the_result_is_refused(changed, changes, message):
    with pytest.raises(InputError, match=message):
        load_case(changed(changes))


def test_the_unit_of_a_netcdf_variable_is_checked(tmp_path):
    with netCDF4.Dataset(tmp_path / "wind.nc", "w") as dataset:
        dataset.createDimension("time", 2)
        for key, unit in (("time", "h"), ("wind_direction", "degrees"), ("wind_speed", "m s-1")):
            variable = dataset.createVariable(key, "f8", ["time"])
            variable[:], variable.units = [5, 9], unit
    (tmp_path / "wind.yaml").write_text("wind_resource: !include wind.nc")
    assert read_wind("wind.yaml").speeds.tolist() == [5, 9]
    with netCDF4.Dataset(tmp_path / "wind.nc", "a") as dataset:
        dataset["wind_speed"].units = "knots"
    with pytest.raises(InputError, match="wind_speed is in knots"):
        read_wind("wind.yaml")


def test_ratings_beside_the_performance_are_used(changed):
    cp = {"Cp_wind_speeds": [3, 10, 25], "Cp_values": [-0.01, 0.4, 0.02]}
    beside = {
        f"{TURBINE}.performance.power_curve": None,
        f"{TURBINE}.performance.Cp_curve": cp,
        f"{TURBINE}.generator_efficiency": 0.9,
        f"{TURBINE}.cutout_wind_speed": 20,
    }
    power = read_turbine(changed(beside)).power(np.array([3, 10, 21]))
    assert power == pytest.approx([0, 0.9 * 0.4 * 0.5 * 1.225 * np.pi * 60**2 * 1000, 0])


def test_a_wind_near_the_hubs_height_is_used_with_a_note(changed):
    plain = energy(load_case(changed({})))
    case = load_case(changed({f"{WIND}.reference_height": 70}))
    assert energy(case) == plain
    assert any("height of 70 m, but the hub height is 90 m" in note for note in case.notes)


def test_a_series_of_profiles_is_taken_at_the_hub(changed):
    profiles = {
        "time": [0, 1],
        "height": [120, 80, 10],
        "wind_speed": {"data": [[12, 8, 1], [6, 6, 1]], "dims": ["time", "height"]},
        "wind_direction": {"data": [[30, 200], [350, 180], [0, 0]], "dims": ["height", "time"]},
    }
    wind = load_case(changed({WIND: profiles})).wind
    assert (wind.directions.tolist(), wind.speeds.tolist()) == ([0, 185], [6, 9])
    assert wind.probability.tolist() == [[0, 0.5], [0.5, 0]]
    with pytest.raises(InputError, match="hub height 130 m is outside"):
        load_case(changed({WIND: profiles, f"{TURBINE}.hub_height": 130}))


def test_a_number_of_turbines_stands_for_a_missing_layout(inputs, wflo_command):
    status, _, errors = wflo_command("aep", inputs / "no_layout.yaml")
    assert (status, "--turbines" in errors) == (2, True)
    status, output, errors = wflo_command(
        "aep", inputs / "no_layout.yaml", "--turbines", 5, "--json"
    )
    assert status == 0, errors
    same = load_case(inputs / "farm_list.yaml").replace(num_turbines=5)
    assert json.loads(output)["aep_gwh"] == pytest.approx(energy(same))


def test_a_boundary_stands_for_a_broken_one(inputs, changed):
    with pytest.raises(InputError, match="must have the same length"):
        load_case(inputs / "bad_boundary.yaml")
    replaced = Replaced(boundary=wflo.Circle(2500))
    case = read_system(inputs / "bad_boundary.yaml", replaced=replaced)
    assert case.boundary.margin(np.zeros(1), np.zeros(1)) == pytest.approx([2500])
    zone = {"circle": {"center": {"x": 0, "y": 0}, "radius": 50}}
    case = read_system(changed({"site.boundaries": 0, "site.exclusions": zone}), replaced=replaced)
    assert case.boundary.margin(np.zeros(1), np.zeros(1)) == pytest.approx([-50])


@pytest.mark.parametrize("flags", [[], ["--boundary", "lease.csv"]])
def test_an_aep_needs_no_valid_boundary_in_the_file(inputs, wflo_command, tmp_path, flags):
    (tmp_path / "lease.csv").write_text("x,y\n0,0\n2000,0\n2000,2000\n0,2000\n")
    arguments = inputs / "bad_boundary.yaml", *flags, "--json"
    status, output, errors = wflo_command("aep", *arguments)
    assert status == 0, errors
    expected = energy(load_case(inputs / "farm_list.yaml"))
    assert json.loads(output)["aep_gwh"] == pytest.approx(expected)


@pytest.mark.parametrize("broken", ["text", {"stray": 1}])
@pytest.mark.parametrize(
    ("place", "replaced"),
    [
        (TURBINE, Replaced(turbines=load_case("iea37-16").turbine_types)),
        ("site.energy_resource", Replaced(wind=True)),
        ("wind_farm.layouts", Replaced(layout=True)),
        ("site.exclusions", Replaced(exclusions=True)),
        ("site.boundaries", Replaced(scored=True)),
        ("optimisation.constraints.minimum_spacing", Replaced(min_spacing=True)),
    ],
)
def test_a_replaced_part_need_not_be_valid(changed, place, replaced, broken):
    path = changed({place: broken})
    with pytest.raises(InputError, match=place):
        read_system(path)
    case = read_system(path, replaced=replaced)
    assert sum("cannot be read, and is not needed" in note for note in case.notes) == 1
    assert not unused(case)


def test_a_density_that_a_new_turbine_does_not_get_is_noted(changed):
    replaced = Replaced(turbines=load_case("iea37-16").turbine_types)
    case = read_system(changed({f"{WIND}.density": 1.1}), replaced=replaced)
    assert any("1.1 kg/m3, is not applied" in note for note in case.notes)


def test_a_setting_stands_for_one_that_is_not_supported(changed):
    path = changed({f"{ANALYSIS}.superposition_model.ws_superposition": "Product"})
    case = read_system(path, replaced=Replaced(wake_settings={"superposition": "linear"}))
    assert case.wake == BastankhahGaussian(k=0.04, superposition="linear")


def test_a_placeholder_wind_lends_no_turbulence_of_its_own(changed, inputs):
    path = changed({GROWTH: {"k_a": 0.004, "k_b": 0.38}, WIND: {}})
    base = read_system(path, replaced=Replaced(wind=True))
    with pytest.raises(InputError, match="needs the wind's turbulence intensity"):
        wflo.case_from_files(base, wind=inputs / "states_freq.csv")
