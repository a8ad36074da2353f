"""A check of cable networks that shares no code with the package, and plants to try it on."""

import itertools
import math
from dataclasses import dataclass, field

import numpy as np
import pytest

import openmdao_wflo as wflo

APART = 1e-3  # m that counts as not touching
EDGE = 0.05  # m by which a cable may overstep an edge, on which a turbine may stand


def cross(one, other):
    return (one.conjugate() * other).imag


def to_segment(point, a, b):
    share = min(max(((point - a) / (b - a)).real, 0), 1)
    return abs(point - (a + share * (b - a)))


def between_segments(a, b, c, d):
    sides = cross(b - a, c - a) * cross(b - a, d - a), cross(d - c, a - c) * cross(d - c, b - c)
    if max(sides) < -1e-3:
        return 0.0
    return min(to_segment(a, c, d), to_segment(b, c, d), to_segment(c, a, b), to_segment(d, a, b))


def edges(corners):
    return zip(corners, [*corners[1:], corners[0]], strict=True)


def depth(point, corners):
    """Return how far a point lies inside a polygon, by its winding number."""
    nearest = min(to_segment(point, a, b) for a, b in edges(corners))
    turn = nearest and sum(np.angle((b - point) / (a - point)) for a, b in edges(corners))
    return nearest if abs(turn) > 1 else -nearest


def probes(a, b, corners):
    """Return the middle of each piece into which a polygon's edges cut a segment."""
    cuts = [cross(c - a, d - c) / t for c, d in edges(corners) if (t := cross(b - a, d - c))]
    shares = sorted([0, 1, *(cut for cut in cuts if 0 < cut < 1)])
    return [a + (b - a) * (low + high) / 2 for low, high in itertools.pairwise(shares)]


def pairs(points):
    return [(point.real, point.imag) for point in points]


@dataclass
class Plant:
    """A cable problem in plain numbers. Points are complex, and circles are (centre, radius)."""

    turbines: list
    substations: list
    area: list = (-9e3 - 9e3j, 9e3 - 9e3j, 9e3 + 9e3j, -9e3 + 9e3j)
    polygons: list = ()
    circles: list = ()
    #: What each type carries, in turbines, or in MW if the turbines have `megawatts`.
    carries: tuple = (2, 4)
    prices: tuple = (300.0, 500.0)
    megawatts: list | None = None
    max_feeders: int | None = None
    inside: bool = False
    external: set = field(default_factory=set)
    fixed: set = field(default_factory=set)

    def case(self):
        base, count = wflo.load_case("iea37-16"), len(self.turbines)
        ratings = sorted(set(self.megawatts or [1]))
        curves = {"diameter": 50, "hub_height": 80, "wind_speeds": [3, 12, 25], "ct": [0.8] * 3}
        limit = {"power": 1e6 * np.array(self.carries)} if self.megawatts else {}
        zones = [*map(pairs, self.polygons)]
        zones += [wflo.Circle(center=(at.real, at.imag), radius=r) for at, r in self.circles]
        return wflo.Case(
            turbine_types=[
                wflo.Turbine(name=f"{mw} MW", power=[0, mw * 1e6, mw * 1e6], **curves)
                for mw in ratings
            ],
            types=[ratings.index(mw) for mw in self.megawatts or [1] * count],
            wind=base.wind,
            boundary=wflo.Site([pairs(self.area)], zones),
            x=np.real(self.turbines),
            y=np.imag(self.turbines),
            external=[k in self.external for k in range(count)],
            fixed=[k in self.fixed | self.external for k in range(count)],
            substations=pairs(self.substations),
            cables=wflo.Cables(
                **(limit or {"turbines": self.carries}),
                cost=self.prices,
                max_feeders=self.max_feeders,
                inside_site=self.inside,
            ),
        )

    def paths(self, to, bends):
        nodes = [*self.turbines, *self.substations[::-1]]
        return {
            k: [nodes[k], *(complex(*at) for at in bends.get(k, ())), nodes[end]]
            for k, end in enumerate(to)
            if k not in self.external
        }

    def loads(self, to):
        """Return each cable's load, or None if some power reaches no substation."""
        loads = [0] * len(to)
        for turbine in set(range(len(to))) - self.external:
            at, seen = turbine, set()
            while at >= 0:
                if at in seen or at in self.external:
                    return None
                seen.add(at)
                loads[at] += self.megawatts[turbine] if self.megawatts else 1
                at = to[at]
        return loads

    def cost(self, to, bends=None):
        loads, total = self.loads(to), 0.0
        for k, path in self.paths(to, bends or {}).items():
            able = [
                p for p, most in zip(self.prices, self.carries, strict=True) if most >= loads[k]
            ]
            length = sum(abs(b - a) for a, b in itertools.pairwise(path))
            total += length * min(able, default=self.prices[-1])
        return total

    def faults(self, to, bends=None):
        """Return the kinds of fault of the network in which each turbine's cable leads `to`."""
        if (loads := self.loads(to)) is None or any(to[k] != k for k in self.external):
            return {"unconnected"}
        paths, nodes = self.paths(to, bends or {}), {*self.turbines, *self.substations}
        parts = [(k, a, b) for k, path in paths.items() for a, b in itertools.pairwise(path)]
        feeders = max(list(to).count(-1 - k) for k in range(len(self.substations)))
        found = {
            "overload": max(loads) > max(self.carries),
            "feeders": feeders > (self.max_feeders or math.inf),
            "crossing": any(
                self._meet(*one, *other, nodes) for one, other in itertools.combinations(parts, 2)
            ),
            "turbine": any(
                to_segment(node, a, b) < APART
                for k, a, b in parts
                for node in nodes - {paths[k][0], paths[k][-1]}
            ),
            "zone": any(self._is_in_zone(a, b) for _, a, b in parts),
            "outside": self.inside
            and any(
                depth(p, self.area) < -EDGE for _, a, b in parts for p in probes(a, b, self.area)
            ),
        }
        return {kind for kind, is_found in found.items() if is_found}

    @staticmethod
    def _meet(cable, a, b, other, c, d, nodes):
        shared = {a, b} & {c, d}
        if len(shared) == 1 and (cable == other or shared <= nodes):
            (ours,), (theirs,) = {a, b} - shared, {c, d} - shared
            return min(to_segment(ours, c, d), to_segment(theirs, a, b)) < APART
        return between_segments(a, b, c, d) < APART

    def _is_in_zone(self, a, b):
        return any(to_segment(at, a, b) < r - EDGE for at, r in self.circles) or any(
            depth(point, zone) > EDGE for zone in self.polygons for point in probes(a, b, zone)
        )

    def is_free(self, point):
        return (
            depth(point, self.area) > 20
            and all(depth(point, zone) < -20 for zone in self.polygons)
            and all(abs(point - at) > r + 20 for at, r in self.circles)
        )


