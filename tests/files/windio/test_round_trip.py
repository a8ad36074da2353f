"""Whatever case can be built can be written, and reads back with the same AEP."""

import dataclasses

import numpy as np
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.files import yaml_limits
from openmdao_wflo.files.windio import physics_writer, writer
from openmdao_wflo.files.yaml_limits import load_yaml
from openmdao_wflo.physics.energy import aep
from openmdao_wflo.plant.curve import Curve
from openmdao_wflo.plant.site.boundary import Boundary
from openmdao_wflo.plant.site.unbounded import Unbounded

NAMES = [
    "",
    " ",
    "007",
    "1e3",
    "~",
    "<<",
    "=",
    "- a: b",
    "Bałtyk II",
    "\x1b[0m\0",
    "a\r\nb\x85",
    "🌬",
]
MODELS = [
    wflo.BastankhahGaussian,
    wflo.Bastankhah2016,
    wflo.Jensen,
    wflo.NiayifarGaussian,
    wflo.SimpleGaussian,
    wflo.SuperGaussian,
    wflo.TurbOPark,
]


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def odd_table(rng, peak):
    speeds = np.sort(rng.uniform(3, 25, rng.integers(2, 9))).round(pick(rng, 3, 15))
    values = peak * rng.uniform(0.2, 1, len(speeds))
    for end, side in ((speeds[0], -1), (speeds[-1], 1)):
        gap = pick(rng, None, 0, 1e-13, 1e-8, 1e-4, 0.5)  # from a step to a slope
        if gap is not None:
            speeds = np.append(speeds, [end + side * gap, 0 if side < 0 else pick(rng, 50, 120)])
            values = np.append(values, [0, 0])
    order = rng.permutation(len(speeds))
    return speeds[order], values[order]


def odd_turbine(rng):
    size = {"diameter": rng.uniform(20, 200), "hub_height": rng.uniform(60, 150)}
    size["name"] = pick(rng, *NAMES)
    peak = 10 ** rng.uniform(2, 7.5)
    ct_speeds, ct = pick(rng, odd_table(rng, 0.85), (None, 0.7), (None, 0), ([0, 100], [0.6] * 2))
    thrust = {"ct": ct, "ct_speeds": ct_speeds}
    if (form := rng.integers(6)) == 0:
        ratings = {"cut_in": pick(rng, 0, 3.3), "rated_speed": 11.1, "cut_out": 24.9}
        return wflo.Turbine.from_ratings(rated_power=peak, **size, **ratings, **thrust)
    speeds, power = odd_table(rng, peak)
    if form == 1:
        bent = Curve.between(np.array([3.0, 20]), peak * rng.random((1, 4)) / 5e3, outside=0)
        power = pick(rng, bent, Curve.level(peak))
    idle = pick(rng, 0, 0.05)
    return wflo.Turbine(wind_speeds=speeds, power=power, idle_ct=idle, **size, **thrust)


def odd_wind(rng, centre):
    count = pick(rng, 1, 2, 5)
    directions = rng.uniform(-360, 720, count)
    shares = rng.dirichlet(np.ones(count)) * pick(rng, 1, 0.985, 1.015)
    speeds, layered = rng.uniform(4, 20, pick(rng, 2, 4)), False
    if (form := rng.integers(4)) == 0:
        wind = wflo.WindResource.from_rose(directions, 100 * shares, speeds[0])
    elif form == 1:
        table = np.outer(shares, rng.dirichlet(np.ones(len(speeds)))) * pick(rng, 1, 0.01, 0.6)
        wind = wflo.WindResource(directions, speeds, table, partial=True)
    elif form == 2:
        wind = wflo.WindResource.from_weibull(directions, shares, [9] * count, [2] * count, speeds)
    else:
        x, y = (middle + np.array(pick(rng, [0.0], [-3e3, 100, 3e3])) for middle in centre)
        heights = [50, 160] if (layered := rng.random() < 0.5) else None
        shape = (len(x), len(y), *[2] * layered, count)
        tables = np.broadcast_to(shares, shape), rng.uniform(6, 11, shape), rng.uniform(1, 3, shape)
        wind = wflo.GriddedWindResource(x, y, directions, *tables, speeds, heights=heights)
    if rng.random() < 0.3:
        wind = wind.spread(72)
    return wind.with_inflow(
        turbulence_intensity=pick(rng, 0.07, rng.uniform(0.03, 0.2, wind.probability.shape)),
        **pick(
            rng,
            {},
            {"reference_height": 10},
            {"reference_height": 33.3, "shear": 0 if layered else rng.uniform(-0.1, 0.3)},
        ),
    )


