"""Ard's farm aerodynamics on a made-up plant. The tests that need Ard itself are at the end."""

import copy
from importlib.util import find_spec

import numpy as np
import openmdao.api as om
import pytest
from openmdao.utils.assert_utils import assert_check_totals

import openmdao_wflo as wflo
from openmdao_wflo import ArdAEP, ArdBatchPower
from openmdao_wflo.components.ard import outputs

pytestmark = pytest.mark.filterwarnings("ignore:.* has notes on its input")

D, HUB, CT = 100.0, 90.0, [0.8, 0.8, 0.3]
CURVE_SPEEDS, POWER = [3.0, 12.0, 25.0], [0.0, 3e6, 3e6]
X, Y = np.array([0.0, 520, 1130, 60]) + 4e5, np.array([0.0, 35, -20, 610]) + 6e6
ROSE = {
    "wind_direction": [270.0, 0.0, 90.0],  # neither axis is in rising order
    "wind_speed": [10.5, 6.5],
    "probability": {
        "data": [[0.3, 0.2], [0.0, 0.15], [0.25, 0.1]],
        "dims": ["wind_direction", "wind_speed"],
    },
}
# More speeds than one table holds, a record that repeats, and a calm.
SERIES = {
    "time": [f"2030-01-01T{hour:02}:00:00Z" for hour in range(13)],
    "wind_direction": [270.0, 268.3, 91, 360, 3.5, 181, 270, 88, 272, 265, 10, 94, 270],
    "wind_speed": [8.2, 6.1, 9.7, 7.3, 11.1, 5.4, 8.2, 13.5, 10.3, 4.9, 0.0, 8.8, 7.3],
}
BOTH = pytest.mark.parametrize(("kind", "wind"), [(ArdAEP, ROSE), (ArdBatchPower, SERIES)])
OUTPUTS = ["AEP_farm", "power_farm", "power_turbines", "thrust_turbines"]
LAYOUT = ["x_turbines", "y_turbines"]


def modeling_options(wind, **changes):
    """Return Ard's options. A change of None removes that key from the wind."""
    level = {"shear": {"alpha": 0.0, "h_ref": HUB}, "turbulence_intensity": {"data": 0.07}}
    wind = {key: value for key, value in (level | wind | changes).items() if value is not None}
    performance = {
        "power_curve": {"power_wind_speeds": CURVE_SPEEDS, "power_values": POWER},
        "Ct_curve": {"Ct_wind_speeds": CURVE_SPEEDS, "Ct_values": CT},
    }
    turbine = {"name": "t", "rotor_diameter": D, "hub_height": HUB, "performance": performance}
    plant = {
        "name": "made up",
        "site": {
            "name": "site",
            "boundaries": {"circle": {"center": {"x": 4e5, "y": 6e6}, "radius": 3000.0}},
            "energy_resource": {"name": "wind", "wind_resource": wind},
        },
        "wind_farm": {
            "name": "farm",
            # As in Ard, the number of turbines does not come from here.
            "layouts": {"coordinates": {"x": [4e5], "y": [6e6]}},
            "turbine": turbine,
        },
    }
    options = {"layout": {"N_turbines": len(X)}, "aero": {"return_turbine_output": True}}
    return copy.deepcopy(options | {"windIO_plant": plant})


def set_up(kind, options, mode="auto", approx=False, **arguments):
    problem = om.Problem()
    group = problem.model.add_subsystem("layout2aep", om.Group(), promotes=["*"])
    aero = kind(modeling_options=options, case_title="title", data_path=None, **arguments)
    group.add_subsystem("aero", aero, promotes=["*"])
    if approx:
        group.approx_totals(method="fd", step=1e-3, form="central")
    problem.setup(mode=mode, force_alloc_complex=True)
    problem["x_turbines"], problem["y_turbines"] = X, Y
    return problem


def run(*arguments, **keywords):
    problem = set_up(*arguments, **keywords)
    problem.run_model()
    return problem


def by_hand(direction, speed, k=0.0324555):
    """Return each turbine's power and thrust, from Bastankhah and Porte-Agel's 2014 formula."""
    angle = np.radians(direction)
    down = -(X - X[0]) * np.sin(angle) - (Y - Y[0]) * np.cos(angle)
    cross = (X - X[0]) * np.cos(angle) - (Y - Y[0]) * np.sin(angle)
    speeds, ct = np.zeros((2, len(X)))
    for i in np.argsort(down):
        j = down < down[i] - 1e-6
        root = np.sqrt(1 - ct[j])
        sigma = k * (down[i] - down[j]) + 0.2 * D * np.sqrt((1 + root) / (2 * root))
        q = np.minimum(ct[j] * D**2 / (8 * sigma**2), 1)
        depth = 2 * (0.2460 * q + 0.0586 * q**2 + 0.0883 * q**3)
        deficits = depth * np.exp(-((cross[i] - cross[j]) ** 2) / (2 * sigma**2))
        speeds[i] = speed * (1 - np.linalg.norm(deficits))
        ct[i] = np.interp(speeds[i], CURVE_SPEEDS, CT, left=0)
    return np.interp(speeds, CURVE_SPEEDS, POWER), 1.225 / 2 * np.pi * D**2 / 4 * ct * speeds**2


