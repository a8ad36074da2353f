"""Every format holds one plane, which bilinear and linear interpolation give exactly."""

import netCDF4
import numpy as np
import pyproj
import pytest

from openmdao_wflo import InputError, case_from_files
from openmdao_wflo.files.depths import options

NODES = np.arange(-250.0, 1300, 250)
PROBES = np.random.default_rng(0).uniform(0, 1000, (2, 50))
HEADER = "ncols 7\nnrows 7\nxllcenter -250\nyllcenter -250\ncellsize 250\n"
ONLY_DRAWN = "The depths are only drawn, as no cost and no limit depends on them."


def plane(x, y):
    return 20 + x / 100 + y / 250


GRID = plane(NODES[:, None], NODES)
POINTS = np.column_stack(
    [*np.reshape(np.meshgrid(NODES, NODES, indexing="ij"), (2, -1)), GRID.ravel()]
)


def lines(rows, separator=" "):
    return "".join(separator.join(map(repr, row)) + "\n" for row in rows.tolist())


@pytest.fixture
def read(offshore):
    bare = offshore.replace(costs=None, max_depth=None, depths=None)
    return lambda path, **arguments: case_from_files(bare, depth=path, **arguments)


def assert_plane(case):
    assert case.depths.at(*PROBES) == pytest.approx(plane(*PROBES), abs=1e-5)


@pytest.fixture
def netcdf(tmp_path):
    """Save variables, each of which is its dimensions, its values and any attributes."""

    def save(form="NETCDF4", **variables):
        with netCDF4.Dataset(path := tmp_path / "depth.nc", "w", format=form) as file:
            for name, (dims, values, *more) in variables.items():
                for dim, length in zip(dims.split(), np.shape(values), strict=True):
                    if dim not in file.dimensions:
                        file.createDimension(dim, length)
                variable = file.createVariable(name, "f4", dims.split(), fill_value=-5555)
                variable.setncatts(dict(*more))
                variable[...] = values
        return path

    return save


AXES = {"x": ("x", NODES), "y": ("y", NODES)}
MESH = np.meshgrid(NODES, NODES, indexing="ij")
NETCDF_FORMS = {
    "x first": AXES | {"depth": ("x y", GRID)},
    "y first, from the north": {
        "Easting": ("i", NODES),
        "Northing": ("j", NODES[::-1]),
        "Water_Depth": ("j i", GRID.T[::-1], {"units": "m below LAT"}),
    },
    "oblong, with a time": {"x": ("x", NODES[1:]), "y": ("y", NODES), "z": ("t y x", [GRID[1:].T])},
    "other units": {
        "e": ("e", NODES / 1e3, {"units": "km", "standard_name": "projection_x_coordinate"}),
        "y": ("y", NODES),
        "Band1": ("e y", GRID / 0.3048, {"units": "ft"}),
    },
    "a mesh": {"x": ("i j", MESH[0]), "y": ("i j", MESH[1]), "depth": ("i j", GRID)},
    "points": {name: ("n", POINTS[::-1, k]) for k, name in enumerate(("x", "y", "depth"))},
    "fill values": AXES | {"depth": ("x y", np.ma.masked_where(MESH[0] < 0, GRID))},
    "an unknown name": AXES | {"h": ("x y", GRID)},
    "classic": AXES | {"depth": ("x y", GRID), "form": "NETCDF3_CLASSIC"},
}


@pytest.mark.parametrize("form", NETCDF_FORMS)
def test_netcdf(form, netcdf, read):
    case = read(netcdf(**NETCDF_FORMS[form]))
    assert_plane(case)
    assert np.isnan(case.depths.depth).sum() == (7 if form == "fill values" else 0)
    assert case.notes[-1] == ONLY_DRAWN
    assert bool(case.notes[:-1]) == (form == "an unknown name")


def test_other_variables_are_noted(netcdf, read):
    case = read(netcdf(**AXES, depth=("x y", GRID), slope=("x y", GRID)))
    assert case.notes == ("depth.nc: did not use 'slope'.", ONLY_DRAWN)


def test_only_the_surroundings_of_a_large_grid_are_kept(netcdf, read, monkeypatch):
    monkeypatch.setattr(options, "_MOST_UNCUT", 100)
    x, y = np.arange(-1000.0, 9000, 50), np.arange(9000.0, -1000, -40)
    case = read(netcdf(x=("x", x), y=("y", y), depth=("y x", plane(x, y[:, None]))))
    assert_plane(case)
    assert case.depths.depth.size < len(x) * len(y) / 10


@pytest.mark.parametrize(
    "variable",
    [
        {"elevation": ("x y", -GRID)},
        {"z": ("x y", -GRID)},
        {"depth": ("x y", -GRID, {"positive": "up"})},
        {"z": ("x y", np.where(MESH[0] < 0, 5, -GRID))},
    ],
)
def test_heights_are_refused_until_the_user_says_so(variable, netcdf, read):
    with pytest.raises(InputError, match=r"depth\.nc.*negative heights.*--depth-as-height"):
        read(path := netcdf(**AXES, **variable))
    assert_plane(read(path, depth_as_height=True))


