import pickle
import tracemalloc

import numpy as np
import pytest
import shapely
from autograd import elementwise_grad, make_jvp

from openmdao_wflo import Circle, InputError, Parallelogram, load_case
from openmdao_wflo.plant.site.composite import Site

PENTAGON = [(0, 0), (0, 1600), (1000, 1600), (1600, 1200), (1600, 0)]
L_SHAPE = [(0, 0), (2000, 0), (2000, 800), (800, 800), (800, 2000), (0, 2000)]
UTM = np.array([500_000.0, 6_000_000.0])


def box(west, south, east, north):
    return np.array([(west, south), (east, south), (east, north), (west, north)], dtype=float)


def margin(site, x, y):
    return site.margin(np.array([x], float), np.array([y], float)).item()


def slope(site, x, y):
    return np.ravel(elementwise_grad(site.margin, (0, 1))(np.array([x * 1.0]), np.array([y * 1.0])))


def star(rng, centre, size, count=9):
    angles = (np.arange(count) + rng.uniform(0, 0.9, count)) * 2 * np.pi / count
    radii = size * rng.uniform(0.3, 1, (count, 1))
    return centre + radii * np.column_stack([np.cos(angles), np.sin(angles)])


def random_site(seed, setback=0.0, shift=(0.0, 0.0)):
    rng = np.random.default_rng(seed)

    def shapes(size):
        polygons = [star(rng, rng.uniform(-900, 900, 2), size) + shift for _ in range(2)]
        return polygons + [
            Circle(size * rng.uniform(0.3, 0.7), rng.uniform(-900, 900, 2) + shift)
            for _ in range(2)
        ]

    return Site(shapes(1500), shapes(500), setback)


def shapely_margin(site, x, y):
    def union(shapes):
        return shapely.union_all(
            [
                shapely.Point(s.center).buffer(s.radius, quad_segs=1000)
                if isinstance(s, Circle)
                else shapely.Polygon(s)
                for s in shapes
            ]
        )

    ground = union(site.areas) - union(site.exclusions)
    distance = shapely.distance(ground.boundary, shapely.points(x, y))
    return np.where(shapely.contains_xy(ground, x, y), distance, -distance) - site.setback


def scatter(count=200):
    return np.random.default_rng(1).uniform(-2500, 2500, (2, count))


@pytest.mark.parametrize(
    "corners", [PENTAGON, PENTAGON[::-1], [*PENTAGON, (0, 0)], [PENTAGON], np.array(PENTAGON)]
)
def test_distance_outside_a_slanted_side(corners):
    assert margin(Site(corners), 1550, 1550) == pytest.approx(-263.48, abs=0.005)


def test_concave_site():
    site = Site(L_SHAPE)
    assert margin(site, 1400, 1100) == pytest.approx(-300)
    assert margin(site, 400, 1500) == pytest.approx(400)
    assert margin(site, 770, 760) == pytest.approx(50)


def test_spikes_are_accepted():
    spiked = load_case("iea37-cs4").boundary.areas[0]
    assert margin(Site(spiked), 9361.5, 26.9) == pytest.approx(-100)
    no_width = [(0, 0), (1000, 0), (1000, 500), (1500, 500), (1000, 500), (1000, 1000), (0, 1000)]
    assert margin(Site(no_width), 1200, 500) == pytest.approx(-200)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            [UTM + np.array([(0, 0), (1000, 1000), (1000, 0), (0, 1000)])],
            r"areas\[0\] crosses itself at \(500500.0, 6000500.0\)",
        ),
        ([box(7.8, 55.4, 7.9, 55.5)], "must be in metres"),
        ([L_SHAPE, [box(7.8, 55.4, 7.9, 55.5)]], r"exclusions\[0\].*must be in metres"),
        ([L_SHAPE, Circle(5000)], "leave no ground"),
        ([L_SHAPE, L_SHAPE], "leave no ground"),
        ([Circle(500), Circle(500)], "leave no ground"),
        ([L_SHAPE, (), 600], "setback of 600 m leaves no ground"),
        ([L_SHAPE, (), -1], "setback must be at least 0"),
        ([[]], "areas is empty"),
        ([None], "areas must be a polygon"),
        ([[(0, 0), (500, 500), (0, 0)]], "three or more"),
        ([[(0, 0), (500, 500), (900, 900)]], "no area"),
        ([[(0, 0), (500, np.nan), (900, 0)]], "must be finite"),
        ([np.transpose(L_SHAPE)], r"rows of \(x, y\)"),
        ([[Circle(100)] * 5001], "above the limit"),
    ],
)
def test_bad_sites_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Site(*arguments)