def conditions(wind):
    """Return the direction, speed and share of the time of each condition, in Ard's order."""
    directions, speeds = wind["wind_direction"], wind["wind_speed"]
    if "time" in wind:
        return directions, speeds, np.full(len(speeds), 1 / len(speeds))
    shares = np.ravel(wind["probability"]["data"])
    return np.repeat(directions, len(speeds)), np.tile(speeds, len(directions)), shares


def expected(wind, factor=1.0, **settings):
    directions, speeds, shares = conditions(wind)
    each = [by_hand(d, factor * u, **settings) for d, u in zip(directions, speeds, strict=True)]
    power, thrust = np.moveaxis(each, 0, -1)
    aep = 8760 * power.sum(axis=0) @ shares
    return dict(zip(OUTPUTS, [aep, power.sum(axis=0), power, thrust], strict=True))


@BOTH
def test_the_outputs_have_ards_order_and_units(kind, wind):
    options = modeling_options(wind)
    problem = run(kind, options)
    for (name, values), units in zip(expected(wind).items(), ["W*h", "W", "W", "N"], strict=True):
        assert problem.get_val(name, units=units) == pytest.approx(values, rel=1e-7)
    assert options == modeling_options(wind)


def test_the_turbines_outputs_come_only_on_request():
    options = modeling_options(ROSE)
    del options["aero"]
    problem = run(ArdAEP, options)
    listed = problem.model.layout2aep.list_outputs(out_stream=None)
    assert sorted(meta["prom_name"] for _, meta in listed) == OUTPUTS[:2]
    assert problem["power_farm"] == pytest.approx(expected(ROSE)["power_farm"])


@BOTH
@pytest.mark.parametrize("mode", ["fwd", "rev"])
def test_the_totals_match_complex_step(kind, wind, mode):
    problem = run(kind, modeling_options(wind), mode)
    checks = problem.check_totals(OUTPUTS, LAYOUT, method="cs", out_stream=None)
    for check in checks.values():
        found, wanted = check[f"J_{mode}"], check["J_fd"]
        assert found == pytest.approx(wanted, abs=1e-6 * np.abs(wanted).max())
        assert wanted.any()


@pytest.mark.parametrize("mode", ["fwd", "rev"])
def test_the_aeps_gradient_does_not_solve_each_condition(mode, monkeypatch):
    problem = run(ArdAEP, modeling_options(ROSE), mode)
    monkeypatch.setattr(outputs, "turbine_speeds", None)
    assert problem.compute_totals("AEP_farm", "x_turbines", return_format="array").any()
    with pytest.raises(TypeError):
        problem.compute_totals("power_farm", "x_turbines")


def test_differences_of_the_enclosing_group_give_the_same_totals():
    exact, approximate = (
        run(ArdAEP, modeling_options(ROSE), approx=approx).compute_totals(
            OUTPUTS[:2], [*LAYOUT, "yaw_turbines"], return_format="array"
        )
        for approx in (False, True)
    )
    for rows in (slice(1), slice(1, None)):
        assert approximate[rows] == pytest.approx(exact[rows], abs=1e-5 * np.abs(exact[rows]).max())


def test_colouring_does_not_change_an_optimization():
    layouts = []
    for coloured in (False, True):
        driver = om.ScipyOptimizeDriver(optimizer="SLSQP", maxiter=3, disp=False)
        problem = om.Problem(driver=driver)
        aero = ArdAEP(modeling_options=modeling_options(ROSE))
        problem.model.add_subsystem("aero", aero, promotes=["*"])
        problem.model.add_design_var("y_turbines", ref0=Y, ref=Y + D)
        problem.model.add_objective("AEP_farm", ref=-1e10)
        problem.model.add_constraint("power_farm", upper=9.5e6, ref=1e6)
        if coloured:
            driver.declare_coloring(show_summary=False, min_improve_pct=0)
        problem.setup()
        problem["x_turbines"], problem["y_turbines"] = X, Y
        problem.run_driver()
        assert any(problem.get_outputs_dir().rglob("total_coloring.pkl")) == coloured
        layouts.append(problem["y_turbines"] - Y)
    assert layouts[1] == pytest.approx(layouts[0], abs=1e-4)
    assert np.abs(layouts[0]).max() > 10