WEB_MERCATOR = {"crs_wkt": pyproj.CRS(3857).to_wkt()}


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"lon": ("x", NODES), "lat": ("y", NODES), "z": ("x y", GRID)}, "longitude and latitude"),
        ({"x": ("x", NODES / 999), "y": ("y", NODES / 999), "z": ("x y", GRID)}, "longitude and"),
        (AXES | {"depth": ("x y", GRID), "crs": ("", 0, WEB_MERCATOR)}, "Web Mercator"),
        (AXES | {"a": ("x y", GRID), "b": ("x y", GRID)}, "no variable named depth"),
        (AXES | {"depth": ("t x y", [GRID, GRID])}, "does not fit"),
        (AXES | {"depth": ("x y", GRID, {"units": "fathom"})}, "is in 'fathom'"),
        (AXES | {"elevation": ("x y", GRID)}, "elevation holds heights"),
        (AXES | {"depth": ("x y", np.ma.masked_where(MESH[0] > 0, GRID))}, "miss part of the site"),
        ({"depth": ("x y", GRID)}, "there is no x and y"),
    ],
)
def test_bad_netcdf(variables, cause, netcdf, read):
    with pytest.raises(InputError, match=rf"depth\.nc.*{cause}"):
        read(netcdf(**variables))


ROWS = lines(GRID.T[::-1])
TEXT_FORMS = {
    "xyz": lines(POINTS),
    "csv": "Depth (m LAT),Northing,Easting\n" + lines(POINTS[::-1, ::-1], ","),
    "decimal commas": "x;y;z\n" + lines(POINTS, ";").replace(".", ","),
    "a hole": lines(np.delete(POINTS, 24, axis=0)),
    "gaps and codes": lines(POINTS[2:]) + "-250 -250 NaN\n-250 0 -9999\n",
    "centres": HEADER + ROWS,
    "corners": HEADER.upper().replace("CENTER -250", "CORNER -375") + ROWS.replace(".", ","),
    "wrapped": HEADER + ROWS.replace(" ", "\r\n"),
    "dx and dy": "ncols 7\nnrows 4\nxllcenter -250\nyllcorner -500\ndx 250\ndy 500\n"
    + lines(GRID.T[::-2]),
    "no data": f"{HEADER}NODATA_value -1\n" + lines(np.where(MESH[0] < 0, -1, GRID).T[::-1]),
}


@pytest.mark.parametrize("form", TEXT_FORMS)
def test_text(form, saved, read):
    case = read(saved(TEXT_FORMS[form], "depth.txt"))
    assert_plane(case)
    assert np.nanmin(case.depths.depth) >= GRID.min()


def test_the_outer_cells_of_an_esri_grid_reach_its_edge(saved, read):
    text = "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 500\n10 20\n30 40\n"
    depths = read(saved(text, "depth.asc")).depths
    assert depths.at([0, 250, 500, 1000], [0, 750, 500, 1000]).tolist() == [30, 10, 25, 20]


def test_scattered_points_far_from_the_site_are_left_alone(saved, read):
    x, y = np.random.default_rng(1).uniform(-1000, 3000, (2, 25_000))
    case = read(saved(lines(np.column_stack([x, y, plane(x, y)])), "depth.xyz"))
    assert_plane(case)
    assert case.depths.x[-1] < 1500
    assert "scattered points were resampled" in case.notes[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lon,lat,depth\n3,51,20\n3.1,51,20\n3,51.1,20\n", "longitude and latitude"),
        ("3 51 20\n3.1 51 20\n3 51.1 20\n", "longitude and latitude"),
        ("x,y\n0,0\n1000,1000\n", "no depth column"),
        ("0 0 1 5\n1000 0 2 5\n", "4 columns hold numbers"),
        ("0 0 20\n500 500 20\n1000 1000 20\n", "not on one line"),
        (lines(POINTS) + "0 0 21\n", "two depths: 20 and 21"),
        (lines(POINTS[:28]), "miss part of the site"),
        (lines(POINTS * [1, 1, -1]), "negative heights"),
        ("x y elevation\n" + lines(POINTS * [1, 1, -1]), "'elevation' holds heights"),
        (HEADER + ROWS[: ROWS.rindex(" ")], "7 rows of 7 cells, but there are 48"),
        (HEADER.replace("nrows 7", "nrows 6") + lines(GRID[:, :6]), "42 cells on 7 lines"),
        (HEADER + ROWS + "end\n", "line 13 must hold only numbers"),
        (HEADER + "zunits ft\n" + ROWS, "line 6 is 'zunits ft'"),
        (HEADER + "xllcorner 0\n" + ROWS, "either xllcorner or xllcenter"),
        (HEADER.replace("7", "99999") + ROWS, "above the limit"),
        (HEADER.replace("-250", "3").replace("250", "0.01") + ROWS, "longitude and latitude"),
        (HEADER, "no cells"),
        ("II*\0rest", "a GeoTIFF"),
        ("CDF\x01rest of it", "NetCDF|no x and y"),
    ],
    ids=lambda value: value[:24],
)
def test_bad_text(text, cause, saved, read):
    with pytest.raises(InputError, match=rf"depth\.txt.*({cause})"):
        read(saved(text, "depth.txt"))


def test_the_map_beside_an_esri_grid_is_checked(saved, read):
    saved(pyproj.CRS(2263).to_wkt("WKT1_ESRI"), "depth.prj")
    with pytest.raises(InputError, match="US survey foot"):
        read(saved(HEADER + ROWS, "depth.asc"))


def test_the_switch_and_the_limit(saved, read):
    path = saved(lines(POINTS), "depth.xyz")
    assert [rule.name for rule in read(path, max_depth=30).rules] == ["depth"]
    with pytest.raises(InputError, match="nowhere shallower than 20 m"):
        read(path, max_depth=15)
    with pytest.raises(InputError, match="leave out --depth-as-height"):
        read(path, depth_as_height=True)
    with pytest.raises(InputError, match="applies to a depth file"):
        read(None, depth_as_height=True)
    with pytest.raises(InputError, match="a depth limit needs depths"):
        read(None, max_depth=30)
    with pytest.raises(InputError, match="no such file"):
        read(path.with_suffix(".nc"))
