from pathlib import Path

import numpy as np
import pytest

import openmdao_wflo
from openmdao_wflo import InputError, load_case
from openmdao_wflo.cases.from_files import case_from_files
from openmdao_wflo.files.tables.layout import write_layout
from openmdao_wflo.physics.energy import aep
from openmdao_wflo.plant.site.composite import Site

DATA = Path(openmdao_wflo.__file__).parent / "cases" / "data"
V80 = {"turbine": DATA / "v80.csv", "diameter": 80, "hub_height": 70}
BASE = load_case("iea37-cs1-16")


@pytest.fixture
def site(saved):
    return V80 | {
        "wind": DATA / "hornsrev_rose.csv",
        "boundary": saved("x,y\n0,0\n2000,0\n2000,2000\n0,2000\n", "site.csv"),
    }


def margin(case, x, y):
    return case.boundary.margin(np.array([float(x)]), np.array([float(y)]))[0]


def test_two_turbines_in_a_northerly_wind(saved):
    wind = saved("wd,ws,frequency\n0,9.8,1\n", "wind.csv")
    for layout, expected in (("0,0\n0,-650\n", 35.679233), ("0,0\n650,0\n", 58.692)):
        case = case_from_files(BASE, wind=wind, layout=saved(layout))
        assert aep(case, case.x, case.y) == pytest.approx(expected, abs=1e-6)


def test_case_study_3_from_its_tables():
    files = {"wind": "cs3_rose.csv", "boundary": "cs3_boundary.csv", "layout": "cs3_layout.csv"}
    turbine = openmdao_wflo.Turbine.from_ratings(
        diameter=198, hub_height=119, rated_power=1e7, cut_in=4, rated_speed=11, cut_out=25, ct=0.8
    )
    paths = {part: DATA / name for part, name in files.items()}
    case = case_from_files(BASE.replace(turbine=turbine), sector_step=0, **paths)
    assert aep(case, case.x, case.y) == pytest.approx(938.574, abs=5e-4)


def test_the_spike_in_case_study_4_is_accepted():
    assert len(case_from_files(BASE, boundary=DATA / "cs4_boundary.csv").boundary.areas) == 5


def test_a_whole_case_from_files_has_the_wind_of_the_built_in_one(site):
    case = case_from_files(num_turbines=9, **site)
    assert (case.num_turbines, case.min_spacing, case.wake.name) == (9, 160, "bastankhah")
    np.testing.assert_allclose(case.wind.probability, load_case("hornsrev-4").wind.probability)
    assert case.boundary.margin(case.x, case.y).min() >= -1e-6
    assert "Spread 12 sectors" in case.notes[-1]


def test_weibull_bins_reach_the_turbines_cut_out(site, saved):
    site["turbine"] = saved("ws,power_kw,ct\n2,10,0.8\n12,2000,0.6\n30,2000,0.1\n")
    assert case_from_files(num_turbines=1, **site).wind.speeds.tolist() == list(range(2, 31))


def test_without_files_the_case_is_unchanged():
    case = case_from_files(BASE)
    assert (case.turbine, case.wind, case.boundary) == (BASE.turbine, BASE.wind, BASE.boundary)
    assert (case.x.tolist(), case.wake, case.notes) == (BASE.x.tolist(), BASE.wake, ())
    assert len(case_from_files(BASE, sector_step=1).wind.directions) == 360


def test_only_the_default_spacing_follows_a_new_turbine():
    case = case_from_files(BASE, **V80)
    assert case.min_spacing == 160
    assert "height of 110 m, but the hub height is 70 m" in case.notes[0]
    assert case_from_files(BASE.replace(min_spacing=300), **V80).min_spacing == 300
    assert case_from_files(BASE, min_spacing="3D", **V80).min_spacing == 240


@pytest.mark.parametrize("kind", ["circle", "parallelogram", "site"])
def test_exclusions_and_a_setback_on_any_boundary(saved, kind):
    corners = [(-1300, -1300), (1300, -1300), (1300, 1300), (-1300, 1300)]
    boundary = {
        "circle": BASE.boundary,
        "parallelogram": openmdao_wflo.Parallelogram(corners),
        "site": Site([corners]),
    }[kind]
    base = BASE.replace(boundary=boundary)
    case = case_from_files(base, exclusions=saved("x,y,r\n0,0,200\n"), setback="0.5D")
    assert (margin(case, 0, 0), margin(case, 1200, 0)) == pytest.approx((-265, 35))
    assert margin(case_from_files(base, setback=50), 1200, 0) == pytest.approx(50)
    wider = case_from_files(case, boundary=saved("x,y,r\n0,0,2000\n"))
    assert (margin(wider, 0, 0), margin(wider, 1900, 0)) == pytest.approx((-265, 35))


