import copy
import math

import numpy as np
import pytest
import yaml

import openmdao_wflo as wflo
from openmdao_wflo import BastankhahGaussian, Circle, InputError, SimpleGaussian, load_case
from openmdao_wflo.files.windio.reader import read_turbine, read_wind
from openmdao_wflo.physics.energy import aep

CT = {"Ct_curve": {"Ct_wind_speeds": [4, 25], "Ct_values": [0.8, 0.2]}}
TURBINE = {
    "name": "3.35 MW",
    "hub_height": 110,
    "rotor_diameter": 130,
    "performance": {
        "rated_power": 3.35e6,
        "cutin_wind_speed": 4,
        "rated_wind_speed": 9.8,
        "cutout_wind_speed": 25,
        **CT,
    },
}
LAYOUT = {"coordinates": {"x": [0, 0], "y": [0, -650]}}
SYSTEM = {
    "name": "pair",
    "site": {
        "boundaries": {"circle": {"center": {"x": 0, "y": 0}, "radius": 1000}},
        "energy_resource": {
            "wind_resource": {
                "wind_direction": [0],
                "wind_speed": 9.8,
                "probability": {"data": [1], "dims": ["wind_direction"]},
            }
        },
    },
    "wind_farm": {"layouts": [LAYOUT], "turbines": TURBINE},
}
WIND = "site.energy_resource.wind_resource"
ANALYSIS = "attributes.analysis"
DEFICIT = f"{ANALYSIS}.wind_deficit_model"
GROWTH = f"{DEFICIT}.wake_expansion_coefficient"
PERFORMANCE = "wind_farm.turbines.performance"
CONSTRAINTS = "optimisation.constraints"
AXES = {"wind_direction": [0, 180], "wind_speed": [6, 12]}
BOTH = ["wind_direction", "wind_speed"]


def data(values, *dims):
    return {"data": values, "dims": list(dims)}


def square(half):
    return {"polygons": [{"x": [-half, half, half, -half], "y": [-half, -half, half, half]}]}


@pytest.fixture
def system(tmp_path):
    def write(changes):
        document = copy.deepcopy(SYSTEM)
        for place, value in changes.items():
            *parents, key = place.split(".")
            section = document
            for parent in parents:
                section = section.setdefault(parent, {})
            section[key] = copy.deepcopy(value)
        path = tmp_path / "system.yaml"
        path.write_text(yaml.safe_dump(document))
        return path

    return write


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"wind_farm.layouts": LAYOUT},
        {"wind_farm.layouts": {"initial_layout": LAYOUT}},
        {"wind_farm.turbines": None, "wind_farm.turbine": TURBINE},
        {
            "wind_farm.turbines": None,
            "wind_farm.turbine_types": {0: TURBINE | {"rotor_diameter": 50}, 1: TURBINE},
            "wind_farm.layouts": LAYOUT | {"turbine_types": [1, 1]},
        },
        {f"{WIND}.shear": {"alpha": 0.1, "h_ref": 110}},
        {f"{WIND}.shear": {"alpha": 0, "h_ref": 10}},
        {f"{WIND}.height": [110], f"{WIND}.probability": data([[1]], "height", "wind_direction")},
        {f"{WIND}.density": data(1.225), f"{WIND}.operating": data([1, 1], "wind_turbine")},
        {f"{DEFICIT}.name": "Jensen"},
    ],
)
def test_forms_of_the_same_plant(system, changes):
    case = load_case(system(changes), wake="simple-gaussian")
    assert aep(case, case.x, case.y) == pytest.approx(35.679233, abs=1e-6)
    assert (case.name, case.boundary, case.min_spacing) == ("pair", Circle(1000), 260)


@pytest.mark.parametrize(
    "table",
    [
        {"probability": data([[0.1, 0.3], [0.45, 0.15]], *BOTH)},
        {"probability": data([[10, 45], [30, 15]], *BOTH[::-1])},
        {
            "probability": data([[0.25, 0.75], [0.75, 0.25]], *BOTH),
            "sector_probability": data([0.4, 0.6], "wind_direction"),
        },
        {
            "wind_direction": [0, 180, 360],
            "probability": data([[25, 75, 25], [75, 25, 75]], *BOTH[::-1]),
            "sector_probability": data([40, 60, 40], "wind_direction"),
        },
    ],
)
def test_joint_and_conditional_tables_follow_dims(system, table):
    wind = read_wind(system({WIND: AXES | table}))
    assert wind.probability == pytest.approx(np.array([[0.1, 0.3], [0.45, 0.15]]))


