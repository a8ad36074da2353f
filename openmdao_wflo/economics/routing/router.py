"""Route straight cables by annealing."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numba
import numpy as np
from scipy.spatial import KDTree

from openmdao_wflo.economics.routing.rewiring import anneal_network
from openmdao_wflo.economics.routing.tree import make_tree
from openmdao_wflo.economics.routing.wiring import make_wiring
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


class Route(NamedTuple):
    """A network as the kernels hold it. Of two routes, the lesser is the better."""

    faults: float
    cost: float
    parents: Integers


class Router:
    """Routes the layouts of one case. Any number of threads may share it."""

    def __init__(self, case: Case) -> None:
        self.wiring = make_wiring(case)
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
        points = np.column_stack([x, y])[self.wiring.own]
        length = KDTree(points).query(points, 3)[0][:, 1:].mean() if len(points) > 2 else 1e3
        return float(max(length, 1.0) * (self.wiring.price[1:].mean() or 1.0))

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

        With no steps, that is the `start`. By default each turbine starts with its own feeder.
        """
        east, north = self.nodes(x - self._origin[0], y - self._origin[1])
        parents = self._star(east, north) if start is None else start
        stages = np.zeros((1, 2))
        if steps:
            done = np.linspace(0, 1, _STAGES)
            temperatures = np.where(done < 0.95, heat * (COLD / heat) ** done, 0.0)
            soft = SOFT if heat > COLD else HARD
            penalties = soft * (HARD / soft) ** (done**2)
            stages = self.link_cost(x, y) * np.column_stack([temperatures, penalties])
        tree, best = make_tree(east, north, parents, np.random.default_rng(seed)), parents.copy()
        each = steps * len(self.wiring.own) // len(stages)
        faults, cost = anneal_network(self.wiring, tree, stages, each, best)
        return Route(round(faults, 5), cost, best)

    def fitted(self, x: Floats, y: Floats, start: Integers | None) -> Route:
        """Return the `start` if it is sound for a layout, and otherwise a mended or a new one."""
        if start is None:
            return self.anneal(x, y, None, QUICK)
        route = self.anneal(x, y, start, 0)
        for steps, heat in ((MEND, COLD), (QUICK, WARM)):
            if route.faults:
                route = self.anneal(x, y, route.parents, steps, heat)
        return route

    def improved(
        self, x: Floats, y: Floats, start: Integers | None, effort: float, seed: int = 0
    ) -> Route:
        """Return the best of a chain that begins afresh and one that begins at the `start`."""
        steps = self._steps(effort)

        def chain(number: int) -> Route:
            given, heat = (start, WARM) if number and start is not None else (None, HOT)
            return self.anneal(x, y, given, steps, heat, [seed, number])

        with ThreadPoolExecutor(numba.get_num_threads()) as pool:
            return best_route(*pool.map(chain, range(2)))

    def seconds(self, effort: float) -> float:
        """Return about how long `improved` takes."""
        count, rounds = len(self.wiring.own), 1 if numba.get_num_threads() > 1 else 2
        return rounds * self._steps(effort) * count * (3e-7 + 5e-10 * count)

    def _steps(self, effort: float) -> int:
        return int(effort * min(THOROUGH, max(_MOST_STEPS / len(self.wiring.own), QUICK)))

    def _star(self, east: Floats, north: Floats) -> Integers:
        parents, own = np.arange(len(east)), self.wiring.own
        nearest = KDTree(self._substations.T).query(np.column_stack([east, north])[own])[1]
        parents[own] = self.wiring.turbines + nearest
        return parents


def best_route(*routes: Route) -> Route:
    """Return the first route with the fewest faults and then the least cost."""
    return min(routes, key=lambda route: route[:2])


_ROUTERS: WeakKeyDictionary[Case, Router] = WeakKeyDictionary()


def router_of(case: Case) -> Router:
    """Return the case's router, which is prepared once."""
    if case not in _ROUTERS:
        _ROUTERS[case] = Router(case)
    return _ROUTERS[case]
