import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from openmdao_wflo import InputError, load_case
from openmdao_wflo.files.parts.readers import read_turbine

SIZE = {"diameter": 80, "hub_height": 70}
SPEEDS = np.arange(0.0, 32.0, 0.25)


def wtg(*tables, heights=(90,)):
    """Return a .wtg text, with a table for each (air density, rated power in W)."""
    suggested = "".join(f"<Height>{height}</Height>" for height in heights)
    return (
        '<WindTurbineGenerator Description="Made up" RotorDiameter="100">'
        f"<SuggestedHeights>{suggested}</SuggestedHeights>"
        + "".join(
            f'<PerformanceTable AirDensity="{density}" StationaryThrustCoEfficient="0.05">'
            '<StartStopStrategy LowSpeedCutIn="4" HighSpeedCutOut="20"/><DataTable>'
            '<DataPoint WindSpeed="2" PowerOutput="0" ThrustCoEfficient="0.8"/>'
            f'<DataPoint WindSpeed="12" PowerOutput="{power}" ThrustCoEfficient="0.8"/>'
            f'<DataPoint WindSpeed="25" PowerOutput="{power}" ThrustCoEfficient="0.15"/>'
            "</DataTable></PerformanceTable>"
            for density, power in tables
        )
        + "</WindTurbineGenerator>"
    )


# Importing PyWake changes autograd for the whole process, so it gets a process of its own.
ASK_PYWAKE = f"""
import json, sys
from py_wake.wind_turbines import WindTurbines
peer, speeds = WindTurbines.from_WAsP_wtg(sys.argv[1]), {SPEEDS.tolist()}
modes = [(data["AirDensity"], peer.power(speeds, mode=i)) for i, data in enumerate(peer.wt_data)]
figures = [peer.diameter(), peer.hub_height(), peer.power(speeds), peer.ct(speeds), modes]
print(json.dumps(figures, default=lambda values: values.tolist()))
"""


@pytest.mark.parametrize("name", ["Vestas V112-3.0 MW.wtg", "NEG-Micon-2750.wtg"])
def test_pywakes_files_give_pywakes_curves(name):
    if not (package := find_spec("py_wake")):
        pytest.skip("PyWake is not installed")
    path = Path(package.origin).parent / "examples" / "data" / name
    answer = subprocess.check_output([sys.executable, "-c", ASK_PYWAKE, path], text=True)
    diameter, hub_height, power, ct, modes = json.loads(answer.splitlines()[-1])
    turbine = read_turbine(path)
    assert (turbine.diameter, turbine.hub_height) == (diameter, hub_height)
    np.testing.assert_allclose(turbine.power(SPEEDS), power, rtol=1e-12)
    np.testing.assert_allclose(turbine.ct(SPEEDS), ct, rtol=1e-12)
    for density, power in modes:
        turbine = read_turbine(path, air_density=density)
        np.testing.assert_allclose(turbine.power(SPEEDS), power, rtol=1e-12)


@pytest.mark.parametrize(
    ("options", "power", "note"),
    [
        ({}, 3e6, "table 2 of 3, for an air density of 1.225"),
        ({"air_density": 1.11}, 2e6, "table 1 of 3, for an air density of 1.1 "),
        ({"table": 3}, 1e6, "table 3 of 3"),
    ],
)
def test_the_chosen_wtg_table_is_told(saved, options, power, note):
    path, notes = saved(wtg((1.1, 2e6), (1.225, 3e6), (1.225, 1e6)), "made.WTG"), []
    assert read_turbine(path, notes=notes, **options).rated_power == pytest.approx(power)
    assert note in notes[0]