@pytest.mark.parametrize("seed", range(8))
def test_margin_matches_shapely(seed):
    site, (x, y) = random_site(seed, setback=20), scatter()
    assert site.margin(x, y) == pytest.approx(shapely_margin(site, x, y), abs=0.01)


def test_circles_are_exact():
    x, y = scatter()
    reach = np.hypot(x - 10, y - 20)
    ring = Site(Circle(2000, (10, 20)), Circle(500, (10, 20)), setback=30)
    assert ring.margin(x, y) == pytest.approx(np.minimum(2000 - reach, reach - 500) - 30, abs=1e-9)
    # These two cross at (0, 400) and (0, -400).
    pair = Site([Circle(500, (-300, 0)), Circle(500, (300, 0))])
    assert margin(pair, 0, 100) == pytest.approx(300, abs=1e-9)


def test_circles_that_touch_an_edge():
    site = Site(box(-500, -500, 500, 500), Circle(500))
    assert margin(site, 490, 480) == pytest.approx(10)
    assert margin(site, 0, 600) == pytest.approx(-100)
    assert margin(Site(Circle(1000), Circle(500, (-500, 0))), 900, 0) == pytest.approx(100)


def test_the_side_is_right_level_with_a_cusp():
    site = Site(box(100, 200, 400, 500), Circle(200, (300, 500)))
    assert margin(site, 150, 500) == pytest.approx(-50)
    assert margin(site, 50, 500) == pytest.approx(-50)


def test_a_parallelogram_is_a_shape():
    shape = Parallelogram([(0, 0), (1500, 100), (1800, 1100), (300, 1000)])
    assert Site(shape).margin(*scatter()) == pytest.approx(shape.margin(*scatter()))


@pytest.mark.parametrize("second", [box(1000, 0, 2000, 1000), box(700, 0, 2000, 1000)])
def test_areas_that_touch_or_overlap_have_no_inner_edge(second):
    site = Site([box(0, 0, 1000, 1000), second], setback=100)
    assert margin(site, 1000, 500) == pytest.approx(400)
    assert len(site.outline()) == 1


@pytest.mark.parametrize("angle", [0.3, 0.7, 1.1, 2.9])
def test_rounding_leaves_no_sliver_along_a_shared_edge(angle):
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])

    def placed(points):
        return np.round(np.array(points) @ turn + UTM, 4)

    whole = placed(box(0, 0, 1000, 1000))
    joined = Site([whole, placed(box(1000, 200, 2000, 800))])
    assert margin(joined, *placed((1000, 500))) == pytest.approx(300, abs=1e-3)
    notched = Site(whole, placed(box(500, 200, 1000, 800)))
    assert margin(notched, *placed((1000, 500))) == pytest.approx(-300, abs=1e-3)


def test_map_coordinates_lose_nothing():
    x, y = scatter()
    moved = random_site(0, shift=UTM).margin(x + UTM[0], y + UTM[1])
    assert moved == pytest.approx(random_site(0).margin(x, y), abs=1e-7)


def test_every_kind_of_derivative_matches_central_differences():
    site, (x, y) = random_site(3, setback=10), scatter()
    d_dx, d_dy = elementwise_grad(site.margin, (0, 1))(x, y)
    step = 1e-4
    for found, (east, north) in ((d_dx, (step, 0)), (d_dy, (0, step))):
        change = site.margin(x + east, y + north) - site.margin(x - east, y - north)
        assert found == pytest.approx(change / (2 * step), abs=1e-6)
    assert site.margin(x + 1e-40j, y).imag / 1e-40 == pytest.approx(d_dx, abs=1e-12)
    assert make_jvp(site.margin, 1)(x, y)(np.ones_like(y))[1] == pytest.approx(d_dy, abs=1e-12)


