"""Wind files in the forms that other tools write, scored on nine turbines of Horns Rev."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import openmdao_wflo as wflo
from openmdao_wflo import InputError
from openmdao_wflo.files.parts.readers import read_wind

TURBINE = wflo.load_case("hornsrev-9").turbine  # its hub is at 70 m
SHARES = [5, 5, 5, 5, 5, 5, 10, 15, 20, 15, 5, 5]


@pytest.fixture
def score(wflo_command, inputs):
    def run(name, *flags):
        status, out, err = wflo_command(
            "aep", "hornsrev-9", "--wind", inputs / name, *flags, "--json"
        )
        assert status == 0, err
        summary = json.loads(out)
        return summary["aep_gwh"], " ".join(summary["notes"])

    return run


def read(path, **options):
    notes = []
    return read_wind(path, turbines=[TURBINE], notes=notes, **options), " ".join(notes)


def cases(wind):
    rows, columns = np.nonzero(wind.probability)
    return {
        (wind.directions[row], round(wind.speeds[column], 6)): wind.probability[row, column]
        for row, column in zip(rows, columns, strict=True)
    }


@pytest.mark.parametrize("name", ["states_freq.csv", "states_n.csv", "states_weight_labelled.csv"])
def test_weighted_states_are_no_time_series(score, name):
    assert score(name)[0] == pytest.approx(33.1, abs=0.05)


def test_a_rose_keeps_its_turbulence(score):
    assert score("rose_ti.csv", "--wake", "niayifar")[0] == pytest.approx(28.9, abs=0.05)


@pytest.mark.parametrize(
    ("name", "flags", "told"),
    [
        ("series_two_heights.csv", [], "the 48 rows at 70 m"),
        ("era5_uv_plus100.csv", [], "did not use 'time', 'u100', 'v100'"),
        ("era5_uv.csv", [], "'u100' and 'v100' as the wind to the east and the north"),
        ("vortex.txt", [], "air density in 'De(k/m3)', whose mean is 1.250"),
        ("vortex.txt", [], "height of 100 m"),
        ("windpro.txt", [], "height of 100 m"),
        ("ndbc.txt", [], "'GST [m/s]'"),
        ("series_from.csv", [], "did not use 'time'"),
        ("mast.csv", ["--wind-column", "wind_speed=Spd80mN"], "'Spd80mS', 'Spd80mNStd'"),
    ],
)
def test_each_export_gives_the_plain_series(score, name, flags, told):
    aep, notes = score(name, *flags)
    assert aep == pytest.approx(64.3, abs=0.05)
    assert aep == pytest.approx(score("series_plain.csv")[0], rel=1e-12)
    assert told in notes


def test_two_booms_are_refused_with_the_flag(inputs):
    with pytest.raises(InputError, match=r"'Spd80mN' and 'Spd80mS'.*--wind-column wind_speed="):
        read(inputs / "mast.csv")


@pytest.mark.parametrize("name", ["half_bins.tab", "half_bins_factor1.tab"])
def test_brightwinds_bin_width_is_no_speed_factor(score, name):
    assert score(name)[0] == pytest.approx(53.88, abs=0.005)


def test_any_other_speed_factor_is_told_with_the_mean_speed(inputs, saved):
    text = (inputs / "half_bins.tab").read_text().replace("brightwind", "a tool")
    notes = read(saved(text, "mast.tab"))[1]
    assert "factor 0.5 in row 3, so their mean is 3.99 m/s" in notes  # half of the title's 7.976


@pytest.mark.parametrize(
    ("frequency", "rows"),
    [
        ("40 60", "5 20 30\n10 60 90"),
        ("80 120", "5 20 30\n10 60 90"),
        ("0 0", "5 20 30\n10 60 90"),
        ("50 50", "5 2000 3000\n10 6000 9000"),
        ("40 60", "5 25 25\n10 75 75"),
    ],
)
def test_a_tab_file_of_counts_or_percent(saved, frequency, rows):
    wind, _ = read(saved(f"Mast\n55 8 70\n2 1 90\n{frequency}\n{rows}\n", "mast.tab"))
    np.testing.assert_allclose(wind.probability, [[0.1, 0.3], [0.15, 0.45]])


@pytest.mark.parametrize(
    ("name", "ending"),
    [
        ("weibull_compass12.csv", ""),
        ("weibull_ranges.csv", ""),
        ("weibull_windpro.txt", ""),
        ("weibull_windpro.txt", "All\t9\t7.98\t2\t100\n"),
    ],
)
def test_twelve_labelled_sectors_are_30_degrees_wide(inputs, saved, name, ending):
    wind, _ = read(saved((inputs / name).read_text() + ending), sector_step=0)
    expected = wflo.WindResource.from_weibull(range(0, 360, 30), SHARES, [9] * 12, [2] * 12)
    assert wind.directions.tolist() == list(range(0, 360, 30))
    np.testing.assert_allclose(wind.probability, expected.probability)


def test_a_layout_with_tabs_casts_its_wakes_as_another_farm(inputs):
    base = wflo.load_case("hornsrev-9")
    case = wflo.case_from_files(base, external=inputs / "layout_tabs.txt")
    assert case.x[case.external].tolist() == [512300, 513100]
    assert case.y[case.external].tolist() == [6043100, 6043200]


def test_the_tutorials_files_give_its_result_when_saved_with_tabs(wflo_command, tmp_path):
    files = {"turbine": "turbine", "wind": "wind", "boundary": "lease", "exclusions": "exclusions"}
    files |= {"fixed": "built", "external": "neighbours"}
    shutil.copytree(Path(__file__).parents[3] / "examples" / "site", tmp_path, dirs_exist_ok=True)
    for path in tmp_path.glob("*.csv"):
        path.with_suffix(".txt").write_text(path.read_text().replace(",", "\t"))
    results = []
    for suffix in ("csv", "txt"):
        paths = {part: f"{name}.{suffix}" for part, name in files.items()}
        case = wflo.case_from_files(**paths, diameter=150, hub_height=105, num_turbines=18)
        results.append(
            (wflo.aep(case, case.x, case.y), case.x.tolist(), case.y.tolist(), case.names)
        )
    assert results[0] == results[1]


WEST_8 = {
    "Open-Meteo": "latitude,longitude,elevation,utc_offset_seconds,timezone\n55,8,0,0,GMT\n\n"
    "time,wind_speed_10m (km/h),wind_speed_100m (km/h),wind_direction_100m (°)\n"
    "2020-01-01T00:00,20,28.8,270\n",
    "WIND Toolkit": "SiteID,1,Site Timezone,-7,Longitude,-100,Latitude,40\nYear,Month,Day,Hour,"
    "wind speed at 80m (m/s),wind direction at 80m (deg),density at hub height (kg/m^3)\n"
    "2012,1,1,0,8,270,1.22\n",
    "logger": "TOA5,site\nTIMESTAMP,RECORD,Spd80mN,Dir78mS\nTS,RN,Metres/Second,Deg\n,,Avg,WVc\n"
    "2020-01-01 00:00,1,8,270\n",
    "channels": "Timestamp\tCh1_Anem_80.00m_N_Avg_m/s\tCh1_Anem_80.00m_N_SD_m/s\t"
    "Ch13_Vane_78.00m_N_Avg_Deg\n2020-01-01 00:00\t8\t1\t270\n",
    "long names": "time,100m_u_component_of_wind,100m_v_component_of_wind\nnoon,8,0\n",
    "components nearer the hub": "u10,v10,u100,v100,ws10,wd10\n5,0,8,0,5,270\n",
    "a speed beside one component": "u100,ws100,wd100\n-3,8,270\n",
    "a speed called U": "U [m s-1],wd\n8,270\n",
    "towards": "ws,wind_to_direction\n8,90\n",
    "towards, in brackets": "ws,Direction (to)\n8,90\n",
    "from, in brackets": "ws,Direction (from)\n8,270\n",
    "from and towards": "ws,wind_from_direction,wind_to_direction\n8,270,90\n",
    "a sector's ends": "ws,Direction from,Direction to,frequency\n8,255,285,1\n",
    "a unit twice": "ws [km/h],wd [deg]\n[km/h],[°]\n28.8,270\n",
    "samples in each record": "time,ws,wd,count\n00:00,8,270,600\n00:10,8,270,598\n",
    "times called valid": "valid,ws,wd,height\n2020-01-01 00:00,8,270,\n2020-01-01 01:00,8,270,\n",
    "running numbers": "n,ws,wd\n1,8,270\n2,8,270\n3,8,270\n",
    "states by month": "month,ws,wd,frequency\n1,8,270,0.4\n2,8,270,0.6\n",
    "a matrix of compass points": "ws,N,E,S,W\n4,0,0,0,0\n8,0,0,0,1\n",
}


@pytest.mark.parametrize("form", WEST_8)
def test_each_form_gives_a_west_wind_of_8(saved, form):
    assert cases(read(saved(WEST_8[form]))[0]) == {(270, 8): 1}


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Zeit;Wind km/h;Richtung\nnoon;28,8;270\n", {"speed": "wind km/h", "wd": "Richtung"}),
        ("Tag  Stärke  Woher\n1  8  270\n", {"wind_speed": "Stärke", "wind_direction": "Woher"}),
        ("ws,gust,wd\n5,8,270\n", {"wind_speed": "gust"}),
        ("a,b\n8,0\n", {"u": "a", "v": "b"}),
        ("ws,wd\n8,90\n", {"wind_to_direction": "wd"}),
        ("ws,wd,P\n8,270,1500\n", {"frequency": "none"}),
        ("ws,wd,rho\n8,270,1\n", {"air_density": "none"}),
        ("ws,wd,rho\n10,270,0.6272\n", {"air_density": "rho"}),  # 1.225 x 0.8 cubed
        ("ws,wd,Anzahl\n8,270,7\n9,90,0\n", {"count": "Anzahl"}),
    ],
)
def test_the_user_names_the_columns(saved, text, columns):
    assert cases(read(saved(text), columns=columns)[0]) == {(270, 8): 1}


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"wind_speed": "Spd"}, "no column is headed 'Spd'. The headers are: ws, wd, T"),
        ({"colour": "T"}, "knows no column 'colour'"),
        ({"ws": "T", "speed": "ws"}, "wind_speed twice"),
        ({"ws": "T", "ti": "T"}, "cannot be both"),
    ],
)
def test_bad_choices_of_columns(saved, columns, message):
    with pytest.raises(InputError, match=message):
        read(saved("ws,wd,T\n8,270,5\n"), columns=columns)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ws,wd,air_density [kg/m3]\n8,270,1.05\n", "'air_density .kg/m3.' gives a mean.*1.050"),
        ("wd,f,A,k,rho\n270,1,9,2,1.3\n", "'rho' gives a mean air density of 1.300"),
        ("ws40,wd,alpha\n8,270,0.2\n", "'alpha' gives a shear.*--shear 0.20"),
        ("state,wd,ws,Anzahl\nA,270,6,700\nB,270,14,100\nC,90,6,150\n", "count=Anzahl"),
        ("month,wd,ws,Anteil\n1,270,6,0.5\n1,90,6,0.1\n2,270,6,0.4\n", "count=Anteil"),
        (
            "time,wd,ws,Day weight\n00:00,270,6,3\n00:10,90,6,1\n",
            "'Day weight' may be the frequency",
        ),
        ("time,ws,wd,flag\n00:00,8,270,0\n00:10,3,270,4\n", "'flag' may mark bad records"),
        ("time,ws,wd,lat\n1,8,270,55\n1,7,270,56\n2,8,270,55\n2,7,270,56\n", "2 values of 'lat'"),
        ("ws,wd,Höhe,t\n" + "8,270,80,1.1.2020 0:00\n5,270,10,1.1.2020 0:00\n", "of 'Höhe'"),
        ("u100,wd100\n-3,90\n-4,80\n-5,100\n8,270\n", "one component of the wind"),
        ("u10,v100\n5,5\n", "different heights"),
        ("ws1,ws2,wd\n8,9,270\n", "may both be the wind_speed"),
        ("ws [km/h],wd\n[m/s],[deg]\n8,270\n", "wind_speed is in 'km/h m/s'"),
        ("time,Stärke,wd\nnoon,8,270\n", "--wind-column"),
    ],
)
def test_what_could_change_the_result_is_refused_by_name(saved, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(text), skip_gaps=True)


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("ws,wd", "8,270", "99.0,270"),
        ("ws,wd", "8,270", "9999,9999"),
        ("ws,wd", "8,270", "5,999"),
        ("ws,wd", "8,270", "5,-99"),
        ("ws,wd", "8,270", "MM,MM"),
        ("ws [knots],wd", f"{8 * 3600 / 1852},270", "99.9,270"),
        ("u,v", "8,0", "-999,-999"),
        ("ws,wind_to_direction", "8,90", "5,-999"),
        ("MeanWindSpeedUID_70.0m,wd,DataStatus_MeanWindSpeedUID_70.0m", "8,270,0", "2,270,1"),
        ("MeanWindSpeedUID_70.0m,wd,SampleStatus_70.0m,SampleStatus_9.0m", "8,270,0,1", "2,0,1,0"),
    ],
)
def test_codes_and_flags_are_gaps(saved, header, good, bad):
    path = saved(f"{header}\n{good}\n{bad}\n{good}\n")
    with pytest.raises(InputError, match=r"row 3.*skip gaps"):
        read(path)
    assert cases(read(path, skip_gaps=True)[0]) == {(270, 8): 1}


def test_a_calm_needs_no_direction(saved):
    assert cases(read(saved("ws,wd\n8,270\n0,\n"))[0]) == {(270, 0): 0.5, (270, 8): 0.5}


@pytest.mark.parametrize(
    "text",
    [
        "ws,wd,TI\n8,270,4\n8,90,10\n8,90,14\n8,90,#DIV/0!\n",
        "wd,ws,ti,weight\n270,8,0.04,4\n90,8,0.10,3\n90,8,0.18,1\n",
        "wd,f,A,k,TI [%]\n270,0.5,9,2,4\n90,0.5,9,2,12\n",
        "wd,5,10,ti\n270,0.2,0.3,0.04\n90,0.2,0.3,0.12\n",
    ],
)
def test_each_form_keeps_its_turbulence_unless_one_is_given(saved, text):
    intensity = read(saved(text))[0].turbulence_intensity
    np.testing.assert_allclose(intensity, np.broadcast_to([[0.12], [0.04]], intensity.shape))
    wind, notes = read(saved(text), turbulence_intensity=0.07)
    assert set(wind.turbulence_intensity.ravel()) == {0.07}
    assert "did not use 'ti" in notes.lower()


def test_weights_below_one_are_not_scaled_up_unasked(saved):
    path = saved("wd,ws,weight\n270,8,0.6\n90,8,0.2\n")
    wind, notes = read(path)
    assert cases(wind) == {(270, 8): 0.6, (90, 8): 0.2}
    assert "other 20.0% of the time yields no energy" in notes
    assert cases(read(path, columns={"count": "weight"})[0])[270, 8] == pytest.approx(0.75)


def test_scattered_states_are_binned_with_their_weights(saved):
    rows = np.random.default_rng(0).uniform(0, [360, 20, 5], (1000, 3))
    wind, _ = read(saved("wd,ws,weight\n" + "".join(f"{d},{s},{w}\n" for d, s, w in rows)))
    mean = np.average(rows[:, 1], weights=rows[:, 2])
    assert wind.probability.sum(axis=0) @ wind.speeds == pytest.approx(mean)


@pytest.mark.parametrize(
    "directions",
    [
        list(range(0, 360, 10)) * 10,
        list(range(0, 360, 10)) * 10 + [13, 177, 291],
        [round(22.5 * point, -1) for point in range(16)] * 20,
    ],
)
def test_a_coarse_vane_leaves_no_direction_without_wind(saved, directions):
    wind, _ = read(saved("ws,wd\n" + "".join(f"8,{one}\n" for one in directions)))
    np.testing.assert_allclose(wind.probability, np.full((360, 1), 1 / 360), rtol=0.1)


def test_a_long_table_keeps_its_rows_and_their_numbers(saved):
    rows = "".join(f"{height},{height / 10},270\n" for height in (10, 80) * 20_000)
    path = saved(f"height,ws,wd\n{rows}80,x,270\n")
    with pytest.raises(InputError, match="row 40002: wind_speed is 'x'"):
        read(path)
    wind, notes = read(saved(f"height,ws,wd\n{rows}"))
    assert cases(wind) == {(270, 8): 1}
    assert "20,000 rows at 80 m" in notes
