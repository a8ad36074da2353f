"""The search for one layout's final network, which keeps the cheapest sound one of all routers."""

import contextlib
import itertools
import math
import time
from functools import cached_property

import numpy as np

from openmdao_wflo.economics.cable_costs import cable_cost
from openmdao_wflo.economics.routing.detours import Detours
from openmdao_wflo.economics.routing.obstacles import obstacles_of
from openmdao_wflo.economics.routing.optiwindnet_routes import Peer, PeerError
from openmdao_wflo.economics.routing.router import Route, best_route, guessing_router, router_of
from openmdao_wflo.economics.routing.soundness import network_faults
from openmdao_wflo.plant.balance_of_plant import on_substations
from openmdao_wflo.plant.cables import Integers
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.network import CableNetwork

_TOLLS = (0.08, 0.15, 0.3, 0.8)  # typical links that a crossing's detour is guessed to cost
_ROUND = 0.25  # the effort of a round's straight cables
_RELAXED = 0.25  # and that of each of its trees for detours, as a share of that
_BETTER = 1 - 1e-12


class Contest:
    """Holds the best `network` so far, with its `cost`, its `faults` and its `source`."""

    network: CableNetwork

    def __init__(self, case: Case, x: Floats, y: Floats, seed: int, limit: float | None) -> None:
        self.case, self.x, self.y, self._router = case, x, y, router_of(case)
        self.cost, self.source, self.has_asked = math.inf, "", False
        self.faults: list[str] = []
        self.notes: list[str] = []
        #: Why OptiWindNet gave no network, if it was wanted.
        self.missed: str | None = None
        #: The best network of straight cables.
        self.straight = Route(math.inf, math.inf, np.zeros(0, np.int64))
        self._deadline = time.perf_counter() + (limit or math.inf)
        self._seed, self._rounds = seed, itertools.count()
        self._rng = np.random.default_rng(seed)
        self._effort = 0.05 if limit else _ROUND
        self._detours = Detours(case, x, y)

    @cached_property
    def is_hopeless(self) -> bool:
        """Whether a turbine stands where no cable may run."""
        import shapely

        if len(on_substations(self.case, self.x, self.y)):
            return True
        places = self._router.places(self.x, self.y)[self._router.wiring.own]
        index = shapely.STRtree(shapely.points(places.real, places.imag))
        return any(map(len, obstacles_of(self.case).blocked(index)))

    def remarks(self) -> list[str]:
        """Return the `notes`, and what kept OptiWindNet from mending an unsound network."""
        advice = f"Another router may find a sound network, but {self.missed}."
        return self.notes + [advice] * bool(self.missed and self.faults)

    def offer(self, network: CableNetwork, source: str) -> None:
        """Keep a network if it has fewer kinds of fault than the best, or as few and costs less."""
        cost = cable_cost(self.case, self.x, self.y, network)
        if self.source and not self.faults and cost >= self.cost * _BETTER:
            return
        faults = network_faults(self.case, self.x, self.y, network)
        if not self.source or (len(faults), cost) < (len(self.faults), self.cost * _BETTER):
            self.network, self.cost, self.faults, self.source = network, cost, faults, source

    def anneal(self, effort: float, is_afresh: bool = False) -> Integers:
        """Route straight cables, from the best network or afresh, and return their tree."""
        start = None if is_afresh or not self.source else self._router.parents(self.network)
        route = self._router.improved(self.x, self.y, start, effort, self._dice())
        self.straight = best_route(self.straight, route)
        self.offer(self._router.network(route.parents), "own")
        return route.parents

    def detour(self, effort: float, *starts: Integers) -> None:
        """Try trees that need detours, from the best network and from any other `starts`."""
        if self.is_hopeless:
            return
        if self.straight.faults:
            self._lay(self.straight.parents, "own")
        if self.faults:  # detours mend no overload, and the wedges have none
            starts = (wedges := self._router.anneal(self.x, self.y, None, 0).parents), *starts
            self._lay(wedges, "own")
        tolls = self._rng.permutation(_TOLLS) * self._rng.uniform(0.7, 1.4)
        for toll, start in zip(tolls, itertools.cycle([*starts, None])):
            if not self.faults and time.perf_counter() >= self._deadline:
                break
            tree = self._router.parents(self.network) if start is None else start
            route = self._router.relaxed(self.x, self.y, tree, effort, toll, self._dice())
            if not route.faults and (self.faults or (route.parents != tree).any()):
                self._lay(route.parents, "own")

    def go_around(self, effort: float, start: CableNetwork | None) -> None:
        """Lay a `start` with detours, and a tree that is annealed with a guess of their lengths."""
        if self.is_hopeless or not obstacles_of(self.case).are_any:
            return
        router, tree = guessing_router(self.case), None
        if start is not None:
            self._lay(tree := router.parents(start), "own")
        route = router.improved(self.x, self.y, tree, effort, self._dice())
        if not route.faults and not np.array_equal(route.parents, tree):  # type: ignore[arg-type]
            self._lay(route.parents, "own")

    def go_on(self) -> bool:
        """Search for another round, and return whether there is time for more."""
        began, effort = time.perf_counter(), self._effort
        if began >= self._deadline or self.is_hopeless:
            return False
        tree = self.anneal(effort, is_afresh=next(self._rounds) % 2 == 0)
        self.detour(_RELAXED * effort, tree)
        now = time.perf_counter()
        # The next round may take most of the time that is left.
        self._effort = min(
            _ROUND, 4 * effort, 0.8 * effort * (self._deadline - now) / (now - began)
        )
        return self._effort > 0.01

    def ask_peer(self, seconds: float, is_polishing: bool, is_a_rescue: bool = False) -> None:
        """Lay OptiWindNet's trees, of which one takes a search of so many `seconds`.

        If our annealer `is_polishing`, it starts from the last of them. If this `is_a_rescue`, the
        timed search is left out once a network is sound, so that a seed repeats the result.
        """
        self.has_asked = True
        peer, trees = Peer(self.case, self.x, self.y), []
        with contextlib.suppress(PeerError):  # the search below may succeed, or will say why not
            trees.append(self._take(*peer.constructed()))
        if self.faults or not is_a_rescue or not trees:
            try:
                trees.append(self._take(*peer.searched(seconds, self._seed)))
            except PeerError:
                if not trees:
                    raise
        if is_polishing:
            self.detour(_RELAXED * self._effort, trees[-1])

    def prove(self, seconds: float) -> float | None:
        """Return any lower bound that `Peer.bounded` reaches, and try the tree that it finds."""
        bound, tree = Peer(self.case, self.x, self.y).bounded(seconds)
        if tree is not None:
            self._take(tree, [])
        return bound if 0 < bound < math.inf else None

    def _take(self, tree: Integers, bent: list[int]) -> Integers:
        self.offer(self._router.network(tree), "optiwindnet")
        self._lay(tree, "optiwindnet", bent)
        return tree

    def _lay(self, tree: Integers, source: str, bent: list[int] | None = None) -> None:
        network = self._detours.laid(tree, bent or (), math.inf if self.faults else self.cost)
        if network is not None:
            self.offer(network, source)

    def _dice(self) -> int:
        return int(self._rng.integers(2**62))
