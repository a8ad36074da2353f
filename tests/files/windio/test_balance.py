"""Costs, depths, substations and cables in windIO files."""

import dataclasses
import warnings

import netCDF4
import numpy as np
import pytest
import windIO
import yaml

from openmdao_wflo import (
    Cables,
    Depths,
    InputError,
    Prices,
    case_from_files,
    load_case,
    write_windio,
)
from openmdao_wflo.files import yaml_limits
from openmdao_wflo.files.balance_of_plant import PARTS

ARRAY = "electrical_collection_array"
CORNERS = {"x": [0, 1000, 0, 1000], "y": [0, 0, 1000, 1000]}


def assert_same(one, other):
    if dataclasses.is_dataclass(one):
        for field in dataclasses.fields(one):
            assert_same(getattr(one, field.name), getattr(other, field.name))
    else:
        np.testing.assert_equal(one, other)


def varied(case, name):
    gappy = case.depths.depth.copy()
    gappy[:2, :3] = np.nan
    kinds = [case.turbine, dataclasses.replace(case.turbine, hub_height=90, name="tall")]
    return case.replace(
        **{
            "whole": {},
            "gaps": {"depths": Depths(case.depths.x, case.depths.y, gappy)},
            "power": {"cables": Cables(power=[2.1e6 / 0.7, 7e6], cost=[1, 2], names=["1e3", "no"])},
            "prices": {"costs": case.costs.replace(price=Prices([1 / 3, 9], directions=[10, 200]))},
            "types": {
                "turbine_types": kinds,
                "types": [0, 1, 1, 0],
                "costs": case.costs.replace(turbine=[1, 2], foundation=[[1, 2], [3, 4]]),
            },
            "no network": {"network": None},
            "no cable types": {"cables": None},
            "no costs": {"costs": None, "cables": Cables(turbines=[4], names=["95 mm2"])},
            "far substations": {"substations": case.substations[::-1], "network": case.network},
            "unused depths": {
                "costs": None,
                "max_depth": None,
                "depths": Depths([0, 100], [0, 100], [[1, 2], [3, 4]]),
            },
        }[name]
    )


@pytest.mark.parametrize(
    "name",
    [
        "whole",
        "gaps",
        "power",
        "prices",
        "types",
        "no network",
        "no cable types",
        "no costs",
        "far substations",
        "unused depths",
    ],
)
def test_a_written_plant_is_valid_and_holds_every_part_exactly(name, offshore, tmp_path):
    case, path = varied(offshore, name), tmp_path / "plant.yaml"
    with warnings.catch_warnings(action="error"):  # the depth limit is no code of a user's
        write_windio(path, case)
    windIO.validate(str(path), "plant/wind_energy_system")
    for again in (load_case(path), case_from_files(path)):
        for part in PARTS:
            assert_same(getattr(case, part), getattr(again, part))
        assert [rule.name for rule in again.rules] == [rule.name for rule in case.rules]
        assert all("no shear" in note for note in again.notes)


def test_other_tools_see_the_edges_and_the_depths(offshore, tmp_path):
    write_windio(path := tmp_path / "plant.yaml", offshore)
    document = yaml.safe_load(path.read_text())
    edges = document["wind_farm"][ARRAY]["edges"]
    assert edges == [[0, -1, 0], [1, -1, 1], [2, 1, 0], [3, -2, 0]]
    listed = document["site"]["bathymetry"]
    x, y = (np.array(listed["coordinates"][axis]) for axis in "xy")
    assert len(x) == 225
    assert listed["depth"] == pytest.approx(20 + x / 70 + y / 300)


def test_another_layout_is_written_without_the_network(offshore, tmp_path):
    write_windio(path := tmp_path / "plant.yaml", offshore, offshore.x + 1, offshore.y)
    again = load_case(path)
    assert again.network is None
    assert again.cables.max_feeders == 3


