"""Sites of many circles or corners: the same answers as small ones, for work that stays local."""

import pickle

import numpy as np
import pytest
import shapely

from openmdao_wflo import Circle, Site
from openmdao_wflo.plant.site import edges as site_edges
from openmdao_wflo.plant.site import index as site_index
from openmdao_wflo.plant.site.region import Region

UTM = np.array([500_000.0, 6_000_000.0])


def square(side):
    return side * np.array([(0.0, 0), (1, 0), (1, 1), (0, 1)])


def houses(count, setback=0.0, seed=0):
    """A square with 50 round exclusions to the km^2, of which some overlap or cross its edge."""
    rng, side = np.random.default_rng(seed), 1000 * np.sqrt(count / 50)
    zones = zip(rng.uniform(10, 60, count), UTM + rng.uniform(0, side, (count, 2)), strict=True)
    return Site(UTM + square(side), [Circle(*zone) for zone in zones], setback)


def coast(count, setback=0.0):
    angles = np.arange(count) * 2 * np.pi / count
    radii = 2000 + 300 * np.sin(7 * angles)
    corners = UTM + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return Site(corners, (), setback)


def around(site, count=300):
    low, high = np.reshape(site.bounds, (2, 2))
    return np.random.default_rng(1).uniform(low - 100, high + 100, (count, 2)).T


def counted(monkeypatch, owner, name, size=lambda *arguments: 1):
    """Return a list that gets the size of each call."""
    sizes, original = [], getattr(owner, name)

    def counting(*arguments):
        sizes.append(size(*arguments))
        return original(*arguments)

    monkeypatch.setattr(owner, name, counting)
    return sizes


@pytest.mark.parametrize("count", [5, 120])
def test_outline_bounds_and_origin_are_computed_once(count, monkeypatch):
    site = houses(count)
    first = site.outline(), site.sketch(), site.bounds, site.origin
    for name in ("get_coordinates", "union_all", "bounds"):
        monkeypatch.delattr(shapely, name)
    assert (site.bounds, site.origin) == first[2:]
    assert np.array_equal(np.concatenate(site.outline()), np.concatenate(first[0]))
    assert np.array_equal(np.concatenate(site.sketch()), np.concatenate(first[1]))


def test_a_caller_may_change_its_outline():
    site = Site(square(1000))
    for rings in (site.outline(), site.sketch()):
        rings[0] -= 500
        rings.clear()
    assert site.outline()[0].min() == site.sketch()[0].min() == 0


def test_set_up_is_linear_in_the_circles(monkeypatch):
    crossings = counted(monkeypatch, site_edges, "_circle_crossings", lambda _, near: len(near))
    facets = counted(
        monkeypatch,
        Region,
        "faceted",
        lambda ground, _, zones=slice(None): len(ground.circles[1][zones]),
    )
    site = houses(2000)
    site.nearest_inside(*around(site))
    site.grid(200)
    assert sum(crossings) < 3 * 2000  # every pair would be 2000 * 2000
    assert sum(facets) < 100  # those that cross the square's edge
    assert sum(map(len, site.sketch())) < 50 * 2000


@pytest.mark.parametrize(
    ("make", "owner", "name"),
    [(houses, site_edges.Edges, "_arc_gaps"), (coast, site_index.Sides, "_gaps")],
)
def test_a_margin_measures_only_a_few_pieces(make, owner, name, monkeypatch):
    site = make(2000)
    measured = counted(monkeypatch, owner, name, lambda _, at, pieces: len(at) * pieces.shape[-1])
    site.margin(*around(site))
    assert 300 <= sum(measured) < 300 * 30


def test_points_on_open_ground_need_no_search(monkeypatch):
    site = houses(120)
    x, y = site.grid(100)
    searches = counted(monkeypatch, site_edges.Edges, "nearest")
    assert np.array_equal(site.nearest_inside(x, y), (x, y))
    assert not searches


