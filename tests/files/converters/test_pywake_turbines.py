"""Converted turbines have the curves that PyWake computes."""

import warnings

import numpy as np
import pytest
from py_wake.examples.data import wtg_path
from py_wake.examples.data.dtu10mw import DTU10MW
from py_wake.examples.data.hornsrev1 import V80
from py_wake.examples.data.iea37 import IEA37_WindTurbines
from py_wake.examples.data.lillgrund import SWT23
from py_wake.wind_turbines import WindTurbine, WindTurbines
from py_wake.wind_turbines import power_ct_functions as curves
from py_wake.wind_turbines.generic_wind_turbines import GenericWindTurbine, SimpleGenericWindTurbine
from py_wake.wind_turbines.wind_turbines_deprecated import DeprecatedOneTypeWindTurbines

import openmdao_wflo as wflo

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

# Whole speeds meet each cut-in and cut-out exactly.
SPEEDS = np.concatenate([np.arange(0, 36.0), np.random.default_rng(0).uniform(0, 35, 3000)])
TABLE = {"ws": [4, 9, 12.3, 25], "power": [0.1, 1.7, 3, 3], "ct": [0.8, 0.8, 0.5, 0.1]}
RUNNING = {"ws_cutin": 4, "ws_cutout": 25}


def made(function):
    return WindTurbine("made", 100, 90, function)


def tabular(unit="MW", **options):
    return curves.PowerCtTabular(**TABLE, power_unit=unit, **RUNNING | options)


def by_density(**defaults):
    power = np.outer(TABLE["power"], [0.8, 1.1])
    axes = [np.array(TABLE["ws"], float), np.array([1.0, 1.4])]
    ct = np.outer(TABLE["ct"], [1, 0.9])
    return made(curves.PowerCtNDTabular(["ws", "rho"], axes, power, "MW", ct, defaults))


def assert_same_curves(ours, theirs, speeds=SPEEDS, tolerance=1e-7, **inputs):
    power, ct = theirs.power(speeds, **inputs), theirs.ct(speeds, **inputs)
    assert ours.power(speeds) == pytest.approx(power, abs=tolerance * power.max())
    assert ours.ct(speeds) == pytest.approx(ct, abs=tolerance)
    assert ours.rated_power == pytest.approx(power.max(), rel=1e-4)


TURBINES = {
    "V80": V80,
    "DTU10MW by pchip": lambda: DTU10MW("pchip"),
    "SWT23": SWT23,
    "DTU10MW": DTU10MW,
    "IEA37": IEA37_WindTurbines,
    "in kW": lambda: made(tabular("kW")),
    "idle Ct": lambda: made(tabular(ct_idle=0.05)),
    "cut-out beyond the table": lambda: made(tabular(ws_cutin=3.3, ws_cutout=27.7)),
    "cubic": lambda: made(curves.CubePowerSimpleCt(3.2, 24.1, 11.3, 5, "MW")),
    "generic": lambda: GenericWindTurbine("g", 150, 100, 5000, ws_cutin=3, ws_cutout=25),
    "a formula": lambda: SimpleGenericWindTurbine("s", 150, 100, 5000),
    "wtg": lambda: WindTurbines.from_WAsP_wtg(wtg_path + "NEG-Micon-2750.wtg"),
    "deprecated": lambda: DeprecatedOneTypeWindTurbines.from_tabular(
        "old", 80, 70, [3.1, 11.7, 25], [0, 2, 2], [0.8, 0.7, 0.1], "MW"
    ),
}


@pytest.mark.parametrize("name", TURBINES)
def test_curves_are_pywakes_and_survive_a_windio_file(name):
    theirs = TURBINES[name]()
    ours = wflo.from_pywake(theirs)
    assert (ours.name, ours.diameter) == (theirs.name(), theirs.diameter())
    assert ours.hub_height == theirs.hub_height()
    assert_same_curves(ours, theirs, tolerance=2e-7)
    wflo.write_windio("plant.yaml", wflo.load_case("iea37-cs1-16").replace(turbine=ours))
    assert_same_curves(wflo.load_case("plant.yaml").turbine, theirs, tolerance=2e-7)


def test_a_table_stays_a_table_and_a_constant_ct_stays_constant():
    case = wflo.load_case("iea37-cs1-16").replace(wake="bastankhah")
    assert (
        wflo.write_windio("plant.yaml", case.replace(turbine=wflo.from_pywake(made(tabular()))))
        == ()
    )
    assert wflo.from_pywake(IEA37_WindTurbines()).ct.constant == pytest.approx(8 / 9)


