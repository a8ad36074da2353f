"""Route straight cables by annealing."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numba
import numpy as np
from scipy.spatial import KDTree

from openmdao_wflo.economics.routing.districts import District, district, feeders_near
from openmdao_wflo.economics.routing.obstacles import obstacles_of
from openmdao_wflo.economics.routing.rewiring import anneal_network
from openmdao_wflo.economics.routing.sweep import swept
from openmdao_wflo.economics.routing.tree import (
    CROSSINGS,
    EXCESS,
    IS_SUSPECT,
    KEPT,
    LOAD,
    PARENT,
    Tree,
    make_tree,
)
from openmdao_wflo.economics.routing.wiring import Wiring, make_wiring
from openmdao_wflo.plant.cables import Integers
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.network import CableNetwork

#: Steps for each turbine: to mend a network, for a first one, and for a good one.
MEND, QUICK, THOROUGH = 300, 3000, 40_000
_MOST_STEPS = 6e6  # of a thorough chain in a large farm
_STAGES = 40
# Temperatures and penalties are in the cost of a typical link.
HOT, WARM, COLD = 0.5, 0.15, 0.02
SOFT, HARD = 1.0, 100.0
_OVERLOAD = 3.0  # the soft penalty on loads in a tree for detours
_FRESH_HEAT, _FREEZING = 0.8, 0.05
_WHOLE_SHARE = 0.35  # of the steps, for chains of the whole farm; the rest are for districts
_DISTRICT, _DISTRICT_STEPS = 24, 350  # turbines, and steps for each: many short tries do best
_AS_IT_IS = np.zeros((1, 2))
_CHAINS = 2  # whatever the number of threads, so that a seed gives one result
_LARGE = 150  # turbines, beyond which districts take over from chains of the whole farm


class Route(NamedTuple):
    """A network as the kernels hold it. Of two routes, the lesser is the better."""

    faults: float
    cost: float
    parents: Integers


class Router:
    """Routes the layouts of one case. Any number of threads may share it."""

    def __init__(self, case: Case, guesses_detours: bool = False) -> None:
        self.wiring = make_wiring(case, guesses_detours)
        self._origin = case.boundary.origin
        self._substations = (case.substations - self._origin).T

    def nodes(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Return the turbines and then the substations, from a layout in m from the origin."""
        return np.append(x, self._substations[0]), np.append(y, self._substations[1])

    def parents(self, network: CableNetwork) -> Integers:
        """Return a network as the kernels hold it."""
        count = self.wiring.turbines
        ends = np.where(network.to < 0, count - 1 - network.to, network.to)
        return np.append(ends, np.arange(count, len(self.wiring.demand)))

    def network(self, parents: Integers) -> CableNetwork:
        """Undo `parents`."""
        count = self.wiring.turbines
        return CableNetwork(np.where(parents < count, parents, count - 1 - parents)[:count])

    def link_cost(self, x: Floats, y: Floats) -> float:
        """Return what a typical link of a layout costs: the scale of the problem."""
        return self._spacing(x, y) * float(self.wiring.price[1:].mean() or 1.0)

    def anneal(
        self,
        x: Floats,
        y: Floats,
        start: Integers | None,
        steps: int,
        heat: float = HOT,
        seed: int | list[int] = 0,
    ) -> Route:
        """Return the best network seen in so many `steps` for each turbine of a layout on the map.

        With no steps, that is the `start`. By default it has a string in each wedge of the farm.
        """
        places = self.places(x, y)
        parents = swept(self.wiring, places) if start is None else start
        stages = self.link_cost(x, y) * _stages(heat) if steps else _AS_IT_IS
        return _annealed(self.wiring, places, parents, stages, steps, seed)[0]

    def fitted(self, x: Floats, y: Floats, start: Integers | None) -> Route:
        """Return the `start` if it is sound for a layout, and otherwise a mended or a new one."""
        if start is None:
            return self.improved(x, y, None, QUICK / THOROUGH / 2)
        route = self.anneal(x, y, start, 0)
        if route.faults:
            route = self.anneal(x, y, route.parents, MEND, COLD)
        if route.faults:
            route = self._reworked(x, y, route, QUICK, until_sound=True)
        return route

    def improved(
        self, x: Floats, y: Floats, start: Integers | None, effort: float, seed: int = 0
    ) -> Route:
        """Rework the best of a chain that begins afresh and one that begins at the `start`."""
        steps = self._steps(effort)
        whole = int(_WHOLE_SHARE * steps * min(1.0, _LARGE / len(self.wiring.own)) ** 2)

        def chain(number: int) -> Route:
            given, heat = (start, WARM) if number and start is not None else (None, _FRESH_HEAT)
            return self.anneal(x, y, given, whole, heat, [seed, number])

        with ThreadPoolExecutor(numba.get_num_threads()) as pool:
            route = best_route(*pool.map(chain, range(_CHAINS)))
        return self._reworked(x, y, route, _CHAINS * (steps - whole), seed)

    def relaxed(
        self, x: Floats, y: Floats, start: Integers, effort: float, toll: float, seed: int
    ) -> Route:
        """Return a tree that may need detours, and is no worse than the `start` at that `toll`.

        A cable that crosses another, or is blocked, pays the toll in typical links. One that runs
        along a row of turbines pays nothing. The faults are only the excess loads and feeders.
        """
        route = self._judged(self.places(x, y), start, self.link_cost(x, y), toll)
        return self._reworked(x, y, route, _CHAINS * self._steps(effort), seed, toll)

    def _reworked(
        self,
        x: Floats,
        y: Floats,
        route: Route,
        steps: int,
        seed: int = 0,
        toll: float = 0.0,
        until_sound: bool = False,
    ) -> Route:
        """Anneal a few neighbouring feeders at a time, for so many `steps` a turbine in all."""
        wiring, places, spacing = self.wiring, self.places(x, y), self._spacing(x, y)
        scale, left = self.link_cost(x, y), steps * len(wiring.own)
        rng = np.random.default_rng([seed, _CHAINS])

        def rework(job: tuple[District, float, int]) -> Integers:
            (nodes, small, parents), heat, dice = job
            stages = scale * _stages(heat, toll)
            # A soft limit on loads lets feeders trade turbines, but far out it is always broken.
            small = _tolled(small, toll, HARD if dice % 2 else _OVERLOAD)
            best, last = _annealed(small, places[nodes], parents, stages, _DISTRICT_STEPS, dice)
            return nodes[last.topology[KEPT, PARENT] if toll else best.parents]

        with ThreadPoolExecutor(numba.get_num_threads()) as pool:
            while left > 0 and (route.faults or not until_sound):
                jobs: list[tuple[District, float, int]] = []
                free, before = wiring.own, route.parents
                suspects = self._suspects(places, before) if route.faults else free
                while len(jobs) < _CHAINS and len(free) > len(jobs) * _DISTRICT / 2:
                    among = np.intersect1d(suspects, free)
                    spot = places[rng.choice(among if len(among) and rng.random() < 0.7 else free)]
                    spot += spacing * complex(*rng.normal(size=2))
                    size = int(_DISTRICT * rng.uniform(0.7, 1.4))
                    chosen = feeders_near(wiring, places, before, free, spot, size)
                    part = district(wiring, places, before, chosen)
                    jobs.append((part, HOT * rng.uniform(0.6, 1.4), int(rng.integers(2**62))))
                    free, left = np.setdiff1d(free, chosen), left - _DISTRICT_STEPS * len(chosen)
                for (part, *_), found in zip(jobs, pool.map(rework, jobs), strict=True):
                    if (found != before[part.nodes]).any():
                        parents = route.parents.copy()
                        parents[part.nodes] = found
                        # Two districts that are each sound may cross one another.
                        route = best_route(route, self._judged(places, parents, scale, toll))
        return route

    def _judged(self, places: Any, parents: Integers, scale: float, toll: float) -> Route:
        route, tree = _annealed(_tolled(self.wiring, toll, HARD), places, parents, _AS_IT_IS, 0, 0)
        if not toll:
            return route
        tolls = scale * toll * tree.totals[CROSSINGS]
        return Route(round(tree.totals[EXCESS], 5), route.cost + tolls, parents)

    def _suspects(self, places: Any, parents: Integers) -> Integers:
        """Return the turbines whose straight cables cross anything, or are overloaded."""
        tree = _annealed(self.wiring, places, parents, _AS_IT_IS, 0, 0)[1]
        is_faulty = (tree.lists[IS_SUSPECT] > 0) | (tree.topology[KEPT, LOAD] > self.wiring.limit)
        return np.flatnonzero(is_faulty[: self.wiring.turbines])

    def seconds(self, effort: float) -> float:
        """Return about how long `improved` takes."""
        count, rounds = len(self.wiring.own), 1 if numba.get_num_threads() > 1 else _CHAINS
        return rounds * self._steps(effort) * count * (3e-7 + 1e-9 * count)

    def _steps(self, effort: float) -> int:
        return int(effort * min(THOROUGH, max(_MOST_STEPS / len(self.wiring.own), QUICK)))

    def places(self, x: Floats, y: Floats) -> Any:
        """Return the nodes of a layout on the map as complex numbers, in m from the origin."""
        east, north = self.nodes(x - self._origin[0], y - self._origin[1])
        return east + 1j * north

    def _spacing(self, x: Floats, y: Floats) -> float:
        points = np.column_stack([x, y])[self.wiring.own]
        length = KDTree(points).query(points, 3)[0][:, 1:].mean() if len(points) > 2 else 1e3
        return float(max(length, 1.0))


