"""Converted turbines, winds and models give what FLORIS computes."""

import copy
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

import openmdao_wflo as wflo
from openmdao_wflo.physics.energy import aep

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

RNG = np.random.default_rng(0)
DIRECTIONS, SPEEDS = np.arange(3.0, 360, 10), np.arange(2.5, 27, 2)
LAYOUT = {"layout_x": [0.0, 700, 1350, 400], "layout_y": [0.0, 50, -30, 650]}
# No rotor stands in another's potential core, where the two Gaussian models differ.
SPARSE = {"layout_x": [0.0, 1900, 3700, 900], "layout_y": [0.0, 150, -80, 1800]}
TURBINE = {
    "turbine_type": "made",
    "hub_height": 100.0,
    "rotor_diameter": 110.0,
    "TSR": 8.0,
    "operation_model": "simple",
    "power_thrust_table": {
        "ref_air_density": 1.225,
        "ref_tilt": 5.0,
        "wind_speed": [3.0, 5.0, 11.0, 25.0],
        "power": [0.0, 400.0, 3000.0, 3000.0],
        "thrust_coefficient": [1.2, 0.8, 0.7, 0.1],
    },
}


@pytest.fixture(scope="module")
def floris():
    return pytest.importorskip("floris", reason="FLORIS is not installed: pip install floris")


@pytest.fixture
def rose(floris):
    shape = (len(DIRECTIONS), len(SPEEDS))
    return floris.WindRose(DIRECTIONS, SPEEDS, RNG.uniform(0.08, 0.12, shape), RNG.random(shape))


@pytest.fixture
def model(floris, rose):
    """Build a model that, unless it is changed, has nothing that this package lacks."""

    def build(velocity="turboparkgauss", combination="sosfs", points=1, **settings):
        inputs = floris.FlorisModel.get_defaults()
        inputs["solver"]["turbine_grid_points"] = points
        inputs["wake"] |= {key: False for key in inputs["wake"] if key.startswith("enable")}
        inputs["wake"]["model_strings"] |= {
            "velocity_model": velocity,
            "combination_model": combination,
            "turbulence_model": "none",
        }
        built = floris.FlorisModel(inputs)
        built.set(**LAYOUT | {"wind_data": rose} | settings)
        return built

    return build


def energy(case):
    """Return the AEP by the reference, which compiles nothing."""
    east, north = case.boundary.origin
    return aep(case, case.x - east, case.y - north)


def assert_same_aep(model, tolerance=1e-8, free_tolerance=None):
    case = wflo.from_floris(model)
    model.run_no_wake()
    free = model.get_farm_AEP() / 1e9
    assert wflo.wake_free_aep(case) == pytest.approx(free, rel=free_tolerance or tolerance)
    model.run()
    assert energy(case) == pytest.approx(model.get_farm_AEP() / 1e9, rel=tolerance)
    assert energy(case) < (1 - max(3 * tolerance, 0.001)) * free
    return case


def test_a_dict_or_a_file_needs_no_floris(monkeypatch):
    monkeypatch.setitem(sys.modules, "floris", None)
    Path("made.yaml").write_text(yaml.safe_dump(TURBINE))
    for turbine in wflo.from_floris([TURBINE, "made.yaml", Path("made.yaml")]):
        assert (turbine.name, turbine.diameter, turbine.hub_height) == ("made", 110, 100)
        assert turbine.power([4, 25, 25.1]) == pytest.approx([2e5, 3e6, 0])
        assert turbine.ct([2, 3.5, 4.5, 26]) == pytest.approx([1e-4, 0.9999, 0.9, 1e-4])
    with pytest.raises(wflo.InputError, match=r"FLORIS is not installed.*pip install floris"):
        wflo.from_floris("nrel_5MW")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (TURBINE | {"multi_dimensional_cp_ct": True}, "made: multi_dimensional_cp_ct"),
        (TURBINE | {"operation_model": "peak-shaving"}, "'peak-shaving' is not supported"),
        ({"flow_field": {}}, "give the FlorisModel"),
        ("missing.yaml", "missing.yaml"),
        (5, "not int"),
    ],
)
def test_a_bad_turbine_is_refused(source, message):
    with pytest.raises(wflo.InputError, match=message):
        wflo.from_floris(source)


@pytest.mark.parametrize("name", ["nrel_5MW", "iea_10MW", "iea_15MW", "iea_22MW"])
def test_each_turbine_of_the_library(floris, model, name):
    theirs = model(turbine_type=[name], reference_wind_height=100.0, wind_shear=0.0)
    assert_same_aep(theirs, 1e-7)
    # Where a shear moves a cut-in or cut-out step, that becomes a ramp here, and not in FLORIS.
    theirs.set(wind_shear=0.12, wind_data=floris.WindRose(DIRECTIONS, SPEEDS[4:-2], 0.1))
    case, alone = assert_same_aep(theirs, 1e-7), wflo.from_floris(name)
    assert (case.wind.shear, case.wind.reference_height) == (0.12, 100)
    assert alone.power(SPEEDS) == pytest.approx(case.turbine.power(SPEEDS))