def test_several_types_come_in_their_order():
    theirs = WindTurbines.from_WindTurbine_lst([V80(), DTU10MW()])
    for ours in (wflo.from_pywake(theirs), wflo.from_pywake([V80(), DTU10MW()])):
        assert [(kind.diameter, kind.hub_height) for kind in ours] == [(80, 70), (178.3, 119)]
        for number, kind in enumerate(ours):
            assert_same_curves(kind, theirs, type=number)


def test_a_table_with_several_dimensions_is_taken_at_the_given_inputs():
    inside = SPEEDS[(SPEEDS >= 4) & (SPEEDS <= 25)]
    ours = wflo.from_pywake(by_density(), curve_inputs={"rho": 1.1})
    assert_same_curves(ours, by_density(), inside, rho=1.1)
    assert ours.power([3.99, 25.01]).tolist() == ours.ct([3.99, 25.01]).tolist() == [0, 0]
    with pytest.warns(UserWarning, match="default of rho = 1.3"):
        assert_same_curves(wflo.from_pywake(by_density(rho=1.3)), by_density(), inside, rho=1.3)


def test_a_density_that_moves_the_steps_is_followed():
    theirs = made(tabular(additional_models=[curves.DensityCompensation(1.225)]))
    ours = wflo.from_pywake(theirs, curve_inputs={"Air_density": 1.1})
    assert_same_curves(ours, theirs, Air_density=1.1)


def test_a_mode_is_chosen_or_its_default_is_named():
    theirs = WindTurbines.from_WAsP_wtg(wtg_path + "Vestas V112-3.0 MW.wtg")
    assert_same_curves(wflo.from_pywake(theirs, curve_inputs={"mode": 3}), theirs, mode=3)
    with pytest.warns(UserWarning, match="default of mode = 0") as caught:
        assert_same_curves(wflo.from_pywake(theirs), theirs)
    assert caught[0].filename == __file__
    with pytest.raises(wflo.InputError, match=r"mode must be from 0 to \d+, not 99"):
        wflo.from_pywake(theirs, curve_inputs={"mode": 99})


def test_odd_power_of_an_idle_turbine_is_named():
    with pytest.warns(UserWarning, match="negative power of made, down to -20 kW"):
        assert wflo.from_pywake(made(tabular(power_idle=-0.02))).power(2.0) == 0
    with pytest.warns(UserWarning, match="no cut-in speed, so it gives 100 kW"):
        assert wflo.from_pywake(made(tabular(ws_cutin=None))).power(2.0) == pytest.approx(1e5)


def test_a_pchip_ends_with_its_table():
    with pytest.warns(UserWarning) as caught:
        ours = wflo.from_pywake(V80("pchip"))
    assert "idle beyond its table, from 3 to 25 m/s" in str(caught[0].message)
    assert_same_curves(ours, V80("pchip"), SPEEDS[(SPEEDS >= 3) & (SPEEDS <= 25)])
    assert ours.power(25.01) == 0


def test_a_spline_is_followed():
    theirs = made(tabular(method="spline"))
    with warnings.catch_warnings(action="ignore"):  # of its dips below 0
        ours = wflo.from_pywake(theirs)
    assert ours.power(SPEEDS) == pytest.approx(np.maximum(theirs.power(SPEEDS), 0), abs=2)


@pytest.mark.parametrize(
    ("source", "arguments", "message"),
    [
        (by_density(), {}, r"depend on rho.*curve_inputs=\{'rho'"),
        (by_density(), {"curve_inputs": {"rho": 2}}, "the turbine made: PyWake cannot compute"),
        (V80(), {"curve_inputs": {"density": 1}}, "'density', but the curves take Air_density"),
        (V80(), {"curve_inputs": {"yaw": 20}}, "No turbine here is yawed"),
        (V80(), {"curve_inputs": 1.1}, "must map names to values"),
        (V80(), {"x": [0]}, "only a wind farm model gives a case"),
        (V80, {}, "Call the class first"),
        ("V80", {}, "not str"),
        (made(curves.PowerCtFunctions(lambda u: u * np.nan, "W", np.cos)), {}, "not finite"),
    ],
)
def test_refusals_name_the_cause(source, arguments, message):
    with pytest.raises(wflo.InputError, match=message):
        wflo.from_pywake(source, **arguments)