def test_a_wtg_turbine_idles_beyond_cut_in_and_cut_out(saved):
    turbine = read_turbine(saved(wtg((1.225, 3e6)), "made.wtg", "utf-16"), hub_height=120)
    speeds = np.array([3.9, 4, 20, 20.1])
    assert turbine.power(speeds) == pytest.approx([0, 6e5, 3e6, 0])
    assert turbine.ct(speeds) == pytest.approx([0.05, 0.8, 0.4, 0.05])
    assert turbine.hub_height == 120


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (wtg((1.225, 3e6)), {"air_density": 1.0}, "no table is near.*1.225"),
        (wtg((1.225, 3e6)), {"table": 2}, "no table 2"),
        (wtg((1.225, 3e6)), {"diameter": 90}, "diameter is 100 m"),
        (wtg((1.225, 3e6), heights=()), {}, "give the hub height"),
        (wtg((1.225, "NaN")), {}, "PowerOutput of DataPoint 2 must be finite"),
        (wtg((1.225, 3e6))[:-9], {}, "not valid XML"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + wtg((1.225, 3e6)), {}, "DOCTYPE"),
        (wtg(), {}, "no PerformanceTable"),
    ],
)
def test_bad_wtg_files(saved, text, options, message):
    with pytest.raises(InputError, match=f"made.wtg.*{message}"):
        read_turbine(saved(text, "made.wtg"), **options)


@pytest.mark.parametrize("density", [None, 1.1])
@pytest.mark.parametrize("name", ["nrel_5MW", "iea_10MW", "iea_15MW", "iea_22MW"])
def test_floris_turbines_give_floris_curves(name, density):
    floris = pytest.importorskip("floris")
    speeds = SPEEDS[1:] + 0.01
    model = floris.FlorisModel("defaults")
    model.set(
        turbine_type=[name],
        layout_x=[0],
        layout_y=[0],
        wind_speeds=speeds,
        wind_directions=0 * speeds,
        turbulence_intensities=0 * speeds + 0.06,
        wind_shear=0,
        reference_wind_height=100,
        air_density=density or 1.225,
    )
    model.run_no_wake()
    path = Path(floris.__file__).parent / "turbine_library" / f"{name}.yaml"
    turbine = read_turbine(path, air_density=density)
    assert turbine.diameter == model.core.farm.rotor_diameters.item(0)
    np.testing.assert_allclose(turbine.power(speeds), model.get_turbine_powers()[:, 0], rtol=1e-9)
    # FLORIS clips what its table says.
    clipped = np.clip(turbine.ct(speeds), 1e-4, 0.9999)
    np.testing.assert_allclose(clipped, model.get_turbine_thrust_coefficients()[:, 0], rtol=1e-9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("multi_dimensional_cp_ct: True\npower_thrust_table: {}", "multi_dimensional_cp_ct"),
        ("operation_model: peak-shaving\npower_thrust_table: {}", "peak-shaving"),
        ("power_thrust_table: {thrust: [1]}", "FLORIS 3"),
        ("power_thrust_table: {wind_speed: [1, 2]}", "power is missing"),
    ],
)
def test_floris_settings_that_are_not_supported(saved, text, message):
    with pytest.raises(InputError, match=f"made.yaml.*{message}"):
        read_turbine(saved(text, "made.yaml"))


@pytest.mark.parametrize(
    "text",
    [
        "wind_speed,power_kw,ct\n4,100,0.8\n12,2000,0.6\n25,2000,0.1\n",
        "Wind speed [m/s] Power [MW] Ct [-]\n25 2 0.1\n4 0.1 0.8\n12 2 0.6\n",
        "Thrust coefficient (%);WS (km/h);Power (W)\n80;14,4;1e5\n60;43,2;2e6\n10;90;2e6\n",
        "ws,Power coefficient,P_kW,Thrust [kN],Ct\n4,.3,100,9,.8\n12,.4,2000,9,.6\n25,0,2000,9,.1",
        "ws,power,ct\n4,0,0\n4,100,0.8\n12,2000,0.6\n25,2000,0.1\n25,0,0\n",
        "4,0.1,0.8\n12,2,0.6\n25,2,0.1\n",
    ],
)
def test_curves_in_csv(saved, text):
    turbine = read_turbine(saved(text), **SIZE)
    speeds = np.array([3, 8, 18.5, 26])
    assert turbine.power(speeds) == pytest.approx([0, 1.05e6, 2e6, 0])
    assert turbine.ct(speeds) == pytest.approx([0, 0.7, 0.35, 0])