def test_the_library_refuses_by_name(floris):
    with pytest.raises(wflo.InputError, match="multi_dimensional_cp_ct is not supported"):
        wflo.from_floris("iea_15MW_multi_dim_cp_ct")
    with pytest.raises(wflo.InputError, match=r"FLORIS has only .*nrel_5MW"):
        wflo.from_floris("nrel_5mw")


def test_several_types_in_thin_air(model):
    kinds = ["nrel_5MW", copy.deepcopy(TURBINE), "iea_10MW", "nrel_5MW"]
    theirs = model(turbine_type=kinds, air_density=1.1, wind_shear=0.0, reference_wind_height=90.0)
    assert assert_same_aep(theirs, 1e-7).types.tolist() == [0, 1, 2, 0]


@pytest.mark.parametrize("combination", ["sosfs", "fls", "max"])
def test_the_gauss_model(model, combination):
    with pytest.warns(UserWarning, match="taken as Bastankhah2016.*potential core"):
        assert_same_aep(model("gauss", combination, **SPARSE), 1e-6)


def test_the_jensen_model(model):
    with pytest.warns(UserWarning, match="exact overlap"):
        assert assert_same_aep(model("jensen", points=3), 0.002).wake.k == 0.05


def test_the_default_model_names_each_difference(floris, rose):
    theirs = floris.FlorisModel("defaults")
    theirs.set(**LAYOUT, wind_data=rose)
    with pytest.warns(UserWarning, match="cubic mean.*added turbulence.*enable_secondary_steering"):
        assert_same_aep(theirs, 0.002)


def test_north_given_twice_counts_twice(floris, model):
    twice = floris.WindRose(np.arange(0.0, 361, 90), SPEEDS, 0.06)
    assert len(assert_same_aep(model(wind_data=twice)).wind.directions) == 4


def test_a_rose_of_turbulence(floris, model):
    table = RNG.random((len(DIRECTIONS), len(SPEEDS), 2))
    theirs = floris.WindTIRose(DIRECTIONS, SPEEDS, np.array([0.06, 0.1]), table)
    with pytest.warns(UserWarning, match="mean of its turbulence"):
        wind = assert_same_aep(model(wind_data=theirs), 0.001, 1e-9).wind
    assert wind.turbulence_intensity[0, 0] == pytest.approx(
        np.average([0.06, 0.1], weights=table[0, 0])
    )


def test_a_short_series_is_exact_and_a_long_one_is_binned(floris, model):
    columns = RNG.uniform(0, 360, 5000), 10 * RNG.weibull(2, 5000), RNG.uniform(0.06, 0.1, 5000)
    names = "wind_directions", "wind_speeds", "turbulence_intensities"
    short = {name: values[:60] for name, values in zip(names, columns, strict=True)}
    assert_same_aep(model(wind_data=None, **short))
    with pytest.warns(UserWarning, match="5,000 records are put in bins"):
        assert_same_aep(model(wind_data=floris.TimeSeries(*columns)), 0.003)


def test_a_wrg_grid(floris, model):
    lines = ["2 2 0.0 -1000.0 4000.0"]
    for x, y in [(0, -1000), (4000, -1000), (0, 3000), (4000, 3000)]:
        sectors = [
            f"{83:4d}{RNG.integers(60, 75):4d}{RNG.integers(230, 280):5d}" for _ in range(12)
        ]
        lines.append(f"{'':10}{x:10.1f}{y:10.1f}{0:8.1f}{90:5.1f}{'':27}12" + "".join(sectors))
    Path("site.wrg").write_text("\n".join(lines))
    wind = assert_same_aep(model(wind_data=floris.WindRoseWRG("site.wrg")), 1e-6).wind
    assert isinstance(wind, wflo.GriddedWindResource)
    few = floris.WindRoseWRG("site.wrg", wd_step=5.0, wind_speeds=np.arange(4.0, 26))
    with pytest.warns(UserWarning) as caught:
        assert len(wflo.from_floris(few).directions) == 72
    assert ["beyond the bins" in str(item.message) for item in caught] == [True, False]


def test_what_has_no_equal_is_refused_by_name(floris, model):
    shape = (len(DIRECTIONS) * len(SPEEDS), 4)
    uneven = {"x": np.array([0.0, 1, 0]), "y": np.array([0.0, 0, 1])}
    uneven["speed_multipliers"] = np.ones((1, 3))
    derated = model()
    derated.set_operation_model("simple-derating")
    derated.set(power_setpoints=np.full(shape, 2e6))
    refused = {
        "velocity_model cc": model("cc"),
        "wind_veer of 5": model("gauss", wind_veer=5.0),
        "include_mirror_wake with": model(combination="fls"),
        "yaw_angles": model(yaw_angles=np.full(shape, 10.0)),
        "power_setpoints": derated,
        "heterogeneous_inflow_config": floris.TimeSeries(
            np.array([270.0]), 8.0, 0.06, heterogeneous_inflow_config=uneven
        ),
        "UncertainFlorisModel": floris.UncertainFlorisModel(model()),
        "has no wind": floris.FlorisModel("defaults"),
    }
    for message, source in refused.items():
        with pytest.raises(wflo.InputError, match=message):
            wflo.from_floris(source)
    case = wflo.from_floris(refused["velocity_model cc"], wake="jensen", boundary=wflo.Circle(4e3))
    assert (case.wake.name, case.x.tolist()) == ("jensen", LAYOUT["layout_x"])