def test_a_large_grid_is_cropped_and_passes_the_limit_on_text(offshore, tmp_path, monkeypatch):
    nodes = np.arange(-5000.0, 5100, 10)
    table = np.random.default_rng(0).uniform(20, 40, (len(nodes), len(nodes)))
    case = offshore.replace(depths=Depths(nodes, nodes, table))
    write_windio(path := tmp_path / "plant.yaml", case)
    monkeypatch.setattr(yaml_limits, "MAX_YAML_CHARACTERS", path.stat().st_size // 2)
    depths = load_case(path).depths
    assert depths.depth.size < table.size / 20
    points = np.random.default_rng(1).uniform(-100, 1100, (2, 100))
    np.testing.assert_array_equal(depths.at(*points), case.depths.at(*points))


@pytest.fixture
def foreign(offshore, tmp_path):
    """Save a file as another tool would, with more keys in its site and in each of its farms."""
    write_windio(path := tmp_path / "system.yaml", offshore.replace(**dict.fromkeys(PARTS)))
    plain = yaml.safe_load(path.read_text())

    def save(site=None, *farms):
        listed = [plain["wind_farm"] | farm for farm in farms or [{}]]
        document = plain | {"site": plain["site"] | (site or {}), "wind_farm": listed}
        path.write_text(yaml.dump(document).replace("'!include depth.nc'", "!include depth.nc"))
        return path

    return save


def farm(edges=((1, 0, 0), (-1, 0, 1), (2, 3, 0), (3, -1, 1)), x=(0,), y=(0,), **cables):
    cables = {"cable_type": [0, 1], "cross_section": [95, 240], "capacity": [1, 2]} | cables
    places = [{"coordinates": {"x": [a], "y": [b]}} for a, b in zip(x, y, strict=True)]
    return {
        "electrical_substations": [{"electrical_substation": place} for place in places],
        ARRAY: {"edges": [list(edge) for edge in edges], "cables": cables},
    }


def test_the_schemas_form_is_read(foreign):
    bathymetry = {"coordinates": CORNERS, "depth": [10, 20, 30, 40]}
    case = load_case(foreign({"bathymetry": bathymetry}, farm(cost=[5, 7])))
    assert case.depths.at(250.0, 500.0) == 22.5
    assert case.substations.tolist() == [[0, 0]]
    assert case.network.to.tolist() == [-1, 0, 3, -1]
    assert (case.cables.turbines.tolist(), case.cables.cost.tolist()) == ([1, 2], [5, 7])
    assert case.cables.names == ("95 mm2", "240 mm2")
    assert case.notes == ("The cables' capacity is read as a number of turbines.",)


def test_the_form_of_the_iea_740_plant_is_read(foreign, tmp_path):
    with netCDF4.Dataset(tmp_path / "depth.nc", "w") as file:
        for name, nodes in (("y", [1000, 0]), ("x", [0, 1000])):
            file.createDimension(name, 2)
            file.createVariable(name, "f8", (name,))[:] = nodes
        file.createVariable("depth", "f8", ("y", "x"))[:] = [[30, 40], [10, 20]]
    older = farm(capacity=None, turbines_supplied=[1, 2], current_capacity=[300, 480])
    older["electrical_substations"] = {"coordinates": {"x": [5], "y": [6]}}
    case = load_case(foreign({"Bathymetry": "!include depth.nc"}, older))
    assert case.depths.at(250.0, 500.0) == 22.5
    assert (case.substations.tolist(), case.cables.turbines.tolist()) == ([[5, 6]], [1, 2])
    assert case.cables.cost is None
    assert case.notes == (f"Not used: wind_farm.{ARRAY}.cables.current_capacity.",)


def test_each_farm_of_a_list_numbers_its_own_nodes(foreign):
    moved = {"layouts": [{"coordinates": {"x": [600, 600, 800, 800], "y": [300, 700] * 2}}]}
    case = load_case(foreign(None, farm(), farm(x=[990], y=[990]) | moved))
    assert case.substations.tolist() == [[0, 0], [990, 990]]
    assert case.network.to.tolist() == [-1, 0, 3, -1, -2, 4, 7, -2]


@pytest.mark.parametrize(
    ("first", "second", "note"),
    [(-1, -2, None), (-2, -1, "-1 is read as the last"), (4, 5, "nodes from 4 on")],
)
def test_substations_may_be_numbered_in_three_ways(first, second, note, foreign):
    edges = [(0, first), (1, 0), (2, 3), (3, second)]
    case = load_case(foreign(None, farm(edges, x=[0, 1000], y=[0, 0])))
    assert case.network.to.tolist() == [-1, 0, 3, -2]
    assert note in case.notes[1] if note else len(case.notes) == 1


def test_a_dearer_type_than_the_load_needs_is_noted(foreign):
    case = load_case(foreign(None, farm([(1, 0, 1), (-1, 0, 1), (2, 3, 0), (3, -1, 1)])))
    assert "another type for 1 cable(s)" in case.notes[-1]
    assert "1 in place of 0 from turbine 1" in case.notes[-1]


BAD_DEPTHS = [
    ("!include depth.nc", "there is no file"),
    (7, "must be a mapping"),
    ({"coordinates": CORNERS}, "no variable named depth"),
    ({"coordinates": CORNERS, "depth": [1, 2, 3]}, "does not fit"),
    ({"coordinates": CORNERS, "depth": ["a", 2, 3, 4]}, "must hold numbers"),
    ({"coordinates": CORNERS, "depth": [-10, -20, -30, -40]}, "negative heights"),
    ({"coordinates": CORNERS | {"crs": "EPSG:4326"}, "depth": [20] * 4}, "must be in metres"),
    ({"x": [0, 900, 0, 900], "y": CORNERS["y"], "depth": [20] * 4}, "miss part of the site"),
    ({"x": [0, 1000], "y": [0, 1000], "depth": [[1, 2], [3, 4]]}, "needs dims"),
    ({"openmdao_wflo": {"x": [0, 1e3], "y": [0, 1e3], "depth": "AAAA"}}, "is damaged"),
]


@pytest.mark.parametrize(("bathymetry", "cause"), BAD_DEPTHS)
def test_bad_depths_are_left_out_unless_they_are_needed(bathymetry, cause, foreign):
    case = load_case(foreign({"bathymetry": bathymetry}))
    assert case.depths is None
    assert case.notes[-1].startswith("Left out the case's depths")
    assert cause in case.notes[-1]
    with pytest.raises(InputError, match=cause):
        load_case(foreign({"bathymetry": bathymetry, "openmdao_wflo": {"max_depth": 30}}))


@pytest.mark.parametrize(
    ("keys", "part", "cause"),
    [
        (farm([(0, -1), (1, 0), (2, 3)]), "network", "does not lead to a substation"),
        (farm([(0, -1), (1, 0), (2, 1)]), "network", "turbine 3 has no cable"),
        (farm([(0, -1), (1, 0), (2, 1), (3, 2), (3, -1)]), "network", "closes a ring"),
        (farm([(0, -2)]), "network", "1 substation(s)"),
        (farm([(0, [1])]), "network", "must be [from, to, type]"),
        (farm([(0, -1, 5)]), "network", "cable_type does not list"),
        (farm(x=[], y=[]), "network", "0 substation(s)"),
        (farm(capacity=[300, 480]), "cables", "hardly a number of turbines"),
        (farm(cost=[1]), "cables", "same length"),
        ({ARRAY: "later"}, "cables", "must be a mapping"),
        (farm(x=["east"]), "substations", "real numbers"),
        ({"electrical_substations": [{"capacity": 5}]}, "substations", "coordinates is missing"),
    ],
)
def test_bad_electrical_parts_are_left_out(keys, part, cause, foreign):
    case = load_case(foreign(None, keys))
    value = getattr(case, part)
    assert value is None or not len(value)
    assert any(f"Left out the case's {part}" in note and cause in note for note in case.notes)


def test_a_misspelled_key_of_these_parts_stops_nothing(foreign):
    case = load_case(foreign({"bathymetri": 1}, farm(costs=[1, 2])))
    assert "Not used: site.bathymetri." in case.notes
    assert f"Not used: wind_farm.{ARRAY}.cables.costs." in case.notes
