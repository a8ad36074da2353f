import json

import numpy as np
import pytest

from openmdao_wflo import Circle, InputError
from openmdao_wflo.files.loose.readers import read_boundary, read_exclusions
from openmdao_wflo.plant.site import Site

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
        ('{"crs": {"properties": {"name": "EPSG:3857"}}}', "Web Mercator"),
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