@pytest.mark.parametrize(("peak", "unit"), [(2, "MW"), (2000, "kW"), (2e6, "W")])
def test_power_without_a_unit_takes_the_one_that_suits_the_rotor_and_says_so(saved, peak, unit):
    path, notes = saved(f"ws,power,ct\n4,0,0.8\n12,{peak},0.6\n"), []
    assert read_turbine(path, notes=notes, **SIZE).rated_power == pytest.approx(2e6)
    assert f"read as {unit}:" in notes[0]


def test_a_stated_unit_holds_even_if_unlikely(saved):
    path, notes = saved("ws,power [W],ct\n4,0,0.8\n12,2000,0.6\n"), []
    assert read_turbine(path, notes=notes, **SIZE).rated_power == pytest.approx(2000)
    assert "unusual" in notes[0]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("ws,power,ct\n4,0,0.8\n12,2000,0.6\n", {}, "diameter and the hub height"),
        ("ws,power,ct\n4,0,0.8\n12,2000,0.6\n", SIZE | {"air_density": 1}, "air_density does not"),
        ("ws,power,ct\n4,0,0.8\n12,50,0.6\n", SIZE, "power has no unit"),
        ("ws,power [hp],ct\n4,0,0.8\n12,50,0.6\n", SIZE, "power is in 'hp'"),
        ("ws,power\n4,0\n12,2000\n", SIZE, "no ct column"),
        ("ws,power,ct\n4,-999,0.8\n12,2000,0.6\n", SIZE, "-999 kW at 4 m/s, which is negative"),
        ("ws,power,ct\n4,0,.8\n8,900,.8\n8,950,.8\n12,2000,.6\n", SIZE, "different values at 8"),
        ("4,0.8,0.1\n12,0.6,2\n", SIZE, "add a header"),
    ],
)
def test_bad_curves_in_csv(saved, text, options, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read_turbine(saved(text), **options)


def test_an_unknown_suffix_lists_the_known_ones(saved):
    with pytest.raises(InputError, match=r"\.pow is not a known turbine format.*\.wtg"):
        read_turbine(saved("text", "made.pow"))


def test_idle_consumption_is_read_as_no_power(inputs):
    notes = []
    turbine = read_turbine(inputs / "curve_neg.csv", notes=notes, **SIZE)
    full = read_turbine(inputs / "curve_full.csv", **SIZE)
    np.testing.assert_array_equal(turbine.power(SPEEDS), full.power(SPEEDS))
    assert "negative power at 2 wind speed(s) was read as 0" in notes[0]
    assert "up to 5 kW" in notes[0]


FLORIS = """\
rotor_diameter: 100
hub_height: 90
TSR: 8
power_thrust_table:
  ref_air_density: 1.1
  ref_tilt: 5
  wind_speed: [2, 4, 12, 25]
  power: [-5, 100, 3000, 3000]
  thrust_coefficient: [0, 0.8, 0.6, 0.1]
"""


def test_what_a_floris_file_holds_besides_is_named(saved):
    notes = []
    assert read_turbine(saved(FLORIS, "made.yaml"), notes=notes).power(2.0) == 0
    assert "air density of 1.1 kg/m3, and was not corrected" in notes[0]
    assert notes[1] == "made.yaml: did not use 'TSR', 'ref_tilt'."
    assert "negative power" in notes[2]
    with pytest.raises(InputError, match="generator_efficiency is not supported"):
        read_turbine(saved(FLORIS + "generator_efficiency: 0.94", "made.yaml"))


def test_what_a_wtg_file_holds_besides_is_named(saved):
    text = wtg((1.225, 3e6)).replace('PowerOutput="0"', 'PowerOutput="-4000" Rpm="3"')
    text = text.replace("/><DataTable>", ' HighSpeedCutIn="18"/><Derating/><DataTable>')
    notes = []
    assert read_turbine(saved(text, "made.wtg"), notes=notes).power(4.0) == pytest.approx(6e5)
    assert "up to 4 kW" in notes[1]
    assert "'HighSpeedCutIn', 18 m/s" in notes[2]
    assert notes[3] == "made.wtg: did not use 'Derating', 'Rpm'."


def test_columns_that_describe_the_whole_turbine_are_used(saved):
    text = "ws,power [kW],Cp,Thrust [kN],Rotor diameter (m),hub_height,Air density\n"
    notes = []
    path = saved(text + "0,0,0,0,100,90,1.0\n10,2000,0.5,314.159,,,\n")
    turbine = read_turbine(path, notes=notes)
    assert (turbine.diameter, turbine.hub_height) == (100, 90)
    assert turbine.ct(10.0) == pytest.approx(0.8, rel=1e-5)  # 314,159 N / (0.5 x 7854 m2 x 100)
    assert "air density of 1 kg/m3" in notes[0]
    assert notes[-1] == "table.csv: did not use 'Cp'."
    with pytest.raises(InputError, match="diameter is 100 m, not 80"):
        read_turbine(path, **SIZE)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ws,power [kW],ct,rho\n4,0,.8,1.2\n12,2000,.6,1.1\n", "row 3: air_density is '1.1'"),
        ("ws,power [kW],ct\n4,500,.8\n8,-9,.8\n12,2000,.6\n", "-9 kW at 8 m/s"),
        ("ws,Power [-]\n4,0\n12,1\n", "share of the rated power"),
        ("ws,power [kW],Ct at 1.225\n4,0,.8\n12,2000,.6\n", "'Ct at 1.225' may be the ct column"),
    ],
)
def test_columns_that_could_change_a_curve_are_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_turbine(saved(text), ct=0.8, **SIZE)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("ws,power [kW]\n4,0\n12,3000\n", "table.csv"),
        ("ws,power [kW],ct\n4,0,\n12,3000,\n", "table.csv"),
        ("4,0\n12,3000\n", "table.csv"),
        (FLORIS.partition("  thrust_")[0], "made.yaml"),
        (wtg((1.225, 3e6)).replace(" ThrustCoEfficient", " Other"), "made.wtg"),
    ],
)
def test_a_constant_ct_for_a_curve_that_has_none(saved, text, name):
    path, notes, size = saved(text, name), [], {"diameter": 100, "hub_height": 90}
    assert read_turbine(path, ct="0.7", notes=notes, **size).ct.constant == 0.7
    assert "has no Ct, so it is 0.7" in notes[-1]
    with pytest.raises(InputError, match=r"--ct|is missing|add a header"):
        read_turbine(path, **size)


def test_a_files_own_ct_is_kept(inputs):
    notes = []
    assert read_turbine(inputs / "curve_full.csv", ct=0.5, notes=notes, **SIZE).ct(6.0) == 0.8
    assert "has its own Ct" in notes[0]
    with pytest.raises(InputError, match="or 'estimate', not 'guess'"):
        read_turbine(inputs / "curve_full.csv", ct="guess", **SIZE)


def test_the_estimated_ct_is_near_the_v80s_own(saved):
    v80, speeds = load_case("hornsrev-4").turbine, np.arange(3.0, 26.0)
    rows = "".join(f"{speed},{v80.power(speed)}\n" for speed in speeds)
    notes = []
    turbine = read_turbine(saved("ws,power [W]\n" + rows), ct="estimate", notes=notes, **SIZE)
    # From 10 to 12 m/s, the V80's own Ct stays high while its Cp is already falling.
    for band, tolerance in ((speeds[1:7], 0.03), (speeds[7:10], 0.2), (speeds[10:], 0.03)):
        np.testing.assert_allclose(turbine.ct(band), v80.ct(band), atol=tolerance)
    assert turbine.ct(np.array([2.0, 26.0])).tolist() == [0, 0]
    assert "estimated from the power" in notes[0]