def odd_site(rng, centre):
    box = centre + 900 * np.array([(-1, -1), (1, -1), (1.2, 1), (-0.8, 1)])
    angles = np.linspace(0, 2 * np.pi, 7)[:-1]
    star = centre + rng.uniform(300, 1200, (6, 1)) * np.c_[np.cos(angles), np.sin(angles)]
    shapes = [wflo.Circle(800, centre), wflo.Parallelogram(box[::-1]), box, star]
    if rng.random() < 0.3:
        return pick(rng, *shapes[:2])
    zones = [wflo.Circle(3, centre), wflo.Circle(90, centre + 400), (star - centre) / 9 + centre]
    areas, zones = ([s for s in group if rng.random() < 0.5] for group in (shapes, zones))
    return wflo.Site(areas or [star], zones, pick(rng, 0, 12.5))


def odd_wake(rng):
    model = pick(rng, *MODELS)()
    growth = [0, 1e-5, 0.04, 0.38, rng.random()]
    choices = {
        "k": growth,
        "k_a": growth,
        "k_b": growth,
        "ceps": [0.25, 0.3],
        "superposition": ["squared", "linear", "max"],
        "use_effective_ws": [True, False],
        "induction": ["momentum"],
        "rotor_average": ["center"] if model.name == "jensen" else ["center", "disc", "1x1", "2x3"],
        "turbulence": ["none", "crespo-hernandez"],
        "ground_mirror": [True, False],
    }
    changed = [key for key in choices if key in model.describe() and rng.random() < 0.6]
    return dataclasses.replace(model, **{key: pick(rng, *choices[key]) for key in changed})


def odd_case(seed):
    rng = np.random.default_rng(seed)
    centre = np.array(pick(rng, (0.0, 0.0), (512345.678, 6043210.9)))
    count, kinds = pick(rng, 1, 3), pick(rng, 1, 1, 2, 11)
    x, y = (centre + rng.uniform(-900, 900, (count, 2))).T
    return wflo.Case(
        turbine_types=[odd_turbine(rng) for _ in range(kinds)],
        types=rng.integers(kinds, size=count),
        wind=odd_wind(rng, centre),
        boundary=odd_site(rng, centre),
        wake=odd_wake(rng),
        x=x,
        y=y,
        fixed=rng.random(count) < 0.3,
        external=(rng.random(count) < 0.3) & (np.arange(count) > 0),
        names=pick(rng, None, [pick(rng, *NAMES) for _ in x]),
        name=pick(rng, *NAMES),
        min_spacing=pick(rng, 0, "3.3D", 1e-7),
    )


def written_and_read(case):
    wflo.write_windio("plant.yaml", case)
    return wflo.load_case("plant.yaml")


def assert_same_ground(case, again):
    x, y = (np.random.default_rng(0).uniform(-1500, 1500, (50, 2)) + case.boundary.origin).T
    assert again.boundary.margin(x, y) == pytest.approx(case.boundary.margin(x, y), abs=1e-6)


@pytest.mark.parametrize("seed", range(60))
def test_an_odd_case_reads_back(seed):
    case = odd_case(seed)
    again = written_and_read(case)
    assert aep(again, again.x, again.y) == pytest.approx(aep(case, case.x, case.y), rel=1e-10)
    for field in ("name", "names", "wake", "min_spacing"):
        assert getattr(again, field) == getattr(case, field)
    for field in ("x", "y", "types", "fixed", "external"):
        assert getattr(again, field).tolist() == getattr(case, field).tolist()
    speeds = np.arange(0, 130, 0.13)
    for kind, copy in zip(case.turbine_types, again.turbine_types, strict=True):
        assert copy.name == kind.name
        for curve, read in ((kind.power, copy.power), (kind.ct, copy.ct)):
            assert np.abs(read(speeds) - curve(speeds)).max() <= 1e-11 * curve.peak
    assert_same_ground(case, again)
    assert not [note for note in again.notes if "ot used" in note]


