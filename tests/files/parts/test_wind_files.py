import math

import numpy as np
import pytest

from openmdao_wflo import InputError, load_case
from openmdao_wflo.files.parts.readers import read_wind

TURBINE = load_case("iea37-cs1-16").turbine  # its hub is at 110 m
# The climate that each form below states: 90 and 270 degrees, by 5 and 10 m/s.
JOINT = [[0.1, 0.3], [0.15, 0.45]]
TAB = "Mast 1\n55.5 7.8 60\n2 2.5 90\n40 60\n4 250 250\n"
FORMS = {
    "floris": "ws,wd,freq_val\n5,90,0.1\n10,90,0.3\n5,270,0.15\n10,270,0.45\n",
    "percent": "Direction (°);Speed;Frequency\n270;10;45\n90;5;10\n90;10;30\n270;5;15\n",
    "percent cells": "wd,ws,p\nE,5,10%\nE,10,30%\nW,5,15%\nW,10,45%\n",
    "counts": "wd,ws,count\n90,5,2\n90,10,6\n270,5,3\n270,10,9\n",
    "no header": "5,90,0.1\n10,90,0.3\n5,270,0.15\n10,270,0.45\n",
    "matrix": "wd,5,10\n90,0.1,0.3\n270,0.15,0.45\n",
    "matrix of ranges": "Direction;4,5-5,5 m/s;9-11 m/s;Total\n90;10;30;40\n270;15;45;60\n",
    "matrix with totals": "wd,frequency,5,10\n90,40,10,30\n270,60,15,45\n",
    "matrix by sector": "wd,frequency,5,10\n90,40,0.25,0.75\n270,60,0.25,0.75\n",
    "matrix turned": "ws,90,270\n5,0.1,0.15\n10,0.3,0.45\n",
    "matrix without a corner": ",90,270\n5,0.1,0.15\n10,0.3,0.45\n",
    "matrix with both names": "wd\\ws,5,10\n90,0.1,0.3\n270,0.15,0.45\n",
    "series": "time,ws,wd\n"
    + "t,5,90\n" * 2
    + "t,10,90\n" * 6
    + "t,5,270\n" * 3
    + "t,10,270\n" * 9,
}


def rose(directions):
    return "wd,ws,frequency\n" + "".join(f"{one},8,{1 / len(directions)}\n" for one in directions)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_climate(saved, form):
    wind = read_wind(saved(FORMS[form]))
    assert (wind.directions.tolist(), wind.speeds.tolist()) == ([90, 270], [5, 10])
    np.testing.assert_allclose(wind.probability, JOINT)


def test_a_rose_takes_its_speed_as_an_option_and_counts_north_once(saved):
    wind = read_wind(saved("wd,frequency\n0,25\n180,75\n360,25\n"), speed=9.8)
    assert (wind.directions.tolist(), wind.speeds.tolist()) == ([0, 180], [9.8])
    assert wind.probability.tolist() == [[0.25], [0.75]]