def test_conditional_rows_may_leave_out_speeds(system):
    table = {"probability": data([0.5, 0.4], "wind_speed"), "sector_probability": data(0.5)}
    case = load_case(system({WIND: AXES | table}))
    assert case.wind.probability == pytest.approx(np.array([[0.25, 0.2]] * 2))
    assert any("90.0% of the time" in note for note in case.notes)


def test_weibull_bins_cover_the_turbine(system):
    sectors = {
        "wind_direction": [0, 180],
        "sector_probability": data([0.4, 0.6], "wind_direction"),
        "weibull_a": data([8, 10], "wind_direction"),
        "weibull_k": data(2),
    }
    wind = load_case(system({WIND: sectors, f"{PERFORMANCE}.cutout_wind_speed": 30})).wind
    assert wind.speeds.tolist() == list(range(3, 31))
    assert wind.probability[1, 7] == pytest.approx(0.6 * (math.exp(-0.9025) - math.exp(-1.1025)))


def test_time_series(system):
    series = {"time": [0, 1, 2, 3], "wind_speed": [6, 6, 9, 6], "wind_direction": [0, 360, 0, 90]}
    wind = read_wind(system({WIND: series}))
    assert (wind.directions.tolist(), wind.speeds.tolist()) == ([0, 90], [6, 9])
    assert wind.probability.tolist() == [[0.5, 0.25], [0.25, 0]]


def test_a_power_curve_stops_at_the_cut_out_speed(system):
    curve = {"power_wind_speeds": [3, 13, 30], "power_values": [0, 2e6, 2e6]}
    turbine = read_turbine(
        system({PERFORMANCE: {"power_curve": curve, "cutout_wind_speed": 25} | CT})
    )
    assert turbine.power(np.array([8, 25, 26])) == pytest.approx([1e6, 2e6, 0])
    assert turbine.ct(14.5) == pytest.approx(0.5)


def test_a_cp_curve_takes_density_efficiency_and_rating(system):
    performance = CT | {
        "Cp_curve": {"Cp_wind_speeds": [5, 20], "Cp_values": [0.4, 0.4]},
        "generator_efficiency": 0.9,
        "rated_power": 3e6,
    }
    turbine = load_case(system({PERFORMANCE: performance, f"{WIND}.density": data(1.1)})).turbine
    at_5 = 0.9 * 0.4 * 0.5 * 1.1 * math.pi * 65**2 * 5**3
    assert turbine.power(np.array([5, 20])) == pytest.approx([at_5, 3e6])


def test_the_analysis_sets_the_wake_model_and_is_reported(system):
    analysis = {
        "wind_deficit_model": {
            "name": "Bastankhah2014",
            "wake_expansion_coefficient": {"k_a": 0.004, "k_b": 0.4, "free_stream_ti": True},
            "ceps": 0.23,
        },
        "axial_induction_model": "1D",
        "turbulence_model": {"name": "STF2017"},
        "blockage_model": {"name": "None"},
    }
    case = load_case(system({ANALYSIS: analysis, f"{WIND}.turbulence_intensity": data(0.1)}))
    assert case.wake == wflo.NiayifarGaussian(0.004, 0.4, 0.23, induction="momentum")
    assert case.wind.turbulence_intensity.tolist() == [[0.1]]
    assert case.notes[0].endswith("default: superposition, use_effective_ws, rotor_average.")
    assert "STF2017 has no effect" in case.notes[1]


def test_without_an_analysis_the_default_model_is_used(system):
    case = load_case(system({f"{WIND}.z0": data(0.1)}))
    assert case.wake == BastankhahGaussian()
    assert f"Not used: {WIND}.z0." in case.notes


def test_wake_overrides_a_built_in_case_too():
    assert load_case("hornsrev-16", wake=SimpleGaussian(0.05)).wake == SimpleGaussian(0.05)


def test_constraints_and_exclusions(system):
    zone = {"circle": {"center": {"x": 300, "y": 0}, "radius": 50}}
    constraints = {
        "minimum_spacing": {"radius": 400},
        "area_constraints": {"parcels": square(700), "exclusion_zones": zone},
    }
    case = load_case(system({"site.exclusions": square(100), CONSTRAINTS: constraints}))
    assert case.min_spacing == 400
    margins = case.boundary.margin(np.array([0, 320, 800]), np.zeros(3))
    assert margins == pytest.approx([-100, -30, -100])


