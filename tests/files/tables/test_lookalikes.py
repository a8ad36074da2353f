"""Harmless columns that have the name of one that matters, or a word of it."""

import numpy as np
import pytest

import openmdao_wflo as wflo
from openmdao_wflo import InputError
from openmdao_wflo.files.parts.readers import (
    read_boundary,
    read_exclusions,
    read_turbine,
    read_wind,
)
from openmdao_wflo.files.read_options import MapOptions

BASE = wflo.load_case("hornsrev-9")
HOURS = range(48)
SERIES = {
    "time": [f"2020-01-0{1 + hour // 24} {hour % 24:02}:00" for hour in HOURS],
    "ws": [4 + hour % 11 for hour in HOURS],
    "wd": [hour * 47 % 360 for hour in HOURS],
}
SQUARE = {"x": [1000, 2000, 2000, 1000], "y": [1000, 1000, 2000, 2000]}


def text(columns, header=None, values=None):
    if header:
        columns = columns | {
            header: np.resize(np.array(values, object), len(max(columns.values(), key=len)))
        }
    rows = [columns, *zip(*columns.values(), strict=True)]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("z", [12.1, 12.4, 13, 14.5]),
        ("elevation", ["TBD"]),
        ("alt", ["A", "B"]),
        ("terrain slope", [1, 2, 3]),
        ("rotor", ["V80"]),
        ("rotor speed", [16]),
        ("rotor area", [5027]),
        ("hub", ["north"]),
        ("diameter", [6.5]),
        ("air gap", [22]),
        ("air density", [1.23]),
        ("yaw", [270]),
        ("rating", ["IEC IA"]),
        ("capacity", [0.41, 0.44]),
        ("fixed cost", [3, 4]),
        ("external cable length", [1, 2, 3]),
    ],
)
def test_in_a_layout(saved, header, values):
    layout = wflo.read_layout(saved(text(SQUARE, header, values)))
    assert layout.notes == (f"table.csv: did not use {header!r}.",)
    assert (layout.hub_heights, layout.diameters, layout.fixed.any()) == (None, None, False)


def test_depths_are_no_hills(saved):
    notes = wflo.read_layout(saved(text(SQUARE, "Z", [-12, -30]))).notes
    assert "from -30 to -12 m, and was taken for the sea floor" in notes[0]
    with pytest.raises(InputError, match="'Z' varies from 12 to 80 m"):
        wflo.read_layout(saved(text(SQUARE, "Z", [12, "TBD", 80])))


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("polygon area", [1e6]),
        ("polygon vertex", [0, 1, 2, 3]),
        ("parcel", [7]),
        ("setback", [0]),
        ("name", list("ABCD")),
    ],
)
def test_in_a_boundary(saved, header, values):
    options = MapOptions()
    site = read_boundary(saved(text(SQUARE, header, values)), options)
    assert list(site.bounds) == [1000, 1000, 2000, 2000]
    assert options.notes == [f"table.csv: did not use {header!r}."]


def test_named_points_among_exclusions_may_be_houses(saved):
    options = MapOptions()
    read_exclusions(saved(text(SQUARE, "name", list("ABCD"))), options)
    assert "add a radius column" in options.notes[0]


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Rotor [rpm]", [16]),
        ("rotor", [6, 14, 16]),
        ("Hub", [4, 13, 25]),
        ("air temperature", [15]),
    ],
)
def test_in_a_turbine(saved, header, values):
    curve, notes = {"ws": [4, 13, 25], "power [kW]": [0, 2000, 2000], "ct": [0.8, 0.5, 0.1]}, []
    path = saved(text(curve, header, values))
    assert read_turbine(path, diameter=80, hub_height=70, notes=notes).diameter == 80
    assert notes == [f"table.csv: did not use {header!r}."]


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Height", [0.5, 1, 1.5, 2, 3, 4.5]),  # of the waves
        ("z", [0.0002]),
        ("hours", range(24)),
        ("count", [144]),
        ("weight", [1]),
        ("rho", [-999]),
        ("Density [W/m2]", [400, 700]),
        ("C", [-2, 5]),
        ("status", ["OK", "ok"]),
    ],
)
def test_in_a_time_series(saved, header, values):
    plain, notes = read_wind(saved(text(SERIES))), []
    wind = read_wind(saved(text(SERIES, header, values)), turbines=[BASE.turbine], notes=notes)
    assert np.array_equal(wind.probability, plain.probability)
    assert np.array_equal(wind.speeds, plain.speeds)
    assert f"table.csv: did not use 'time', {header!r}." in notes
    assert not any("for a height of" in note for note in notes)


def test_a_running_count_weighs_no_record(saved):
    records = {"ws": SERIES["ws"], "wd": SERIES["wd"]}
    wind = read_wind(saved(text(records, "records", HOURS)))
    assert np.array_equal(wind.probability, read_wind(saved(text(records))).probability)


def test_one_height_may_have_gaps(saved):
    notes = []
    read_wind(saved(text(SERIES, "height", [90, ""])), notes=notes)
    assert "The wind is for a height of 90 m." in notes
    with pytest.raises(InputError, match="row 3: height is ''"):
        read_wind(saved(text(SERIES, "height", [90, "", 50])), turbines=[BASE.turbine])


def test_turbulence_must_be_valid_for_wakes_that_read_it(saved):
    path = saved(text(SERIES, "TI", [0.1, "calm"]))
    assert "intensity is not used: row 3" in " ".join(wflo.case_from_files(BASE, wind=path).notes)
    with pytest.raises(InputError, match="row 3: turbulence_intensity is 'calm'"):
        wflo.case_from_files(BASE, wind=path, wake="niayifar")


def test_a_density_is_held_against_that_of_the_curves(saved):
    plain, path = read_wind(saved(text(SERIES))), saved(text(SERIES, "rho", [1.1]), "rho.csv")
    assert np.array_equal(read_wind(path, air_density=1.1).speeds, plain.speeds)
    scaled = read_wind(path, air_density=1.1, columns={"air_density": "rho"})
    assert scaled.speeds == pytest.approx(plain.speeds)
    with pytest.raises(InputError, match=r"taken to be for 1\.225"):
        read_wind(path)