def test_built_and_neighbouring_turbines_survive_a_result_file(site, saved, tmp_path):
    site["fixed"] = saved("name,x,y\nOld,0,0\n", "built.csv")
    site["external"] = saved("x,y\n-900,0\n-900,500\n", "neighbour.csv")
    case = case_from_files(num_turbines=3, **site)
    assert case.names == ("", "", "Old", "", "")
    assert case.fixed.tolist() == [False, False, True, True, True]
    assert case.external.tolist() == [False, False, False, True, True]
    result = tmp_path / "layout.csv"
    write_layout(result, case, case.x, [700, 1500, 0, 0, 500])
    for again in (case_from_files(layout=result, **site), case_from_files(case, layout=result)):
        assert again.y.tolist() == [700, 1500, 0, 0, 500]
        assert (again.names, again.external.tolist()) == (case.names, case.external.tolist())
    moved = case_from_files(case, layout=saved("x,y\n900,900\n"))
    assert moved.x.tolist() == [900, 0, -900, -900]


def test_a_fixed_file_can_hold_turbines_of_the_case(saved):
    case = case_from_files(BASE, fixed=saved("x,y\n650,0\n"))
    assert (case.num_turbines, np.flatnonzero(case.fixed).tolist()) == (16, [1])


def test_a_layout_on_another_map_is_told():
    case = case_from_files(BASE, layout=DATA / "hornsrev_layout.csv")
    assert "outside the site" in case.notes[0]


@pytest.mark.parametrize(
    ("base", "options", "message"),
    [
        (None, V80, "needs a wind file; a boundary file; a layout file or a number"),
        (BASE, {"hub_height": 90}, "hub_height applies to a turbine file"),
        (BASE, {"wind_speed": 9}, "wind_speed applies to a wind file"),
        (BASE, {"layout": DATA / "cs1_layout_36.csv", "num_turbines": 5}, "there are 36"),
        (BASE, {"fixed": DATA / "cs1_layout_36.csv", "num_turbines": 5}, "36 are fixed"),
        (BASE, {"setback": "2km"}, "setback must be"),
    ],
)
def test_what_is_missing_or_at_odds_is_named(base, options, message):
    with pytest.raises(InputError, match=message):
        case_from_files(base, **options)


WEIBULL_CSV = "wd,frequency,A at 100 m,k\n270,1,10,2\n"
WEIBULL_YAML = (
    "wind_resource: {wind_direction: [270], sector_probability: [1], weibull_a: [10],"
    " weibull_k: [2], reference_height: 100}"
)


@pytest.fixture
def two_types(site, saved):
    """The smaller rotor has the lower hub, and runs from 2 to 30 m/s."""
    small = saved("ws,power [kW],ct\n2,10,0.8\n12,900,0.8\n30,900,0.1\n", "small.csv")
    return site | {
        "turbine": [small, V80["turbine"]],
        "diameter": np.array([55, 80]),
        "hub_height": [50, 100],
        "layout": saved("x,y,type\n500,500,0\n1500,500,1\n"),
    }


@pytest.mark.parametrize(("text", "name"), [(WEIBULL_CSV, "w.csv"), (WEIBULL_YAML, "w.yaml")])
@pytest.mark.parametrize(("shear", "ends"), [(0, [2, 30]), (0.2, [3, 34])])
def test_weibull_bins_cover_the_speeds_of_every_type(two_types, saved, text, name, shear, ends):
    # A shear of 0.2 leaves the lower hub 87 % of the speed, so it stops at 34.5 m/s.
    case = case_from_files(**two_types | {"wind": saved(text, name)}, shear=shear)
    assert case.wind.speeds[[0, -1]].tolist() == ends


def test_the_winds_height_is_held_against_every_hub(two_types, saved):
    case = case_from_files(**two_types | {"wind": saved(WEIBULL_CSV, "w.csv")})
    assert any("height of 100 m, but the hub height is 50 m" in note for note in case.notes)
    with pytest.raises(InputError, match="is 100 m, but the hub is at 50 m"):
        case_from_files(**two_types | {"wind": saved(WEIBULL_YAML, "w.yaml")})
