"""Other rotors, ratings and hub heights, against hand calculations and plainly built turbines."""

import numpy as np
import pytest
from autograd import grad
from hypothesis import given
from hypothesis import strategies as st

import openmdao_wflo as wflo
from openmdao_wflo.physics import energy as reference
from openmdao_wflo.physics.scaled_curve import at_factor, scalable
from openmdao_wflo.plant.curve import Curve

NINE = wflo.load_case("hornsrev-9")
V80, WIND = NINE.turbine, NINE.wind
COARSE = wflo.WindResource(
    WIND.directions[::30], WIND.speeds, 30 * WIND.probability[::30], partial=True
)
FARM = NINE.replace(wind=COARSE)
SIZE = {"diameter": 80, "hub_height": 70}
TURBINES = {
    "ramp to cut-in": V80,
    "cubic": wflo.load_case("iea37-16").turbine,
    "steps": wflo.Turbine(
        **SIZE, wind_speeds=[4, 12, 25], power=[3e5, 2e6, 2e6], ct=[0.8, 0.6, 0.1]
    ),
    "narrow ramps": wflo.Turbine(
        **SIZE,
        wind_speeds=[0, 3.99, 4, 12, 25, 25.01, 50],
        power=[0, 0, 3e5, 2e6, 2e6, 0, 0],
        ct=[0, 0, 0.8, 0.6, 0.1, 0, 0],
    ),
    "idle thrust in the table": wflo.Turbine(
        **SIZE,
        power=V80.power,
        ct_speeds=[0, 4, 4, 12, 25, 25, 30],
        ct=[0.05, 0.05, 0.8, 0.6, 0.07, 0.05, 0.05],
    ),
    "a step before a cubic": wflo.Turbine(
        **SIZE,
        power=Curve.between(
            np.array([4.0, 12, 25]), np.array([[2e5, 0, 0, 3515.625], [2e6, 0, 0, 0]]), 0.0
        ),
        ct=0.7,
    ),
    "storm control": wflo.Turbine(
        **SIZE,
        wind_speeds=[3, 12, 22, 28],
        power=[0, 2e6, 2e6, 0],
        ct=[0.8, 0.6, 0.1, 0.05],
        idle_ct=0.05,
    ),
}


def energy(case, **inputs):
    return wflo.aep(case, case.x, case.y, **inputs)


def alone(turbine, speed):
    wind = wflo.WindResource([270], [speed], [[1]])
    return wflo.Case(turbine=turbine, wind=wind, boundary=wflo.Circle(500), x=[0], y=[0])


def test_one_rotor_by_hand():
    # s^3 = 2^2 / 0.5 = 8, so 4.25 m/s counts as 8.5, between the V80's 696 and 996 kW.
    found = energy(alone(V80, 4.25), diameter=160, rated_power=1e6)
    assert found == pytest.approx(0.5 * 846e3 * 8760e-9, rel=1e-12)


@pytest.mark.parametrize(("diameter", "rating"), [(100, 2e6), (70, 3e6), (96, 2.6e6)])
def test_a_scaled_farm_is_one_of_turbines_with_scaled_tables(diameter, rating):
    scale = ((diameter / 80) ** 2 * 2e6 / rating) ** (1 / 3)
    speeds = np.arange(3.0, 26) / scale
    speeds = np.append(speeds[speeds < 25], 25)
    on_table = np.minimum(scale * speeds, 25)
    turbine = wflo.Turbine(
        diameter=diameter,
        hub_height=70,
        wind_speeds=speeds,
        power=rating / 2e6 * V80.power(on_table),
        ct=V80.ct(on_table),
    )
    found = energy(FARM, diameter=diameter, rated_power=rating)
    assert found == pytest.approx(energy(FARM.replace(turbine=turbine)), rel=1e-9)


@pytest.mark.parametrize("diameter", [60, 110])
def test_the_cut_out_speed_stays(diameter):
    assert energy(alone(V80, 25), diameter=diameter) == pytest.approx(2e6 * 8760e-9)
    assert energy(alone(V80, 25.001), diameter=diameter) == 0


@pytest.mark.parametrize(
    ("speeds", "power", "shares"),
    [
        ([25, 25.01, 25.02], [2e6, 1, 0], [1, 1, 1, 0]),
        ([25, 25.05, 25.1], [2e6, 1e6, 0], [1, 1, 1, 0]),
        ([25, 26], [2e6, 0], [1, 1, 1, 0.5]),
        ([22, 26], [2e6, 0], [1, 0.5, 0.25, 0.125]),
        ([22, 23, 24, 25, 26], [2e6, 1.5e6, 1e6, 0.5e6, 0], [1, 0.5, 0.25, 0.125]),
        ([22, 24, 25], [2e6, 1.6e6, 0.8e6], [1, 0.8, 0.4, 0]),
    ],
)
def test_a_shutdown_stays_however_its_table_is_written(speeds, power, shares):
    table = {"wind_speeds": [3, 12, *speeds], "power": [0, 2e6, *power]}
    curve = wflo.Turbine(**SIZE, **table, ct=0.7).power
    for scale in (0.7, 1.0, 1.3):
        found = scalable(curve, curve)(np.array([21.0, 24, 25, 25.5]), scale, 1.0)
        assert found / 2e6 == pytest.approx(shares, abs=1e-6)