@pytest.mark.parametrize("shift", [np.zeros(2), UTM + 0.1])
@pytest.mark.parametrize(
    ("point", "inward"),
    [
        ((1000, 0), (0, 1)),
        ((800, 1500), (-1, 0)),
        ((0, 0), (1, 1)),
        ((800, 800), (-1, -1)),
        ((460, 480), (3, 4)),
        ((500, 400), (1, 0)),
    ],
)
def test_gradient_on_an_edge_or_corner_leads_inside(point, inward, shift):
    site = Site(shift + L_SHAPE, Circle(100, shift + 400))
    assert margin(site, *(shift + point)) == pytest.approx(0, abs=1e-8)
    assert slope(site, *(shift + point)) == pytest.approx(inward / np.hypot(*inward), abs=1e-8)


def test_gradient_is_finite_at_a_centre_and_a_pinch():
    assert np.isfinite(slope(Site(L_SHAPE, Circle(100, (400, 400))), 400, 400)).all()
    pinched = Site([box(0, 0, 500, 500), box(500, 500, 900, 900)])
    assert np.hypot(*slope(pinched, 500, 500)) == pytest.approx(1)


def test_margin_keeps_the_shape_of_its_points():
    site = Site(L_SHAPE, Circle(100, (400, 400)))
    assert site.margin(*np.meshgrid([1, 2, 3], [4, 5])).tolist() == [[1, 2, 3]] * 2
    assert site.margin(np.zeros(0), np.zeros(0)).shape == (0,)
    assert np.isnan(margin(site, np.nan, 0))


def test_outline_is_the_usable_edge_with_the_ground_on_its_left():
    site = Site(box(0, 0, 1000, 1000), Circle(100, (500, 500)), setback=50)
    outer, hole = site.outline()
    assert site.bounds == pytest.approx((50, 50, 950, 950))
    assert shapely.LinearRing(outer).is_ccw
    assert not shapely.LinearRing(hole).is_ccw
    assert np.hypot(*(hole - 500).T) == pytest.approx(150, abs=0.01)


def test_nearest_inside_a_sharp_corner_with_a_setback():
    site = Site([(0, 0), (5000, -100), (5000, 100)], setback=40)
    x, y = site.nearest_inside([-100, 500, 4000], [0, 5, 1])
    assert x == pytest.approx([40 * np.hypot(5000, 100) / 100] * 2 + [4000])
    assert y == pytest.approx([0, 0, 1], abs=1e-6)


@pytest.mark.parametrize("setback", [0, 120])
@pytest.mark.parametrize("seed", range(4))
def test_nearest_inside_is_feasible_and_nearest(seed, setback):
    site, (x, y) = random_site(seed, setback, UTM), scatter() + UTM[:, None]
    new_x, new_y = site.nearest_inside(x, y)
    assert site.margin(new_x, new_y).min() >= -1e-7
    grid_x, grid_y = site.grid(60)
    to_grid = np.hypot(x[:, None] - grid_x, y[:, None] - grid_y).min(axis=1)
    assert (np.hypot(new_x - x, new_y - y) <= to_grid + 0.1).all()


def test_nearest_inside_from_the_centre_of_an_exclusion():
    x, y = Site(L_SHAPE, Circle(100, (400, 400))).nearest_inside([400], [400])
    assert np.hypot(x - 400, y - 400) == pytest.approx(100)


def test_many_points_and_corners_take_little_memory():
    site = Site(star(np.random.default_rng(0), 0, 2500, 3000), Circle(300))
    tracemalloc.start()
    margins = site.margin(*scatter(20_000))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6  # every pair would take 480 MB
    x, y = scatter(20_000)[:, -20:]
    assert margins[-20:] == pytest.approx(shapely_margin(site, x, y), abs=0.01)


def test_a_site_survives_pickling_and_leaves_its_input_alone():
    corners = np.array(L_SHAPE, dtype=float)
    site = pickle.loads(pickle.dumps(Site(corners, Circle(100), 5)))
    assert corners.flags.writeable
    assert site.areas[0].tolist() == corners.tolist()
    assert (site.exclusions, site.setback) == ((Circle(100),), 5)
    assert margin(site, 770, 760) == pytest.approx(45)


@pytest.mark.filterwarnings("error")
def test_exclusions_on_another_map_are_told():
    lease = box(0, 0, 2000, 2000) + UTM
    Site(lease, Circle(100, UTM + 9000))
    with pytest.warns(UserWarning, match="400 km or more from the site"):
        Site(lease, Circle(100, UTM - (400_100, 0)))