def coordinates(**changes):
    return {"wind_farm.layouts": {"coordinates": LAYOUT["coordinates"] | changes}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({f"{DEFICIT}.name": "TurbOPark"}, "needs the wind's turbulence intensity"),
        ({f"{DEFICIT}.name": "Fuga"}, "wind_deficit_model.name Fuga"),
        ({DEFICIT: {"name": "Jensen", "ceps": 0.2}}, "ceps with Jensen"),
        ({f"{DEFICIT}.name": "TurbOPark", f"{GROWTH}.k_b": 0.1}, "k_b with TurbOPark"),
        (
            {f"{DEFICIT}.name": "SuperGaussian", f"{ANALYSIS}.axial_induction_model": "Madsen"},
            "induction",
        ),
        ({f"{ANALYSIS}.superposition_model.ws_superposition": "Product"}, "Product"),
        (
            {
                f"{ANALYSIS}.rotor_averaging": {
                    "wake_averaging": "grid",
                    "wind_speed_exponent_for_power": 3,
                }
            },
            "exponent_for_power 3",
        ),
        (
            {f"{GROWTH}.k_b": 0.3, f"{WIND}.turbulence_intensity": data([0.1, 0.2], "x")},
            "turbulence_intensity varies with 'x'",
        ),
        ({f"{DEFICIT}.k": 0.05}, r"not supported: .*wind_deficit_model\.k\."),
        (
            {f"{DEFICIT}.wake_expansion_coefficient.k_b": 0.3},
            "needs the wind's turbulence intensity",
        ),
        ({f"{ANALYSIS}.axial_induction_model": "2D"}, "axial_induction_model must be one of"),
        ({f"{ANALYSIS}.rotor_averaging.n_x_grid_points": 4}, "a grid in .*rotor_averaging"),
        ({f"{ANALYSIS}.wm_coupling.method": "PB"}, "wm_coupling"),
        ({"wind_farm.openmdao_wflo.wake": "simple-gaussian"}, "needs ceps 0.25"),
        ({"wind_farm.openmdao_wflo.fixed": [2]}, "fixed must list places .* 0 to 1"),
        ({f"{WIND}.shear": {"alpha": 0.1, "h_ref": 90}, f"{WIND}.height": [10]}, "h_ref differ"),
        ({f"{WIND}.reference_height": 10}, "reference_height is 10 m"),
        ({f"{WIND}.density": data(1.1)}, "air density of 1.1"),
        ({f"{WIND}.density": data([1.1, 1.2], "time")}, "density that varies"),
        ({f"{WIND}.operating": data([1, 0], "wind_turbine")}, "operating"),
        ({f"{WIND}.probability.data": [0.7]}, "sums to 0.7"),
        ({f"{WIND}.probability.data": [-1]}, "probability must not be negative"),
        ({f"{WIND}.probability.data": [0.5, 0.5]}, "2 values along wind_direction, which has 1"),
        ({f"{WIND}.probability.dims": BOTH}, "has dims"),
        ({f"{WIND}.probability": data([0.5, 0.5], "x")}, "varies with 'x'"),
        ({f"{WIND}.probability": data([[1], [1, 2]], *BOTH)}, "rows of different lengths"),
        ({f"{WIND}.wind_speed": [6, 12]}, "must have wind_speed among its dims"),
        (
            {
                WIND: AXES,
                f"{WIND}.probability": data([[0.1, 0.3], [0.45, 0.15]], *BOTH),
                f"{WIND}.sector_probability": data([0.4, 0.6], "wind_direction"),
            },
            "conditional on direction",
        ),
        ({WIND: AXES}, "needs probability"),
        ({WIND: AXES | {"time": [0, 1], "wind_speed": [5, -999]}}, r"wind_speed\[1\] is -999"),
        ({"wind_farm.layouts": [LAYOUT, LAYOUT]}, "has 2 layouts"),
        (coordinates(z=[0, 30]), "z varies"),
        (coordinates(x=[0]), "coordinates.x has 1"),
        (coordinates(x=[0, math.nan]), r"coordinates\.x\[1\] is nan"),
        (coordinates(x=[7.81, 7.82], y=[55.5, 55.5]), "must be in metres"),
        (coordinates(crs="+proj=utm +zone=10 +units=us-ft"), "must be in metres"),
        (
            coordinates(crs="EPSG:32632") | {"site.boundaries.circle.center.crs": "EPSG:32631"},
            "differ",
        ),
        ({"site.elevation": [1, 2]}, "elevation is not supported"),
        ({"site.boundaries": {}}, "needs polygons or a circle"),
        ({"site.exclusions": {"circles": []}}, "site.exclusions.circles"),
        ({f"{CONSTRAINTS}.minimum_spacing.major_axis": 500}, "not an ellipse"),
        ({f"{CONSTRAINTS}.area_constraints.parcels": square(900)}, "must lie within"),
        ({"wind_farm.turbines.hub_height": None}, "wind_farm.turbines.hub_height is missing"),
        ({"wind_farm.turbines": "V80"}, "wind_farm.turbines must be a mapping"),
        ({PERFORMANCE: CT}, "needs a power_curve"),
        ({"site": None}, "not a windIO wind_energy_system"),
    ],
)
def test_refusals_name_the_file_and_the_cause(system, changes, message):
    with pytest.raises(InputError, match=rf"system\.yaml: .*{message}"):
        load_case(system(changes))


