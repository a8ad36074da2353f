import json
import re

import numpy as np
import pytest
import shapely

from openmdao_wflo import Circle, InputError
from openmdao_wflo.files.parts.readers import read_boundary, read_exclusions
from openmdao_wflo.files.read_options import MapOptions
from openmdao_wflo.plant.site.composite import Site

LEASE = [(0, 0), (0, 1600), (1000, 1600), (1600, 1200), (1600, 0)]
ELL = [(0, 0), (2000, 0), (2000, 800), (800, 800), (800, 2000), (0, 2000)]


def rows(points, before=""):
    return "".join(f"{before}{x},{y}\n" for x, y in points)


def square(low, high):
    return [(low, low), (high, low), (high, high), (low, high), (low, low)]


def features(*geometries, **properties):
    members = [
        {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": at}}
        for kind, at in geometries
    ]
    return json.dumps({"type": "FeatureCollection", "features": members})


def margins(site, *points):
    return site.margin(*np.array(points, dtype=float).T)


@pytest.mark.parametrize("corners", [LEASE, LEASE[::-1], [*LEASE, LEASE[0]]])
def test_either_winding_and_a_repeated_corner(saved, corners):
    for path in (
        saved("x,y\n" + rows(corners)),
        saved(features(("Polygon", [[(*corner, 5) for corner in corners]])), "site.geojson"),
    ):
        assert margins(read_boundary(path), (1550, 1550)) == pytest.approx([-263.48], abs=0.005)


@pytest.mark.parametrize(
    "text",
    [
        rows(ELL),
        "id,x,y\n" + "".join(f"{n},{x},{y}\n" for n, (x, y) in enumerate(ELL)),
        "x,y\n" + rows(ELL[:3]) + "\n" + rows(ELL[3:]),
    ],
)
def test_a_concave_site(saved, text):
    assert margins(read_boundary(saved(text)), (1400, 1100), (400, 1500)) == pytest.approx(
        [-300, 400]
    )


@pytest.mark.parametrize(
    "text",
    [
        "polygon,x,y\n" + rows(square(0, 100), "0,") + rows(square(500, 700), "1,"),
        "Name,x,y\n" + rows(square(0, 100), "West,") + rows(square(500, 700), "East,"),
        "type,x,y\n" + rows(square(0, 100), "lease,") + rows(square(500, 700), "extension,"),
        "area,x,y\nA" + rows(square(0, 100), ",") + "B" + rows(square(500, 700), ","),
        "id,x,y,radius\n" + rows(square(0, 100), "A,") + "B,600,600,100\n",
        "x,y,diameter [km]\n50,50,0.1\n600,600,0.2\n",
        rows(square(0, 100), "1,") + rows(square(500, 700), "2,"),
    ],
)
def test_several_areas(saved, text):
    site = read_boundary(saved(text))
    assert margins(site, (50, 50), (600, 600), (50, 150)) == pytest.approx([50, 100, -50])


def test_one_circle_is_a_circle(saved):
    assert read_boundary(saved("x,y,radius\n10,20,1300\n")) == Circle(1300, (10, 20))
    path = saved(features(("Point", [10, 20]), Radius=1300), "site.json")
    assert read_exclusions(path) == [Circle(1300, (10, 20))]


def test_holes_in_areas_and_in_exclusions(saved):
    ring, island = [square(0, 1000), square(200, 800)], [square(450, 550)]
    path = saved(features(("MultiPolygon", [ring, island])), "site.geojson")
    points = (500, 100), (300, 500), (500, 500)
    assert margins(read_boundary(path), *points) == pytest.approx([100, -100, 50])
    site = Site([square(-5000, 5000)], read_exclusions(path))
    assert margins(site, *points) == pytest.approx([-100, 100, -50])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n0,0\n1000,1000\n1000,0\n0,1000\n", r"row 2 crosses itself at \(500.0, 500.0\)"),
        ("x,y\n7.8,55.4\n7.9,55.4\n7.9,55.5\n", "must be in metres"),
        ("polygon,x,y\n" + rows(LEASE, "A,") + "B,0,0\n", "row 7 needs three"),
        ("x,y,radius\n0,0,NaN\n", "row 2: radius"),
        ("x,y,radius\n0,0,-5\n", "row 2: radius"),
        ("0,0,100\n500,0,100\n500,500,100\n", "no header"),
    ],
)
def test_bad_shapes_in_csv(saved, text, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read_boundary(saved(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (features(("Polygon", [square(7.8, 7.9)])), "must be in metres"),
        (features(("Point", [7.81, 55.48]), radius=500), "must be in metres"),
        (features(("Point", [500, 500])), "feature 1 is a Point"),
        (features(("LineString", LEASE)), "feature 1 is a LineString"),
        (features(("Polygon", LEASE)), "feature 1 is not GeoJSON"),
        (features(("Polygon", [square(0, 100), square(50, 900)])), "not a valid polygon"),
        (features(), "no polygon"),
        ('{"type": "MultiPoint", "coordinates": [], "crs": "EPSG:3857"}', "Web Mercator"),
        ("[1]", "no type"),
        ('{"type": "polygon"}', "type 'polygon'"),
        ("{", "not valid JSON.*line 1"),
        pytest.param("[" * 100_000, "nested too deeply", id="nested"),
    ],
)
def test_bad_geojson(saved, text, message):
    with pytest.raises(InputError, match=f"site.geojson.*{message}"):
        read_exclusions(saved(text, "site.geojson"))


def test_a_shape_inside_the_boundary_is_not_taken_for_ground(saved):
    lease, wreck = square(0, 1000), square(200, 300)
    for path in (
        saved("ring,x,y\n" + rows(lease, "0,") + rows(wreck, "1,")),
        saved("x,y,radius\n" + rows(lease) + "150,200,50\n", "circle.csv"),
        saved(features(("Polygon", [lease]), ("Polygon", [wreck])), "site.geojson"),
    ):
        with pytest.raises(InputError, match=r"at \(200.0, 200.0\) lies inside another"):
            read_boundary(path)
        assert len(read_exclusions(path)) == 2


def test_one_circle_in_degrees_is_refused(saved):
    with pytest.raises(InputError, match="must be in metres"):
        read_exclusions(saved("x,y,radius\n7.85,55.5,500\n"))


def test_points_with_a_buffer_are_circles_and_not_corners(saved):
    zones = read_exclusions(saved("name,x,y,buffer\nA,0,0,200\nB,900,0,200\nC,0,900,50\n"))
    assert zones == [Circle(200, (0, 0)), Circle(200, (900, 0)), Circle(50, (0, 900))]


def test_houses_with_a_buffer_radius_are_three_circles(inputs):
    options = MapOptions()
    zones = read_exclusions(inputs / "houses.csv", options)
    assert zones == [Circle(300, (-600, -400)), Circle(300, (600, -300)), Circle(300, (0, 700))]
    assert options.notes == ["houses.csv: did not use 'name'."]


HOUSES = "A,0,0,200\nB,900,0,200\nC,0,900,50\n"


@pytest.mark.parametrize("header", ["Noise buffer", "MinRadius_m", "Setback (m)", "clearance"])
def test_a_column_that_may_be_a_radius_is_refused(saved, header):
    with pytest.raises(InputError, match=re.escape(repr(header))):
        read_exclusions(saved(f"name,x,y,{header}\n{HOUSES}"))


def test_named_points_that_become_a_polygon_are_told(saved):
    options = MapOptions()
    assert len(read_exclusions(saved(f"name,x,y,Abstand\n{HOUSES}"), options)) == 1
    assert "3 named points were joined" in options.notes[0]
    assert options.notes[1] == "table.csv: did not use 'name', 'Abstand'."


def test_a_radius_and_a_diameter_serve_their_own_rows(saved):
    zones = read_exclusions(saved("x,y,radius,diameter\n0,0,100,\n900,0,,100\n"))
    assert zones == [Circle(100), Circle(50, (900, 0))]
    with pytest.raises(InputError, match="not twice the radius"):
        read_exclusions(saved("x,y,radius,diameter\n0,0,100,100\n"))


@pytest.mark.parametrize(
    "size", [{"Buffer radius (m)": 300}, {"radius_km": 0.3}, {"diameter": "600 m", "radius": None}]
)
def test_a_points_size_goes_by_the_names_and_units_of_a_column(saved, size):
    path = saved(features(("Point", [10, 20]), **size), "site.geojson")
    assert read_exclusions(path) == [Circle(300, (10, 20))]


def test_what_geojson_holds_besides_is_named(saved):
    document = json.loads(features(("Point", [10, 20, 5]), radius=300, owner="A", blank=None))
    document["features"].append({"type": "Feature", "geometry": None})
    options = MapOptions()
    read_exclusions(saved(json.dumps(document | {"name": "wrecks"}), "site.geojson"), options)
    assert options.notes == [
        "site.geojson: did not use 'z', 'name', 'owner'.",
        "site.geojson: left out 1 feature(s) with no geometry.",
    ]


def test_a_distance_that_is_not_applied_is_refused(saved):
    for text, name in (
        (features(("Polygon", [square(0, 1000)]), buffer=200), "'buffer'"),
        (features(("Point", [10, 20]), radius=5, setback_m=200), "'setback_m'"),
    ):
        with pytest.raises(InputError, match=name):
            read_exclusions(saved(text, "site.geojson"))
    drawn = shapely.get_coordinates(shapely.box(0, 0, 50, 900).buffer(200, quad_segs=5)).tolist()
    assert len(read_exclusions(saved(features(("Polygon", [drawn]), buffer=200), "a.json"))) == 1


def on_map(crs, x, y, size=1000):
    corners = (np.array(square(0, size)) + np.array([x, y])).tolist()
    stated = {"type": "name", "properties": {"name": crs}} if isinstance(crs, str) else crs
    return json.dumps(json.loads(features(("Polygon", [corners]))) | {"crs": stated})


def test_a_lease_in_feet_is_refused_by_its_unit(inputs):
    with pytest.raises(InputError, match=r"US survey foot.*EPSG:32613"):
        read_boundary(inputs / "lease_feet.geojson")
    options = MapOptions()
    site = read_boundary(inputs / "lease_metres.geojson", options)
    assert (site.bounds, options.notes) == ((600_000, 3_600_000, 601_000, 3_601_000), [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (on_map({"type": "EPSG", "properties": {"code": 2222}}, 7e5, 9e5), "is the foot"),
        (on_map("urn:ogc:def:crs:OGC:1.3:CRS84", 8, 40, 12), "longitude and latitude"),
        # Mercator's scale is 1 / cos(53.3 degrees).
        (on_map("EPSG:3395", 9e5, 7e6), "from true lengths by 66.9%"),
        (on_map("EPSG:2053", 1e4, 3e6), "point west and south"),
    ],
)
def test_maps_without_true_metres_are_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_boundary(saved(text, "site.geojson"))


@pytest.mark.parametrize(
    ("crs", "x", "y", "note"),
    [
        ("EPSG:4326", 5e5, 6e6, "is in degrees, but its numbers are not"),
        ("site grid", 0, 0, "'site grid' is not known"),
        ("EPSG:3034", 4e6, 3e6, "by 3.3%"),
        ("EPSG:5514", -7e5, -1e6, "7.4 degrees west of true north"),
        ("EPSG:31251", 0, 2e5, None),
    ],
)
def test_doubtful_maps_are_told(saved, crs, x, y, note):
    options = MapOptions()
    site = read_boundary(saved(on_map(crs, x, y), "site.geojson"), options)
    assert site.bounds == (x, y, x + 1000, y + 1000)
    assert [note in told for told in options.notes] == [True] * bool(note)


def test_files_must_be_on_one_map(saved):
    options = MapOptions()
    read_boundary(saved(on_map("EPSG:25832", 5e5, 6e6), "lease.geojson"), options)
    read_exclusions(saved(on_map("EPSG:32632", 5e5, 6e6), "same.geojson"), options)
    with pytest.raises(InputError, match=r"ED50.*but that of lease\.geojson is 'ETRS89"):
        read_exclusions(saved("x,y,radius,EPSG\n500000,6000000,50,23032\n"), options)


def test_several_polygons_without_a_polygon_column(saved):
    def ring(east):
        corners = [(east, 5000), (east + 900, 5000 + east), (east, 9900), (east, 5000)]
        return "".join(f"{x},{y}\n" for x, y in corners)

    with pytest.raises(InputError, match="row 5: the polygon closes here, and 2 more follow"):
        read_exclusions(saved("x,y\n" + "".join(ring(x) for x in (1000, 2000, 3000))))
    options = MapOptions()
    read_exclusions(
        saved("x,y\n1000,0\n2000,0\n3000,900\n\n3000,2000\n2000,2900\n0,900\n"), options
    )
    assert "above row 6 and those from it on were joined" in options.notes[0]