@pytest.mark.parametrize(
    "text",
    [
        "Sector,Direction,A [m/s],k [-],f [%],U [m/s]\n1,90,8,2,40,7\n2,270,10,2.5,60,9\n",
        "90 0.4 8 2\n270 0.6 10 2.5\n",
    ],
)
def test_weibull_sectors(saved, text):
    wind = read_wind(saved(text))
    assert wind.speeds.tolist() == list(range(3, 26))
    at_7 = 0.6 * (math.exp(-(0.65**2.5)) - math.exp(-(0.75**2.5)))
    assert wind.probability[1, 4] == pytest.approx(at_7)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("wd,frequency\n0,1\n", "give the wind speed"),
        ("wd,ws,frequency\n0,8,0.2\n180,8,0.5\n360,8,0.3\n", "0 and 360 degrees"),
        ("wd,ws,frequency\n0,8,20\n180,8,53\n", "sums to 73"),
        ("wd,ws,frequency [%]\n0,8,0.5\n180,8,0.5\n", "sums to 0.01"),
        ("wd,ws,frequency\n0,8,1.1\n180,8,-0.1\n", "row 3: frequency is '-0.1'.*negative"),
        ("wd,ws,frequency\n0,8,NaN\n", "row 2: frequency is 'NaN'"),
        ("wd,ws,frequency\n0,8,0.5\n0,8,0.5\n", "row 3.*also in row 2"),
        ("wd,ws,frequency\n999,8,1\n", "row 2.*beyond 360"),
        ("wd,ws,anteil\n0,8,0.3\n180,8,0.7\n", "'anteil' sums to 1"),
        ("sector,ws,frequency\n1,8,0.5\n2,8,0.5\n", "sector must be in degrees"),
        (rose([0, 1.57, 3.14, 4.71]), "radians"),
        ("wd,f,A,k\n0,1,0,2\n", "row 2: weibull_a"),
        ("wd,f,A,k\n0,0.5,2,9\n180,0.5,2.2,8\n", "swapped"),
        ("wd,f,A,k\n" + "".join(f"{n},12.5,9,2\n" for n in range(1, 9)), "numbers of sectors"),
        ("wd,ws,p\n0,8,200\n90,8,300\n180,8,500\n", "sums to 1000"),
        ("wd,f,A\n0,1,8\n", "no weibull_k column"),
        ("wd,5,>10\n90,0.5,0.5\n", "'>10' is not a wind_speed"),
        ("wd,5,10\n90,1.5,-0.5\n", "row 2.*negative"),
        ("wd,f,5,10\n90,0.5,0.5,0.5\n270,0.5,0.5,0.2\n", "row 3.*sum to 0.7"),
        ("90,50,50\n270,50,50\n", "no header"),
        ("ws,wd\n8,90\n-999,90\n9,\n", "row 3: wind_speed is -999.*2 record"),
        ("ws,wd\n8,90\n9,NaN\n", "row 3: wind_direction is missing"),
    ],
)
def test_bad_wind_tables(saved, text, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read_wind(saved(text))


def test_a_speed_is_refused_for_a_file_with_its_own(saved):
    with pytest.raises(InputError, match="its own wind speeds"):
        read_wind(saved(rose([0])), speed=9)


def test_a_series_is_binned_and_keeps_its_mean_speed(saved):
    random, notes = np.random.default_rng(0), []
    speeds, directions = 9 * random.weibull(2, 3000), random.uniform(0, 360, 3000)
    records = "".join(f"{one},{other}\n" for one, other in zip(speeds, directions, strict=True))
    wind = read_wind(saved("ws,wd\n" + records + "NaN,5\n99.9,5\n"), skip_gaps=True, notes=notes)
    assert wind.directions.tolist() == list(range(360))
    assert wind.probability.sum(axis=0) @ wind.speeds == pytest.approx(speeds.mean())
    assert wind.probability[0].sum() == pytest.approx(np.mean(abs(directions - 180) > 179.5))
    assert "3,000 records" in notes[0]
    assert "skipped 2" in notes[0]


def test_the_column_nearest_the_hub_is_used_and_its_height_told(saved):
    path, notes = saved("time,WS_40m,Wind speed at 100 m [m/s],wd100\nnoon,6,8,270\n"), []
    assert read_wind(path, turbines=[TURBINE], notes=notes).speeds.tolist() == [8]
    assert "height of 100 m, but the hub height is 110 m" in notes[0]
    with pytest.raises(InputError, match="may both be the wind_speed column"):
        read_wind(path)


@pytest.mark.parametrize("title", ["Mast 1", "", "1 2 3"])
@pytest.mark.parametrize("mark", ".,")
def test_a_tab_file_applies_its_factor_and_offset(saved, title, mark):
    text, notes = (TAB + "6 750 750\n").replace("Mast 1", title).replace(".", mark), []
    wind = read_wind(saved(text, "mast.tab"), turbines=[TURBINE], notes=notes)
    assert (wind.directions.tolist(), wind.speeds.tolist()) == ([90, 270], [5, 12.5])
    np.testing.assert_allclose(wind.probability, JOINT)
    assert "height of 60 m, but the hub height is 110 m" in notes[0]


@pytest.mark.parametrize(
    ("ending", "message"),
    [
        ("", "sector 1 sum to 250"),
        ("6 750\n", "row 6 has 2 value"),
        ("3 750 750\n", "row 6.*must rise"),
        ("6 750 NaN\n", "row 6 must be finite"),
        ("6 750 -750\n", "row 6.*negative"),
    ],
)
def test_bad_tab_files(saved, ending, message):
    with pytest.raises(InputError, match=f"mast.tab.*{message}"):
        read_wind(saved(TAB + ending, "mast.tab"))


def test_even_sectors_are_spread_unless_the_step_is_0(saved):
    path, notes = saved(rose(range(0, 360, 30))), []
    np.testing.assert_allclose(read_wind(path, notes=notes).probability, np.full((360, 1), 1 / 360))
    assert notes == ["Spread 12 sectors of 30 degrees over 1-degree bins."]
    assert len(read_wind(path, sector_step=5).directions) == 72
    assert len(read_wind(path, sector_step=0).directions) == 12


def test_a_sector_that_is_left_out_stays_calm(saved):
    wind = read_wind(saved(rose(range(30, 360, 30))))
    assert wind.probability[[0, 14, 15, 16], 0] == pytest.approx([0, 0, 1 / 660, 1 / 330])


@pytest.mark.parametrize("directions", [[270], [0, 90, 180, 270], list(range(250, 295, 5))])
def test_a_few_directions_are_not_smeared_around_the_circle(saved, directions):
    path, notes = saved(rose(directions)), []
    assert read_wind(path, notes=notes).directions.tolist() == directions
    assert "as given" in notes[0]
    assert read_wind(path, sector_step=1, notes=notes).probability.all()
    assert "around the whole circle" in notes[1]


@pytest.mark.parametrize(("heading", "pressure"), [("P", 1013.2), ("p [hPa]", 998), ("P", 99.5)])
def test_a_series_may_have_a_column_of_pressures(saved, heading, pressure):
    records = "".join(f"{speed},270,{pressure}\n" for speed in (5, 5, 5, 9))
    wind = read_wind(saved(f"ws,wd,{heading}\n{records}"))
    assert (wind.speeds.tolist(), wind.probability.tolist()) == ([5, 9], [[0.75, 0.25]])


def test_a_calm_sector_needs_no_weibull_fit(saved):
    wind = read_wind(saved("wd,f,A,k\n90,0,0,0\n270,1,10,2\n"))
    within_bins = math.exp(-(0.25**2)) - math.exp(-(2.55**2))
    assert wind.probability.sum(axis=1) == pytest.approx([0, within_bins])


def test_mean_speeds_are_told_to_be_no_distribution(saved):
    notes = []
    read_wind(saved("wd,f,Mean wind speed\n90,0.4,7.5\n270,0.6,9.1\n"), notes=notes)
    assert "always blows at its 'Mean wind speed'" in notes[0]
