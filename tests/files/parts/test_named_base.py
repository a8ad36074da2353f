"""A built-in name or a windIO file as the base of a case, and a case with no boundary."""

import json

import numpy as np
import pytest
import yaml

import openmdao_wflo as wflo

SIZE = {"diameter": 80, "hub_height": 70}
SIZE_FLAGS = ("--diameter", 80, "--hub-height", 70)


@pytest.fixture
def scored(wflo_command):
    def run(*arguments):
        status, output, error = wflo_command("aep", *arguments, "--json")
        assert status == 0, error
        return json.loads(output)

    return run


@pytest.fixture
def plant(inputs):
    return yaml.safe_load((inputs / "no_layout.yaml").read_text())


def test_a_built_in_name_is_a_base():
    case = wflo.case_from_files("iea37-16", min_spacing="3D")
    assert (case.name, case.min_spacing) == ("iea37-16", 390)
    with pytest.raises(wflo.InputError, match="must be a Case"):
        wflo.case_from_files(16)


def test_a_file_without_a_layout_takes_a_number_of_turbines(inputs, scored):
    path, lease = inputs / "no_layout.yaml", inputs / "lease_metres.geojson"
    for flags in ((), ("--boundary", lease)):
        summary = scored(path, "--turbines", 5, *flags)
        assert (summary["turbines"], summary["feasible"]) == (5, True)
        assert any("No layout was given" in note for note in summary["notes"])
    assert wflo.case_from_files(path, layout=inputs / "layout_floris.csv").x.tolist() == [100, 600]
    with pytest.raises(wflo.InputError, match="layouts"):
        wflo.case_from_files(path)


def test_a_boundary_that_is_replaced_need_not_be_valid(inputs, saved, scored):
    path, circle = inputs / "bad_boundary.yaml", saved("x,y,radius\n1000,1000,1500\n")
    assert scored(path, "--boundary", circle)["feasible"]
    assert wflo.case_from_files(path, boundary=circle).boundary == wflo.Circle(1500, (1000, 1000))
    with pytest.raises(wflo.InputError, match="same length"):
        wflo.case_from_files(path)


def test_a_turbine_and_a_wind_that_are_replaced_need_not_be_there(inputs, saved, plant):
    del plant["wind_farm"]["turbines"], plant["site"]["energy_resource"]
    files = {"turbine": inputs / "curve_full.csv", "wind": inputs / "series_plain.csv"}
    path = saved(yaml.safe_dump(plant), "plant.yaml")
    case = wflo.case_from_files(path, num_turbines=4, **files, **SIZE)
    alone = wflo.case_from_files(layout=inputs / "layout_floris.csv", **files, **SIZE)
    assert wflo.wake_free_aep(case) == pytest.approx(2 * wflo.wake_free_aep(alone))
    assert (case.min_spacing, case.wind.turbulence_intensity) == (160, None)


def test_python_overrides_a_file_in_ards_form_as_the_flags_do(saved, scored, plant):
    farm, wind = plant["wind_farm"], plant["site"]["energy_resource"]["wind_resource"]
    farm["turbine"] = farm.pop("turbines")
    farm["layouts"] = {"coordinates": {"x": [100, 900], "y": [100, 300]}}
    wind["reference_height"] = 60
    path = saved(yaml.safe_dump(plant), "windio.yaml")
    case = wflo.case_from_files(path, shear=0.2)
    assert (case.wind.shear, case.wind.reference_height) == (0.2, 60)
    assert scored(path, "--shear", 0.2)["aep_gwh"] == wflo.aep(case, case.x, case.y)


def test_a_curve_that_ends_early_tells_the_energy_at_stake(inputs, scored):
    short, full = (
        scored("hornsrev-9", "--turbine", inputs / f"curve_{name}.csv", *SIZE_FLAGS)
        for name in ("short", "full")
    )
    assert (short["aep_gwh"], full["aep_gwh"]) == pytest.approx((64.0, 81.4), abs=0.05)
    (note,) = (note for note in short["notes"] if note not in full["notes"])
    assert "ends at 14 m/s" in note
    assert "would add 17.4 GWh" in note


def test_the_notes_on_curves_follow_the_turbine_through_files(inputs):
    def told(case):
        return sum("ends at 14 m/s" in note for note in case.notes)

    case = wflo.case_from_files("hornsrev-9", turbine=inputs / "curve_short.csv", **SIZE)
    wflo.write_windio("plant.yaml", case)
    assert told(wflo.load_case("plant.yaml")) == told(wflo.case_from_files(case)) == 1
    assert told(wflo.case_from_files("hornsrev-9", turbine="plant.yaml")) == 1
    assert told(wflo.case_from_files(case, turbine=inputs / "curve_full.csv", **SIZE)) == 0


def test_a_curve_without_thrust_is_told_or_given_some(saved, scored):
    path = saved("ws,power [kW],ct\n4,100,0\n12,2000,0\n25,2000,0\n")
    case = wflo.case_from_files("hornsrev-9", turbine=path, **SIZE)
    assert "100.0% of its energy, so it casts no wake" in case.notes[-1]
    summary = scored("hornsrev-9", "--turbine", path, *SIZE_FLAGS, "--ct", "estimate")
    assert summary["wake_loss_pct"] > 2


def test_a_layout_is_scored_without_a_boundary(inputs, saved, scored, wflo_command):
    flags = ["--turbine", inputs / "curve_full.csv", *SIZE_FLAGS]
    flags += ["--wind", inputs / "series_plain.csv", "--layout", inputs / "layout_tabs.txt"]
    summary = scored(*flags)
    bounded = scored(*flags, "--boundary", saved("x,y,radius\n512000,6043000,5000\n"))
    assert summary["aep_gwh"] == pytest.approx(bounded["aep_gwh"], rel=1e-12)
    assert any("no boundary, so only the spacing" in note for note in summary["notes"])
    for command, more, message in (
        ("optimize", (), "can only be scored. Give a boundary file"),
        ("aep", ("--setback", "1D"), "apply to a boundary"),
    ):
        status, _, error = wflo_command(command, *flags, *more)
        assert status == 2
        assert message in error


def test_a_case_without_a_boundary_is_not_optimized_until_it_has_one(inputs, saved):
    files = {"turbine": "curve_full.csv", "wind": "series_plain.csv", "layout": "layout_floris.csv"}
    case = wflo.case_from_files(**{part: inputs / name for part, name in files.items()}, **SIZE)
    for init in ("smart", "given"):
        with pytest.raises(wflo.InputError, match="no boundary"):
            wflo.optimize(case, init=init)
    bounded = wflo.case_from_files(case, boundary=saved("x,y,radius\n0,0,900\n"))
    assert not any("no boundary" in note for note in bounded.notes)
    assert np.isfinite(bounded.boundary.margin(bounded.x, bounded.y)).all()


def test_a_note_on_the_hub_height_goes_only_with_its_cause(inputs):
    def is_noted(case):
        return any("not corrected for shear" in note for note in case.notes)

    case = wflo.case_from_files("hornsrev-9", wind=inputs / "era5_uv.csv")  # at 100 m
    assert is_noted(case)
    assert is_noted(wflo.case_from_files(case, shear=0.1))  # it starts at the hub
    assert not is_noted(wflo.case_from_files(case, shear=0.1, reference_height=100))
    assert not is_noted(wflo.case_from_files(case, wind=inputs / "series_plain.csv"))