def mixed(seed):
    """Shapes of very different sizes: round areas, a fine coast, and small and large zones."""
    rng = np.random.default_rng(seed)

    def circles(count, largest):
        radii = np.exp(rng.uniform(np.log(3), np.log(largest), count))
        return [Circle(radius, UTM + rng.uniform(-2500, 2500, 2)) for radius in radii]

    blocks = [UTM + rng.uniform(-2500, 2500, 2) + square(rng.uniform(20, 600)) for _ in range(8)]
    return Site([coast(300).areas[0], *circles(40, 900)], [*circles(60, 700), *blocks])


@pytest.mark.parametrize("seed", range(4))
def test_the_index_finds_what_trying_every_piece_finds(seed, monkeypatch):
    site = mixed(seed)
    centres = np.array([zone.center for zone in site.exclusions[:60]]).T
    x, y = np.hstack([around(site, 2000), centres, [[0.0], [0.0]]])
    for module in (site_index, site_edges):
        monkeypatch.setattr(module, "FEW", 10**4)
    assert site.margin(x, y) == pytest.approx(mixed(seed).margin(x, y), abs=1e-8)


def test_margin_among_many_circles_by_hand():
    places = 300.0 * (np.indices((12, 12)).reshape(2, -1).T + 1)
    radii = np.random.default_rng(0).uniform(5, 140, len(places))
    site = Site(square(3900), [Circle(*zone) for zone in zip(radii, places, strict=True)], 4)
    x, y = np.random.default_rng(1).uniform(0, 3900, (2, 1000))
    to_zones = (np.hypot(x[:, None] - places[:, 0], y[:, None] - places[:, 1]) - radii).min(axis=1)
    expected = np.min([to_zones, x, y, 3900 - x, 3900 - y], axis=0) - 4
    assert pickle.loads(pickle.dumps(site)).margin(x, y) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("setback", [0, 25])
def test_a_sketch_lies_just_inside_the_outline(setback):
    site = houses(110, setback)
    sketch, outline = np.concatenate(site.sketch()), np.concatenate(site.outline())
    assert len(sketch) < len(outline) / 10
    margins = site.margin(*sketch.T)
    assert -1e-6 < margins.min() <= margins.max() < 0.11


@pytest.mark.parametrize("setback", [0, 25])
def test_bounds_are_the_outlines_where_circles_set_them(setback):
    rim = [Circle(80, (x, 0)) for x in range(0, 1500, 100)]
    inner = [Circle(5, (100 + 12 * step, 700)) for step in range(100)]
    site = Site(square(1400), rim + inner, setback)
    outline = np.concatenate(site.outline())
    assert site.bounds == pytest.approx((*outline.min(axis=0), *outline.max(axis=0)), abs=1e-9)
    assert site.bounds[1] == pytest.approx(np.sqrt((80 + setback) ** 2 - 50**2), abs=0.01)


def test_ground_too_thin_for_a_sketch_is_kept():
    places = 100.0 * np.indices((11, 11)).reshape(2, -1).T
    site = Site(square(1000), [Circle(70.705, place) for place in places])
    assert site.margin(*site.nearest_inside([52.0], [47.0])) >= -1e-7
    assert len(site.sketch()) == 100


@pytest.mark.parametrize("site", [houses(150), houses(150, 25), coast(500), coast(500, 400)])
def test_nearest_inside_and_holds_agree_with_the_margin(site):
    x, y = around(site)
    new_x, new_y = site.nearest_inside(x, y)
    assert site.margin(new_x, new_y).min() >= -1e-7
    edge = shapely.MultiLineString(site.outline())
    least = np.where(site.margin(x, y) < 0, shapely.distance(edge, shapely.points(x, y)), 0)
    assert np.percentile(np.hypot(new_x - x, new_y - y) - least, 98) < 0.5
    x, y = np.append(x, new_x), np.append(y, new_y)
    for tolerance in (0.0, 1e-6, 25.0, 40.0):
        assert np.array_equal(site.holds(x, y, tolerance), site.margin(x, y) >= -tolerance)
