"""A converted site holds the points that shapely says its polygons hold."""

import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from shapely import GeometryCollection, LineString, MultiPolygon, Point, Polygon, box

import openmdao_wflo as wflo

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

X, Y = np.random.default_rng(0).uniform(-200, 3200, (2, 2000))
HOLED = box(0, 0, 2000, 2000) - box(300, 300, 900, 900) - Point(1400, 1400).buffer(250)
ISLAND, APART = box(500, 500, 700, 700), Polygon([(2200, 0), (3000, 100), (2500, 2900)])
ALL = shapely.union_all([HOLED, ISLAND, APART])
BOW_TIE = Polygon([(0, 0), (1000, 1000), (1000, 0), (0, 1000)])
CABLE = LineString([(0, 2500), (1000, 2600)])


def features(*geometries, properties=None):
    members = [
        {"type": "Feature", "geometry": each.__geo_interface__, "properties": properties}
        for each in geometries
    ]
    return {"type": "FeatureCollection", "features": members}


def assert_same_ground(site, ground, setback=0.0):
    distance = shapely.distance(ground.boundary, shapely.points(X, Y))
    margin = np.where(shapely.contains_xy(ground, X, Y), distance, -distance) - setback
    assert site.margin(X, Y) == pytest.approx(margin, abs=1e-6)


FORMS = {
    "multipolygon": ALL,
    "collection": GeometryCollection([HOLED, MultiPolygon([ISLAND, APART]), Polygon()]),
    "list": [HOLED, [ISLAND, Polygon()], APART.exterior],
    "array": shapely.get_parts(ALL),
    "heights": shapely.force_3d(ALL, 12.0),
    "overlapping parts": MultiPolygon([*ALL.geoms, box(1000, 50, 1500, 400)]),
    "interface": SimpleNamespace(__geo_interface__=features(HOLED, ISLAND, APART)),
    "dict": features(ALL),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_ground(form):
    assert_same_ground(wflo.from_shapely(FORMS[form], setback=40), ALL, 40)


def test_an_exclusion_keeps_its_holes():
    lease = box(-100, -100, 3100, 3100)
    assert_same_ground(wflo.from_shapely(lease, ALL), lease - ALL)
    assert_same_ground(wflo.from_shapely(lease, Polygon()), lease)


def test_circles_stay_exact():
    wreck = features(Point(500, 0), properties={"radius": 100})
    site = wflo.from_shapely(wflo.Circle(2000), [wreck])
    assert site.margin(np.array([500, 0]), np.array([130, -1990])) == pytest.approx([30, 10])


def test_a_stray_line_among_the_areas_is_named():
    with pytest.warns(UserWarning, match="areas has a LineString, which encloses no ground"):
        assert_same_ground(wflo.from_shapely(GeometryCollection([APART, CABLE])), APART)


def test_a_polygon_that_crosses_itself_converts_once_it_is_made_valid():
    with pytest.raises(wflo.InputError, match=r"areas\[1\] crosses itself at \(500.0, 500.0\)"):
        wflo.from_shapely([APART, BOW_TIE])
    assert_same_ground(wflo.from_shapely(valid := shapely.make_valid(BOW_TIE)), valid)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((APART, [CABLE]), r"exclusions\[0\] has a LineString.*buffer"),
        ((Point(0, 0),), "areas has a Point.*buffer"),
        ((Polygon(),), "areas is empty"),
        ((box(7.8, 55.4, 7.9, 55.5),), "longitude and latitude"),
        ((SimpleNamespace(__geo_interface__=features(APART), crs="EPSG:3857"),), "Web Mercator"),
        ((SimpleNamespace(__geo_interface__=features(APART), crs="EPSG:2263"),), "foot"),
        ((Polygon(APART.exterior, [ISLAND.exterior]),), "not a valid polygon: Hole lies outside"),
        (([(0, 0), (900, 0), (0, 900)],), "use Site itself"),
        (("POLYGON EMPTY",), "not be str"),
    ],
)
def test_refusals_name_the_cause(arguments, message):
    with pytest.raises(wflo.InputError, match=message):
        wflo.from_shapely(*arguments)


def test_the_converters_import_none_of_the_other_tools():
    code = (
        "import sys, openmdao_wflo as w; w.from_pywake, w.from_floris, w.from_shapely;"
        " print(*{'py_wake', 'floris', 'xarray', 'openmdao'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