@pytest.mark.parametrize(
    ("changes", "factor"),
    [
        ({"shear": None, "reference_height": 70.0}, (HUB / 70) ** 0.12),
        ({"shear": {"alpha": 0.2, "h_ref": 80.0}}, (HUB / 80) ** 0.2),
    ],
)
@BOTH
def test_the_shear_is_the_plants_or_else_floriss(kind, wind, changes, factor):
    # With shear the step in Ct at cut-in is a ramp, so no waked speed may be near it.
    wind = wind | {"wind_speed": [speed and speed + 2 for speed in wind["wind_speed"]]}
    problem = run(kind, modeling_options(wind, **changes))
    assert problem["AEP_farm"] == pytest.approx(expected(wind, factor)["AEP_farm"], rel=1e-8)


def test_probabilities_are_scaled_to_a_sum_of_one():
    table = ROSE["probability"] | {"data": 0.99 * np.array(ROSE["probability"]["data"])}
    with pytest.warns(UserWarning, match="sum to 0.99"):
        problem = run(ArdAEP, modeling_options(ROSE, probability=table))
    assert problem["AEP_farm"] == pytest.approx(expected(ROSE)["AEP_farm"])


def with_analysis(k):
    options = modeling_options(ROSE)
    deficit = {"name": "Bastankhah2014", "wake_expansion_coefficient": {"k_a": k}}
    options["windIO_plant"]["attributes"] = {"analysis": {"wind_deficit_model": deficit}}
    return options


@pytest.mark.parametrize(
    ("options", "arguments"),
    [
        (modeling_options(ROSE), {"wake_settings": {"k": 0.05}}),
        (with_analysis(0.05), {}),
        (with_analysis(0.02), {"wake_settings": {"k": 0.05}}),
        (with_analysis(0.02), {"wake": wflo.BastankhahGaussian(k=0.05)}),
    ],
)
def test_the_wake_model_is_the_users_or_else_the_plants(options, arguments):
    problem = run(ArdAEP, options, **arguments)
    assert problem["AEP_farm"] == pytest.approx(expected(ROSE, k=0.05)["AEP_farm"])


def test_each_record_keeps_its_own_turbulence():
    # Records 0 and 6 differ in nothing else. Complex step runs the reference, and compiles nothing.
    intensity = np.linspace(0.05, 0.17, len(SERIES["time"]))
    options = modeling_options(SERIES, turbulence_intensity={"data": intensity.tolist()})
    problem = set_up(ArdBatchPower, options, wake="niayifar")
    problem.final_setup()
    problem.set_complex_step_mode(True)
    problem.run_model()
    records = zip(*conditions(SERIES)[:2], 0.004 + 0.38 * intensity, strict=True)
    wanted = [by_hand(*record)[0].sum() for record in records]
    assert problem["power_farm"].real == pytest.approx(wanted)
    assert problem["AEP_farm"].real == pytest.approx(8760 * np.mean(wanted))


def test_what_is_not_followed_is_named():
    options = modeling_options(ROSE, shear=None)
    options["floris"] = {"peak_shaving_fraction": 0.2}
    options["aero"]["other"] = 1
    options["windIO_plant"]["wind_farm"]["turbine"]["TSR"] = 8.0
    with pytest.warns(UserWarning, match="layout2aep.aero has notes") as caught:
        problem = set_up(ArdAEP, options)
    names = ["floris.peak_shaving_fraction", "aero.other", "turbine.TSR", "0.12 from 90 m"]
    for name in [*names, "does not use the turbulence"]:
        assert name in "".join(str(warning.message) for warning in caught)
        assert name in "".join(problem.model.layout2aep.aero.notes)


@BOTH
def test_a_plant_that_is_followed_in_full_has_no_notes(kind, wind):
    options = modeling_options(wind, turbulence_intensity=None)
    assert set_up(kind, options).model.layout2aep.aero.notes == ()


def test_yaw_is_refused():
    problem = set_up(ArdAEP, modeling_options(ROSE))
    problem["yaw_turbines"] = [0, 0, 12, 0]
    with pytest.raises(wflo.InputError, match=r"yaw_turbines\[2\] is 12 degrees"):
        problem.run_model()