def test_shear_scales_the_speed_to_the_hub(system):
    path = system({f"{WIND}.shear": {"alpha": 0.1, "h_ref": 160}})
    cubic = 3.35e6 * ((9.8 * (110 / 160) ** 0.1 - 4) / 5.8) ** 3
    assert wflo.wake_free_aep(load_case(path)) == pytest.approx(2 * cubic * 8760e-9)
    for wind in (read_wind(path), read_wind(path, turbines=[read_turbine(path)])):
        assert (wind.speeds.tolist(), wind.shear, wind.reference_height) == ([9.8], 0.1, 160)


@pytest.mark.parametrize(
    ("changes", "model"),
    [
        ({f"{DEFICIT}.name": "Jensen"}, wflo.Jensen(0.04)),
        ({f"{DEFICIT}.name": "TurbOPark", f"{GROWTH}.k_a": 0.06}, wflo.TurbOPark(0.06)),
        ({f"{DEFICIT}.name": "SuperGaussian"}, wflo.SuperGaussian()),
        (
            {f"{DEFICIT}.name": "Bastankhah2016", f"{GROWTH}.k_a": 0.02},
            wflo.Bastankhah2016(0.02, 0),
        ),
        (
            {
                f"{GROWTH}.k_b": 0.3,
                f"{DEFICIT}.use_effective_ws": True,
                f"{ANALYSIS}.turbulence_model.name": "CrespoHernandez",
                f"{ANALYSIS}.superposition_model.ws_superposition": "Linear",
                f"{ANALYSIS}.rotor_averaging": {
                    "wake_averaging": "grid",
                    "n_x_grid_points": 4,
                    "n_y_grid_points": 2,
                },
            },
            wflo.NiayifarGaussian(
                0.04,
                0.3,
                use_effective_ws=True,
                turbulence="crespo-hernandez",
                superposition="linear",
                rotor_average="4x2",
            ),
        ),
        (
            {
                GROWTH: {"k_b": 0.3, "free_stream_ti": True},
                f"{ANALYSIS}.turbulence_model.name": "CrespoHernandez",
            },
            wflo.NiayifarGaussian(0.04, 0.3),
        ),
    ],
)
def test_each_model_is_read(system, changes, model):
    assert load_case(system(changes | {f"{WIND}.turbulence_intensity": data(0.1)})).wake == model


def test_turbulence_follows_its_directions_and_speeds(system):
    wind = {
        "wind_direction": [180, 0],
        "wind_speed": [12, 6],
        "probability": data([[0.25] * 2] * 2, *BOTH),
        "turbulence_intensity": data([[0.01, 0.02], [0.03, 0.04]], *BOTH[::-1]),
    }
    table = load_case(system({WIND: wind})).wind.turbulence_intensity
    assert table.tolist() == [[0.04, 0.02], [0.03, 0.01]]


def test_a_series_gives_each_bin_its_mean_turbulence(system):
    series = {
        "time": [0, 1, 2, 3],
        "wind_direction": [90, 90, 90, 270],
        "wind_speed": [8.0, 8.9, 9.1, 9.1],
        "turbulence_intensity": data([0.1, 0.2, 0.06, 0.04], "time"),
    }
    table = load_case(system({WIND: series})).wind.turbulence_intensity
    assert table.ravel() == pytest.approx([0.15, 0.06, 0.1, 0.04])


def test_a_grid_may_have_its_axes_in_any_order(system):
    scale = np.arange(16).reshape(2, 2, 2, 2) / 4 + 6  # direction, height, falling y, x
    grid = {
        "x": [-1000, 1000],
        "y": [1000, -1000],
        "height": [60, 160],
        "wind_direction": [0, 180],
        "sector_probability": data([40, 60], "wind_direction"),
        "weibull_a": data(scale.tolist(), "wind_direction", "height", "y", "x"),
        "weibull_k": data(2.0),
    }
    wind = load_case(system({WIND: grid})).wind
    north_west = wind.at(np.array([-1000.0]), np.array([1000.0]), np.array([110.0]))[0]
    expected = wflo.WindResource.from_weibull([0, 180], [0.4, 0.6], [6.5, 8.5], [2, 2])
    assert north_west == pytest.approx(expected.probability)
    with pytest.raises(InputError, match=r"frequency sums to 0\.7"):
        load_case(system({WIND: grid | {"sector_probability": data([0.3, 0.4], "wind_direction")}}))
