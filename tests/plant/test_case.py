import dataclasses
import pickle

import numpy as np
import pytest

import openmdao_wflo as wflo

BASE = wflo.load_case("iea37-16")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"x": [0, 500, 900], "y": [0, 500]}, "x has 3, y has 2"),
        ({"x": [0, np.nan], "y": [0, 500]}, r"x\[1\] is nan"),
        ({"x": [0, 1], "y": ["a", "b"]}, "y must hold real numbers"),
        ({"x": [7.81, 7.85], "y": [55.48, 55.5]}, "must be in metres"),
        ({"x": [], "y": []}, "at least 1"),
        ({"num_turbines": 10**9}, "above the limit"),
        ({"min_spacing": "260"}, "such as 2D"),
        ({"min_spacing": -1}, "min_spacing must be at least 0"),
        ({"wake": "jensn"}, "wake must be one of"),
        ({"fixed": [0, 3]}, "fixed must hold True or False"),
        ({"names": ["A"]}, "names has 1"),
        ({"boundary": [(0, 0), (1, 1)]}, "boundary must be"),
        ({"turbine_types": BASE.turbine}, "turbine_types must be a list"),
        ({"turbine_types": [BASE.turbine] * 2}, "types must hold a number from 0 to 1"),
    ],
)
def test_bad_values_name_their_field(changes, message):
    with pytest.raises(wflo.InputError, match=message):
        BASE.replace(**changes)


def test_spacing_takes_metres_or_diameters():
    assert [BASE.replace(min_spacing=s).min_spacing for s in ("2.5D", "300m", 7)] == [325, 300, 7]


def test_a_case_is_frozen_and_keeps_its_own_copy():
    x = np.array([0.0, 600.0])
    case = BASE.replace(x=x, y=x)
    x[1] = 0
    assert case.x[1] == 600
    with pytest.raises(ValueError, match="read-only"):
        case.x[0] = 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        case.min_spacing = 1


def test_a_case_can_be_sent_to_another_process():
    copy = pickle.loads(pickle.dumps(BASE))
    assert wflo.aep(copy, copy.x, copy.y) == wflo.aep(BASE, BASE.x, BASE.y)


def test_a_new_number_of_turbines_keeps_the_fixed_ones():
    case = BASE.replace(fixed=np.arange(16) == 3).replace(num_turbines=7)
    assert case.num_turbines == 7
    assert case.x[case.fixed].tolist() == [BASE.x[3]]
    assert (case.boundary.margin(case.x, case.y) > -1e-3).all()


def test_the_default_spacing_follows_a_new_rotor():
    large = dataclasses.replace(BASE.turbine, diameter=280)
    mixed = {"turbine_types": [BASE.turbine, large], "types": np.arange(16) % 2}
    assert BASE.replace(turbine=large).min_spacing == BASE.replace(**mixed).min_spacing == 560
    assert BASE.replace(turbine=large, min_spacing=260).min_spacing == 260
    assert BASE.replace(min_spacing=300).replace(**mixed).min_spacing == 300


def test_external_turbines_set_the_length_of_a_layout():
    case = BASE.replace(external=np.arange(16) == 3)
    with pytest.raises(wflo.InputError, match="x has 1, external has 16"):
        wflo.wake_free_aep(case, [0], [0])


@pytest.mark.parametrize(
    "call",
    [
        lambda case: wflo.check_layout(case, [0], [0]),
        lambda case: wflo.write_layout("layout.csv", case),
        lambda case: wflo.write_windio("plant.yaml", case),
    ],
)
def test_the_name_of_a_case_is_not_taken_for_one(call):
    with pytest.raises(wflo.InputError, match="must be a Case, such as load_case gives, not str"):
        call("iea37-16")


def test_one_note_is_not_split_into_letters():
    assert BASE.replace(notes="From the lease.").notes == ("From the lease.",)


def test_each_count_of_turbines_has_its_own_name():
    case = BASE.replace(fixed=np.arange(16) < 2, external=np.arange(16) >= 13)
    assert (case.num_turbines, case.num_own_turbines) == (16, 13)
    assert (case.num_external_turbines, case.num_movable_turbines) == (3, 11)
    assert "13 turbines beside 3 external" in repr(case)
    assert case.replace(num_turbines=20).num_own_turbines == 17
    more = case.replace(num_own_turbines=20)
    assert (more.num_own_turbines, more.num_movable_turbines, more.num_turbines) == (20, 18, 23)
    assert more.x[more.fixed].tolist() == case.x[case.fixed].tolist()
    assert case.replace(num_own_turbines=13).x.tolist() == case.x.tolist()
    for changes, message in (
        ({"num_own_turbines": 1}, "2 of them are fixed"),
        ({"num_own_turbines": 5, "num_turbines": 8}, "either"),
        ({"num_movable_turbines": 5}, "give num_own_turbines"),
    ):
        with pytest.raises(wflo.InputError, match=message):
            case.replace(**changes)