def test_a_plateau_that_is_not_level_is_no_storm_control():
    table = {"wind_speeds": [3, 11, 13, 25], "power": [0, 2.05e6, 1.95e6, 1.9e6]}
    curve = wflo.Turbine(**SIZE, **table, ct=0.7).power
    speeds = np.arange(5.0, 25)
    assert scalable(curve, curve)(speeds, 0.8, 1.0) == pytest.approx(curve(0.8 * speeds))


@pytest.mark.parametrize("name", TURBINES)
def test_the_types_own_sizes_change_nothing_in_a_waked_farm(name):
    """By the reference, as a bin on a cut-in step feels where each kernel cuts its wakes off."""
    case = FARM.replace(turbine=TURBINES[name])
    x, y = case.x - case.x[0], case.y - case.y[0]
    own = {"diameter": np.full(9, case.turbine.diameter)}
    assert reference.aep(case, x, y, own) == pytest.approx(reference.aep(case, x, y), rel=1e-12)


def test_in_shear_a_faint_wake_does_not_stop_a_turbine_above_its_cut_in():
    wind = wflo.WindResource([270], [4], [[1]], shear=0.14, reference_height=55)
    case = alone(TURBINES["steps"], 4).replace(wind=wind)
    first, second = wflo.turbine_aep(case, [0, 1500], [0, 300])
    assert first > second > 0.999 * first


def test_a_hub_a_setting_and_a_table_are_as_in_a_changed_case():
    sheared = COARSE.with_inflow(shear=0.15, reference_height=60)
    table = np.roll(COARSE.probability, 3, axis=0)
    turned = wflo.WindResource(
        COARSE.directions, COARSE.speeds, table, partial=True, shear=0.15, reference_height=60
    )
    taller = wflo.Turbine(diameter=80, hub_height=77, power=V80.power, ct=V80.ct)
    changed = FARM.replace(turbine=taller, wind=turned, wake=wflo.BastankhahGaussian(k=0.06))
    inputs = {"hub_height": 77, "wake_settings": {"k": 0.06}, "probability": table}
    case = FARM.replace(wind=sheared)
    assert energy(case, **inputs) == pytest.approx(energy(changed), rel=1e-10)
    for function in (wflo.turbine_aep, lambda *a, **k: np.hstack(wflo.aep_and_gradient(*a, **k))):
        expected = function(changed, case.x, case.y)
        assert function(case, case.x, case.y, **inputs) == pytest.approx(expected, rel=1e-7)


def test_a_speed_up_multiplies_the_free_speed():
    table = [[0.0, 0.25], [0.75, 0.0]]
    case = alone(V80, 8).replace(wind=wflo.WindResource([0, 90], [5, 8], table))
    expected = (0.25 * V80.power(8 * 1.25) + 0.75 * V80.power(5 * 1.2)) * 8760e-9
    assert energy(case, speed_up=[[1.25, 1.2]]) == pytest.approx(expected, rel=1e-12)


def test_a_number_leaves_another_farms_turbines_as_they_are():
    case = FARM.replace(external=np.arange(9) < 3)
    assert energy(case, diameter=100) == energy(case, diameter=[80] * 3 + [100] * 6)
    assert energy(case, diameter=100) > energy(case, diameter=[100] * 9)


@pytest.mark.parametrize("name", TURBINES)
@pytest.mark.parametrize("key", ["hub_height", "diameter", "rated_power", "speed_up"])
def test_no_bin_of_the_wind_drops_out_at_once(name, key):
    """With no wakes, so that no waked speed crosses a step. The 25 m/s bin has 4 % of the AEP."""
    turbine, speeds = TURBINES[name], np.arange(3.0, 27)
    wind = wflo.WindResource([0], speeds, [np.full(24, 1 / 24)])
    case = alone(turbine, 8).replace(
        wind=wind.with_inflow(shear=0.5, reference_height=turbine.hub_height)
    )
    own = getattr(turbine, key, 1.0)
    assert energy(case, **{key: own * (1 + 1e-9)}) == pytest.approx(energy(case), rel=1e-7)
    assert energy(case, **{key: own * (1 - 1e-9)}) == pytest.approx(energy(case), rel=1e-7)
    line = np.array([energy(case, **{key: own * share}) for share in np.linspace(0.95, 1.05, 251)])
    assert np.abs(np.diff(line)).max() < 0.01 * line.mean()


