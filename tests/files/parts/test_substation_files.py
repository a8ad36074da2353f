import json

import pytest

from openmdao_wflo import InputError, case_from_files


def features(*geometries):
    listed = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": at}, "properties": {"mw": 9}}
        for kind, at in geometries
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed})


@pytest.mark.parametrize(
    ("text", "name", "unused"),
    [
        ("name,Easting,Northing\nA,500,600\nB,700,800\n", "s.csv", "'name'"),
        ("A 500 600\nB 700 800\n", "s.txt", "column 1"),
        (features(("Point", [500, 600]), ("MultiPoint", [[700, 800]])), "s.geojson", "'mw'"),
    ],
)
def test_points_are_read_in_order(text, name, unused, offshore, saved):
    case = case_from_files(offshore, substations=saved(text, name))
    assert case.substations.tolist() == [[500, 600], [700, 800]]
    assert f"{name}: did not use {unused}." in case.notes


@pytest.mark.parametrize("text", ["x,y\n424000,6150000\n", "424000,6150000"])
def test_one_substation(text, saved):
    case = case_from_files("hornsrev-9", substations=saved(text))
    assert case.substations.tolist() == [[424000, 6150000]]


@pytest.mark.parametrize(
    ("text", "name", "cause"),
    [
        ("x,y\n500,600\n500,600\n", "s.csv", "the same place"),
        ("x,y\n7.8,55.5\n", "s.csv", "longitude and latitude"),
        (features(("Point", [7.8, 55.5]), ("Point", [7.9, 55.5])), "s.json", "longitude and"),
        (features(("LineString", [[0, 0], [500, 600]])), "s.geojson", "feature 1 is a LineString"),
        (features(), "s.geojson", "holds no point"),
        ("x,y\n1,2\n", "s.kml", "not a known substation format"),
    ],
)
def test_bad_files(text, name, cause, saved):
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        case_from_files("iea740", substations=saved(text, name))