def random_plant(seed):
    """Return a concave site with zones that may overlap one another and its edge."""
    rng = np.random.default_rng(seed)

    def star(centre, size, corners):
        turns = np.exp(2j * np.pi * (np.arange(corners) + rng.random()) / corners)
        return (centre + size * rng.uniform(0.45, 1, corners) * turns).tolist()

    def spot(reach):
        return complex(*rng.uniform(-reach, reach, 2))

    plant = Plant([], [], star(0, 5000, 11), carries=(2, int(rng.integers(3, 8))))
    plant.polygons = [star(spot(2500), 900, 5) for _ in range(rng.integers(4))]
    plant.circles = [(spot(2500), rng.uniform(200, 600)) for _ in range(rng.integers(3))]
    plant.inside = seed % 2 == 0
    homes, count = int(rng.integers(1, 4)), int(rng.integers(12, 36))
    points = []
    while len(points) < homes + count:
        point = spot(4500)
        if seed % 3 == 0:  # a lattice, whose rows hold the substations too
            point = 500 * complex(round(point.real / 500), round(point.imag / 500))
        if plant.is_free(point) and all(abs(point - other) > 250 for other in points):
            points.append(point)
    plant.substations, plant.turbines = points[:homes], points[homes:]
    if seed % 4 == 1:
        plant.external, plant.fixed = {0, 5}, {2, 3}
    if seed % 5 == 2:
        plant.megawatts, plant.carries = rng.choice([5, 8], count).tolist(), (16, 40)
    elif seed % 5 < 2:
        plant.max_feeders = math.ceil((count - len(plant.external)) / homes / plant.carries[1])
    return plant


@pytest.fixture(scope="session")
def plant_of():
    return Plant


@pytest.fixture(scope="session")
def random_plant_of():
    return random_plant


@pytest.fixture
def without_optiwindnet(monkeypatch):
    from openmdao_wflo.economics.routing import optiwindnet_routes

    monkeypatch.setattr(optiwindnet_routes, "find_spec", lambda name: None)
