"""Default runs on seeded, awkward sites that are known to hold their turbines.

Each site is drawn together with a feasible layout, which the optimizer is not shown. A run must
not be refused, must end feasible by a check with no tolerance that shares no code with the
package, and must end within 0.1 % of what a further lbfgs descent reaches.
"""

import argparse
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import shapely
from scipy.spatial.distance import cdist

import openmdao_wflo as wflo

MOST_LEFT = 1e-3  # of the AEP, to a further descent
MAP_ORIGIN = np.array([512_000.0, 6_040_000.0])
MOST_TURBINES = 70

Rng = np.random.Generator


@dataclass
class Land:
    """Polygons to stand in, less polygons and circles (x, y, radius), and a setback. All in m."""

    areas: list[np.ndarray]
    polygons: list[np.ndarray] = field(default_factory=list)
    circles: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))
    setback: float = 0.0

    def ground(self) -> shapely.Geometry:
        areas, holes = (
            shapely.union_all([shapely.Polygon(each) for each in shapes])
            for shapes in (self.areas, self.polygons)
        )
        return areas.difference(holes) if self.polygons else areas

    def allows(self, points: np.ndarray) -> np.ndarray:
        ground, dots = self.ground(), shapely.points(points)
        inside = shapely.covers(ground, dots) & (ground.boundary.distance(dots) >= self.setback)
        gaps = cdist(points, self.circles[:, :2]) - self.circles[:, 2]
        return inside & (gaps >= self.setback).all(axis=1)

    def places(self, rng: Rng, count: int) -> np.ndarray:
        """Return allowed points in a random order: in the open, along the edges and in corners."""
        usable = self.ground().buffer(-self.setback - 0.5)
        points = []
        for part in shapely.get_parts(usable):
            if part.is_empty:
                continue
            low, high = np.reshape(part.bounds, (2, 2))
            share = max(int(count * part.area / usable.area), 50)
            edge = part.boundary.interpolate(rng.random(share // 2), normalized=True)
            points += [
                rng.uniform(low, high, (share, 2)),
                *map(shapely.get_coordinates, (edge, part)),
            ]
        drawn = rng.permutation(np.concatenate(points)) if points else np.zeros((0, 2))
        return drawn[self.allows(drawn)]


def blob(rng: Rng, middle: np.ndarray, radius: float) -> np.ndarray:
    count = rng.integers(4, 13)
    angles = (np.arange(count) + rng.uniform(-0.4, 0.4, count)) * 2 * np.pi / count + rng.random()
    reach = radius * rng.uniform(0.55, 1.0, count)
    return middle + reach[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])


def ridges(rng: Rng, diameter: float) -> Land:
    areas = []
    for number in range(rng.integers(1, 4)):
        bearings = rng.uniform(0, 6.3) + np.cumsum(rng.normal(0, 0.5, rng.integers(2, 7)))
        legs = rng.uniform(4, 14) * diameter * np.column_stack([np.cos(bearings), np.sin(bearings)])
        crest = MAP_ORIGIN + 15 * diameter * number + np.cumsum(np.vstack([[0, 0], legs]), axis=0)
        strip = shapely.LineString(crest).buffer(
            rng.uniform(5, 60), cap_style="flat", join_style="mitre"
        )
        areas.append(shapely.get_coordinates(strip.exterior)[:-1])
    return Land(areas)


def parcels(rng: Rng, diameter: float) -> Land:
    size, pitch = rng.choice([0.2, 1.0, 2.0, 3.0]) * diameter, rng.uniform(7, 10) * diameter
    cells = np.column_stack(np.divmod(rng.choice(36, rng.integers(5, 22), replace=False), 6))
    middles = MAP_ORIGIN + pitch * (cells + rng.uniform(-0.1, 0.1, cells.shape))
    areas = [blob(rng, middle, size * rng.uniform(0.6, 1.0)) for middle in middles]
    return Land(areas, setback=rng.choice([0, 0.15]) * size)


def exclusions(rng: Rng, diameter: float) -> Land:
    radius, count = rng.uniform(10, 18) * diameter, rng.integers(20, 150)
    middles = MAP_ORIGIN + rng.uniform(-radius, radius, (count, 2))
    sizes = rng.uniform(0.4, 1.3, count) * radius / np.sqrt(count)
    drawn = count // 4
    return Land(
        [blob(rng, MAP_ORIGIN, radius)],
        [blob(rng, *zone) for zone in zip(middles[:drawn], sizes[:drawn], strict=True)],
        np.column_stack([middles, sizes])[drawn:],
        rng.choice([0, 0.3]) * diameter,
    )


def lease(rng: Rng, diameter: float) -> Land:
    radius = rng.uniform(5, 14) * diameter
    middles = MAP_ORIGIN + rng.uniform(-radius, radius, (rng.integers(0, 3), 2))
    holes = [blob(rng, middle, radius / 3) for middle in middles]
    return Land([blob(rng, MAP_ORIGIN, radius)], holes, setback=rng.choice([0, 0.5]) * diameter)


def in_turn(points: np.ndarray, spacing: float) -> np.ndarray:
    """Take each point that keeps the spacing from those taken before it."""
    taken = []
    while len(points):
        taken.append(points[0])
        points = points[np.hypot(*(points - points[0]).T) >= spacing]
    return np.reshape(taken, (-1, 2))


def saturated(rng: Rng, land: Land, spacing: float) -> np.ndarray:
    """Add turbines at random until there is room for no more."""
    return in_turn(land.places(rng, 4000), spacing)


def packed(rng: Rng, land: Land, spacing: float) -> np.ndarray:
    """Return the fullest of 60 layouts: sweeps across the site, and triangular lattices."""
    places, layouts = land.places(rng, 4000), []
    steps, turn = np.arange(-25, 26), np.exp(1j * np.pi / 3)
    for _ in range(30):
        sweep = places[np.argsort(places @ rng.normal(size=2))]
        lattice = (steps[:, None] + rng.random() + turn * (steps + rng.random())).ravel()
        lattice *= 1.0001 * spacing * np.exp(1j * rng.random())
        lattice = MAP_ORIGIN + np.column_stack([lattice.real, lattice.imag])
        filled = np.concatenate([lattice[land.allows(lattice)], sweep])
        layouts += [in_turn(sweep, spacing), in_turn(filled, spacing)]
    return max(layouts, key=len)


#: How each kind draws its land, and its known layout.
KINDS: dict[str, tuple[Callable[..., Land], Callable[..., np.ndarray]]] = {
    "ridges": (ridges, packed),
    "parcels": (parcels, packed),
    "exclusions": (exclusions, saturated),
    "fixed": (lease, saturated),
    "crowded": (lease, packed),
}


@dataclass
class Awkward:
    """A case with only a number of turbines to place, and a `known` layout that fits its land."""

    kind: str
    land: Land
    case: wflo.Case
    known: np.ndarray

    def obeys(self, x: np.ndarray, y: np.ndarray) -> bool:
        points, moving = np.column_stack([x, y]), ~self.case.fixed
        apart = cdist(points, points) + np.diag(np.full(len(x), np.inf))
        stay = np.array_equal(points[~moving], self.known[~moving])
        spaced = apart[moving].min() >= self.case.min_spacing
        return bool(stay and spaced and self.land.allows(points[moving]).all())


def awkward_site(seed: int) -> Awkward:
    """Draw a site. Half of those with room to spare are full, and the others 60 to 100 % full."""
    rng, kind = np.random.default_rng(seed), list(KINDS)[seed % len(KINDS)]
    base = wflo.load_case(rng.choice(["iea37-16", "hornsrev-9"]))
    diameter, (draw_land, lay_out), known = base.turbine.diameter, KINDS[kind], np.zeros((0, 2))
    while not 4 <= len(known) <= MOST_TURBINES:
        land, spacing = draw_land(rng, diameter), rng.uniform(2, 5) * diameter
        known = rng.permutation(lay_out(rng, land, spacing))
    if kind != "crowded" and rng.random() < 0.5:
        known = known[: int(np.ceil(len(known) * rng.uniform(0.6, 1)))]
    built = int(len(known) * rng.uniform(0.1, 0.6)) if kind == "fixed" or rng.random() < 0.15 else 0

    circles = [wflo.Circle(radius, (x, y)) for x, y, radius in land.circles]
    site = wflo.Site(land.areas, [*land.polygons, *circles], land.setback)
    parts = {"turbine": base.turbine, "wind": base.wind, "wake": base.wake, "boundary": site}
    free = wflo.Case(**parts, num_turbines=len(known) - built)
    fixed = np.arange(len(known)) >= len(known) - built
    x, y = np.concatenate([np.column_stack([free.x, free.y]), known[fixed]]).T
    case = wflo.Case(**parts, x=x, y=y, fixed=fixed, min_spacing=spacing, name=f"{kind}-{seed}")
    return Awkward(kind, land, case, known)


def try_site(seed: int) -> tuple[str, float]:
    """Return "passed" or what went wrong, and the share that a further descent gains."""
    site = awkward_site(seed)
    if not site.obeys(*site.known.T):
        raise AssertionError(f"the known layout of site {seed} is not feasible")
    try:
        result = wflo.optimize(site.case)
    except wflo.InputError as error:
        return f"refused: {error}", 0.0
    if not (result.feasible and site.obeys(result.x, result.y)):
        return "infeasible", 0.0
    further = wflo.optimize(
        site.case.replace(x=result.x, y=result.y), init="given", optimizer="lbfgs"
    )
    left = further.aep / result.aep - 1
    if left > MOST_LEFT:
        return "short of an optimum", left
    return "passed" if result.status == "converged" else result.status, left


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=300)
    parser.add_argument("--first", type=int, default=0, help="the first site's seed")
    arguments = parser.parse_args()
    verdicts, most_left, began = Counter[str](), 0.0, time.perf_counter()
    for seed in range(arguments.first, arguments.first + arguments.sites):
        verdict, left = try_site(seed)
        verdicts[verdict.partition(":")[0]] += 1
        most_left = max(most_left, left)
        if verdict != "passed":
            print(f"site {seed}: {verdict} ({100 * left:.3f} % left)", flush=True)
    print(
        f"{dict(verdicts)} in {time.perf_counter() - began:.0f} s."
        f" A further descent gained {100 * most_left:.4f} % at most."
    )
    raise SystemExit(verdicts["passed"] < arguments.sites)


if __name__ == "__main__":
    main()