@pytest.mark.parametrize(
    ("kind", "options", "arguments", "message"),
    [
        (ArdAEP, modeling_options(SERIES), {}, "use ArdBatchPower"),
        (ArdBatchPower, modeling_options(ROSE), {}, "use ArdAEP"),
        (ArdAEP, modeling_options(ROSE, time=[0]), {}, "both time and probability"),
        (ArdAEP, {"layout": {"N_turbines": 4}}, {}, "modeling_options.windIO_plant is missing"),
        (ArdAEP, modeling_options(ROSE) | {"layout": {}}, {}, "layout.N_turbines is missing"),
        (ArdAEP, modeling_options(ROSE), {"wake": "gch"}, "wake must be one of"),
        (ArdAEP, modeling_options(ROSE), {"wake_settings": {"ka": 1}}, "no setting 'ka'"),
        (
            ArdAEP,
            modeling_options(ROSE, turbulence_intensity=None),
            {"wake": "bastankhah2016"},
            "bastankhah2016 wake model needs .*wind_resource.turbulence_intensity",
        ),
    ],
)
def test_bad_input_is_refused(kind, options, arguments, message):
    with pytest.raises(wflo.InputError, match=message):
        set_up(kind, options, **arguments)


needs_ard = pytest.mark.skipif(not find_spec("ard"), reason="Ard (ard-nrel) is not installed")
EVEN_ROSE = ROSE | {"wind_direction": [90.0, 180.0, 270.0], "wind_speed": [6.5, 10.5]}
EVEN_ROSE["probability"] = ROSE["probability"] | {"data": [[0.3, 0.2], [0.05, 0.1], [0.25, 0.1]]}
EVEN_ROSE["turbulence_intensity"] = ROSE["probability"] | {"data": [[0.07, 0.07]] * 3}


@needs_ard
@pytest.mark.parametrize("kind", [ArdAEP, ArdBatchPower])
def test_ards_own_component_has_the_same_variables_and_close_values(kind):
    from ard.farm_aero import floris

    wind, peer = EVEN_ROSE, floris.FLORISAEP
    if kind is ArdBatchPower:
        wind = SERIES | {"turbulence_intensity": {"data": [0.07] * 13}}
        wind["wind_speed"], peer = np.maximum(wind["wind_speed"], 1), floris.FLORISBatchPower
    options = modeling_options(wind, shear=None, reference_height=70.0)
    like_floris = {"turbulence": "crespo-hernandez", "rotor_average": "3x3"}
    ours = run(kind, options, wake="bastankhah2016", wake_settings=like_floris)
    if kind is ArdBatchPower:  # which takes the directions for radians
        radians = np.radians(wind["wind_direction"]).tolist()
        options = modeling_options(wind, shear=None, reference_height=70.0, wind_direction=radians)
    options["windIO_plant"]["wind_farm"]["turbine"]["TSR"] = 8.0  # which FLORIS needs
    theirs = run(peer, options)

    def variables(problem):
        found = problem.model.layout2aep.get_io_metadata(metadata_keys=["units", "shape"])
        return {(meta["prom_name"], meta["units"], meta["shape"]) for meta in found.values()}

    assert variables(ours) == variables(theirs)
    for name in ("AEP_farm", "power_farm", "thrust_turbines"):
        assert ours[name] == pytest.approx(theirs[name], abs=0.1 * theirs[name].max())
    # The first turbine is upwind in a west wind, so there only the inflow is compared.
    free = np.equal(conditions(wind)[0], 270)
    thrusts = (problem["thrust_turbines"][0, free] for problem in (ours, theirs))
    assert next(thrusts) == pytest.approx(next(thrusts), rel=0.01)


@needs_ard
def test_ard_builds_the_system_and_optimizes_with_exact_totals():
    from ard.api import set_up_ard_model

    options = modeling_options(EVEN_ROSE)
    grid = {"spacing_primary": 5.0, "spacing_secondary": 5.0, "angle_skew": 0.0}
    options["layout"] |= grid | {"angle_orientation": 2.0}

    def part(module, name, **arguments):
        arguments["modeling_options"] = options
        return {"module": module, "object": name, "promotes": ["*"], "kwargs": arguments}

    systems = {
        "layout": part("ard.layout.gridfarm", "GridFarmLayout"),
        "aero": part(ArdAEP.__module__, "ArdAEP", data_path=None),
    }
    analysis = {
        "driver": {"name": "ScipyOptimizeDriver", "options": {"optimizer": "SLSQP"}},
        "design_variables": {"angle_orientation": {"lower": 0.0, "upper": 30.0}},
        "objectives": {"AEP_farm": {"scaler": -1e-9}},
    }
    given = {"system": {"systems": systems}, "modeling_options": options}
    problem = set_up_ard_model(given | {"analysis_options": analysis})
    problem.run_model()
    first = problem["AEP_farm"].item()
    assert_check_totals(problem.check_totals(out_stream=None), rtol=1e-4)
    assert problem.run_driver().success
    assert problem["AEP_farm"].item() > 1.1 * first