def test_a_run_with_a_steep_cut_in_is_saved(wflo_command, inputs):
    turbine = ["--turbine", inputs / "curve_steep_cut_in.csv", "--diameter", 80, "--hub-height", 70]
    quick = ["--init", "given", "--max-iterations", 1, "--sector-step", 30]
    status, _, errors = wflo_command("optimize", "hornsrev-9", *turbine, *quick, "--out", "run")
    assert status == 0, errors
    result = wflo.load_result("run")
    assert result.case.turbine.power(np.array([2.9999, 3])) == pytest.approx([0, 30e3])
    assert wflo.aep(result.case, result.x, result.y) == pytest.approx(result.aep, rel=1e-9)
    assert not any("curve" in extra for extra in wflo.write_windio("again.yaml", result.case))


def test_a_large_table_of_turbulence_is_packed(monkeypatch):
    monkeypatch.setattr(physics_writer, "_MOST_LISTED", 100)
    case = wflo.load_case("iea37-16")
    table = np.random.default_rng(0).uniform(0.05, 0.2, case.wind.probability.shape)
    case = case.replace(wind=case.wind.with_inflow(turbulence_intensity=table))
    assert any("turbulence" in extra for extra in wflo.write_windio("plant.yaml", case))
    assert np.array_equal(wflo.load_case("plant.yaml").wind.turbulence_intensity, table)


def test_a_very_large_grid_is_cut_to_the_site(monkeypatch):
    monkeypatch.setattr(physics_writer, "_MOST_UNCUT", 2000)
    axis, ones = np.arange(-20e3, 20e3, 900), np.ones((45, 45, 2))
    scale = np.random.default_rng(0).uniform(6, 11, ones.shape)
    wind = wflo.GriddedWindResource(axis, axis, [0, 180], ones / 2, scale, 2 * ones)
    case = wflo.load_case("iea37-16").replace(wind=wind)
    again = written_and_read(case)
    assert len(again.wind.x) < 10
    assert aep(again, case.x, case.y) == pytest.approx(aep(case, case.x, case.y), rel=1e-12)


def test_a_packed_grid_may_take_a_file_beyond_the_limits(monkeypatch, tmp_path):
    monkeypatch.setattr(physics_writer, "_MOST_LISTED", 100)
    monkeypatch.setattr(physics_writer, "_MOST_UNCUT", 2000)
    monkeypatch.setattr(yaml_limits, "MAX_YAML_CHARACTERS", 20_000)
    monkeypatch.setattr(yaml_limits, "MAX_FILE_BYTES", 40_000)
    axis, ones = np.linspace(-1300, 1300, 45), np.ones((45, 45, 2))
    scale = np.random.default_rng(0).uniform(6, 11, ones.shape)
    wind = wflo.GriddedWindResource(axis, axis, [0, 180], ones / 2, scale, 2 * ones)
    again = written_and_read(wflo.load_case("iea37-16").replace(wind=wind))
    assert np.array_equal(again.wind.climate, wind.climate)
    path = tmp_path / "plant.yaml"
    path.write_text(path.read_text().replace(" climate: ", " other: "))
    with pytest.raises(wflo.InputError, match="limit"):
        load_yaml(path)


def test_many_circles_get_fewer_corners(monkeypatch, tmp_path):
    monkeypatch.setattr(writer, "_MOST_CIRCLE_CORNERS", 200)
    zones = [wflo.Circle(5, (40.0 * n, 0)) for n in range(20)]
    case = wflo.load_case("hornsrev-9").replace(boundary=wflo.Site(wflo.Circle(3000), zones))
    assert written_and_read(case).boundary.exclusions == tuple(zones)
    polygons = load_yaml(tmp_path / "plant.yaml")["site"]["exclusions"]["polygons"]
    assert sum(len(polygon["x"]) for polygon in polygons) == 200


def test_a_boundary_of_the_users_own_class_is_written_as_its_outline():
    square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    frame = wflo.Site(1200 * square, 300 * square)

    class Frame(Boundary):
        margin, outline = staticmethod(frame.margin), staticmethod(frame.outline)

    case = wflo.load_case("iea37-16").replace(boundary=Frame())
    assert_same_ground(case, written_and_read(case))


def test_a_case_without_a_boundary_gets_none():
    case = wflo.load_case("iea37-16")
    ground = Unbounded.around(case.x, case.y)
    assert written_and_read(case.replace(boundary=ground)).boundary == ground


def test_a_byte_that_is_no_character_is_replaced():
    case = wflo.load_case("iea37-16").replace(name="N\udcf8rre")
    assert written_and_read(case).name == "N\ufffdrre"