def _tolled(wiring: Wiring, toll: float, overload: float) -> Wiring:
    """Return the problem at any `toll`. A kernel has one penalty, so an `overload` is a weight."""
    if not toll:
        return wiring
    return wiring._replace(excess_weight=wiring.excess_weight * overload / toll, clearance=0.0)


def _stages(heat: float, toll: float = 0.0) -> Floats:
    """Return rows of a temperature and a penalty, in typical links."""
    done, soft = np.linspace(0, 1, _STAGES), SOFT if heat > COLD else HARD
    temperatures = np.where(done < 0.95, heat * min(_FREEZING / heat, 1) ** done, 0.0)
    penalties = np.full(_STAGES, toll) if toll else soft * (HARD / soft) ** (done**3)
    return np.column_stack([temperatures, penalties])


def _annealed(
    wiring: Wiring, places: Any, parents: Integers, stages: Floats, steps: int, seed: Any
) -> tuple[Route, Tree]:
    """Return a chain's best network, and its last."""
    tree = make_tree(places.real, places.imag, parents, np.random.default_rng(seed))
    best, each = parents.copy(), steps * len(wiring.own) // len(stages)
    faults, cost = anneal_network(wiring, tree, stages, each, best)
    return Route(round(faults, 5), cost, best), tree


def best_route(*routes: Route) -> Route:
    """Return the first route with the fewest faults and then the least cost."""
    return min(routes, key=lambda route: route[:2])


_ROUTERS: WeakKeyDictionary[Case, Router] = WeakKeyDictionary()
_GUESSING: WeakKeyDictionary[Case, Router] = WeakKeyDictionary()


def router_of(case: Case) -> Router:
    """Return the case's router, which is prepared once."""
    if case not in _ROUTERS:
        _ROUTERS[case] = Router(case)
    return _ROUTERS[case]


def guessing_router(case: Case) -> Router:
    """Return the router for a search, to which a link through a zone is a longer one, and sound."""
    if not obstacles_of(case).are_any:
        return router_of(case)
    if case not in _GUESSING:
        _GUESSING[case] = Router(case, guesses_detours=True)
    return _GUESSING[case]