def test_a_turbine_that_is_a_tenth_of_a_millimetre_taller_keeps_its_last_bin():
    sheared = FARM.replace(wind=COARSE.with_inflow(shear=0.14, reference_height=70))
    taller = wflo.Turbine(diameter=80, hub_height=70.0001, power=V80.power, ct=V80.ct)
    assert energy(sheared) == energy(FARM)
    assert 0 < energy(sheared.replace(turbine=taller)) / energy(FARM) - 1 < 1e-6


@pytest.mark.parametrize("name", TURBINES)
@given(factor=st.floats(0.7, 1.4) | st.floats(0.99, 1.01) | st.just(1.0))
def test_a_curve_at_one_factor_is_the_scalable_one(name, factor):
    speeds = np.append(np.linspace(0, 30, 1777), factor * np.arange(21.0, 28))
    speeds = np.append(speeds[speeds < 30], factor * np.arange(21.0))
    for curve in (TURBINES[name].power, TURBINES[name].ct):
        expected = scalable(curve, TURBINES[name].power)(speeds, 1.0, factor)
        assert at_factor(curve, factor)(speeds) == pytest.approx(expected, abs=1e-8 * curve.peak)


def test_a_gridded_wind_is_read_at_the_given_hub():
    shape = (2, 2, 2, 4)
    scale = np.broadcast_to(np.array([7.0, 10])[:, None], shape)
    wind = wflo.GriddedWindResource(
        [-900, 900],
        [-900, 900],
        [0, 90, 180, 270],
        np.full(shape, 0.25),
        scale,
        np.full(shape, 2.0),
        heights=[50, 150],
    )
    case = wflo.Case(turbine=V80, wind=wind, boundary=wflo.Circle(800), num_turbines=4)

    def built(height):
        turbine = wflo.Turbine(diameter=80, hub_height=height, power=V80.power, ct=V80.ct)
        return energy(case.replace(turbine=turbine))

    assert energy(case, hub_height=120) == pytest.approx(built(120), rel=1e-10)
    slope = grad(lambda height: energy(case, hub_height=height))(120.0)
    assert slope == pytest.approx((built(120.01) - built(119.99)) / 0.02, rel=1e-6)
    assert energy(case, hub_height=150 + 1e-4) == pytest.approx(built(150))
    with pytest.raises(wflo.InputError, match="hub height 151 m is outside"):
        energy(case, hub_height=151)
    with pytest.raises(wflo.InputError, match="a gridded wind has one at each place"):
        energy(case, probability=wind.probability)


def test_autograd_takes_a_dict_of_settings_and_a_list_of_numbers():
    by_dict = grad(lambda settings: energy(FARM, wake_settings=settings))({"k": 0.04, "ceps": 0.2})
    ends = [energy(FARM.replace(wake=wflo.BastankhahGaussian(k=k))) for k in (0.040001, 0.039999)]
    assert by_dict["k"] == pytest.approx((ends[0] - ends[1]) / 2e-6, rel=1e-4)
    by_list = grad(lambda size: energy(FARM, diameter=[size] * 9))(90.0)
    assert by_list == pytest.approx(grad(lambda size: energy(FARM, diameter=size))(90.0))


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"hub_height": [70, 80]}, r"one a turbine, which is \(9,\) here, but its shape is \(2,\)"),
        ({"hub_height": "tall"}, "hub_height must hold real numbers"),
        ({"hub_height": [[70], [1, 2]]}, "hub_height must hold real numbers"),
        ({"diameter": -80}, "diameter must be above 0"),
        ({"diameter": np.nan}, "diameter must be finite"),
        ({"diameter": 80e3}, "diameter must be in m"),
        ({"diameter": np.ma.masked_less(np.arange(75, 84), 76)}, "masked"),
        ({"rated_power": 2000}, "rated_power must be in W"),
        ({"speed_up": np.ones(12)}, "turbines x directions"),
        ({"probability": 100 * COARSE.probability}, "must sum to about 1"),
        ({"probability": -COARSE.probability}, "must not be negative"),
        ({"probability": COARSE.probability.T}, "directions x speeds"),
        ({"wake_settings": {"k_a": 0.1}}, "no input 'wake_k_a' in the bastankhah wake model"),
        ({"wake_settings": {"superposition": "max"}}, "no input 'wake_superposition'"),
        ({"wake_settings": {"k": -0.1}}, "k must be at least 0"),
        ({"wake_settings": {"k": [0.1, 0.2]}}, "wake_k must be a number"),
        ({"wake_settings": 0.04}, "must be a dict"),
    ],
)
def test_bad_inputs_are_refused_by_name(inputs, message):
    with pytest.raises(wflo.InputError, match=message):
        energy(FARM, **inputs)
