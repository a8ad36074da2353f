"""Lay the cables of a tree: straight where they can be, and otherwise by their shortest detours.

Points are complex numbers, in m from the site's origin.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from openmdao_wflo.economics.routing.districts import feeders_of
from openmdao_wflo.economics.routing.obstacles import obstacles_of
from openmdao_wflo.economics.routing.paths import shortest_path
from openmdao_wflo.economics.routing.router import router_of
from openmdao_wflo.plant.cables import Integers
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.network import CableNetwork

_GAP = 1.0  # m between a bend and another cable, or an obstacle's corner
_SHORT_OF_THE_END = 1e-3  # m: cables that meet at their ends do not cross
_LANE, _LANES = 4.0, 12  # m between detours around one point, and how many are given room
_SLACKNESS = 1e-2  # of the cost, which tightening may take off
_ORDERS = 4  # in which the detours are laid, at most
_NEAR_ENOUGH = 2e-4  # of the cost, above that of detours which do not heed one another
_HOOKS = 4  # turbines of a feeder that its detour may lead from

_Link = frozenset[int]
_Paths = dict[tuple[int, int], Any]


def _ring(corners: int) -> Any:
    """Return a polygon that lies just outside the unit circle, with no side along a lattice."""
    turns = np.exp(1j * (2 * np.pi * np.arange(corners) / corners + 0.1))
    return 1.001 * turns / np.cos(np.pi / corners)


class Detours:
    """Lays trees for one layout."""

    def __init__(self, case: Case, x: Floats, y: Floats) -> None:
        self._router, self._obstacles = router_of(case), obstacles_of(case)
        self._wiring, self._places = self._router.wiring, self._router.places(x, y)
        self._origin = complex(*case.boundary.origin)
        self._turns: dict[int, Any] = {}

    def laid(
        self, parents: Integers, bent: Iterable[int] = (), below: float = np.inf
    ) -> CableNetwork | None:
        """Return a tree as a network without crossings, if one is found that costs `below` that.

        The cables of the `bent` turbines are the first to give way.
        """
        order, found = self._loose(parents, bent), None
        if (alone := self._lay(parents.copy(), order, below, is_alone=True))[0] >= below:
            return None
        for _ in range(_ORDERS):
            cost, paths, costs = self._lay(parents.copy(), order, below)
            if cost < below:
                below, found = cost, paths
            # An early detour may shut out a later one, which then goes first.
            worst = max(costs, key=lambda link: costs[link] - alone[2][link], default=None)
            if worst is None or worst == order[0] or cost < alone[0] * (1 + _NEAR_ENOUGH):
                break
            order.insert(0, order.pop(order.index(worst)))
        if found is None:
            return None
        count = self._wiring.turbines
        links = [tuple(end if end < count else count - 1 - end for end in ends) for ends in found]
        bends = [(path[1:-1] + self._origin).view(float).reshape(-1, 2) for path in found.values()]
        return CableNetwork.from_links(count, links, bends)  # type: ignore[arg-type]

    def _loose(self, parents: Integers, bent: Iterable[int]) -> list[_Link]:
        """Return links without which the others are clear, the shortest first."""
        import shapely

        own, places = self._wiring.own, self._places
        ends = np.column_stack([own, parents[own]])
        lines = shapely.linestrings(places[ends].view(float).reshape(-1, 2, 2))
        index, lengths = shapely.STRtree(lines), shapely.length(lines)
        is_loose = np.isin(own, list(bent))
        for blocked in self._obstacles.blocked(index):
            is_loose[blocked] = True
        points = shapely.points(places.real, places.imag)
        node, line = index.query(points, "dwithin", self._wiring.clearance)
        is_loose[line[(ends[line] != node[:, None]).all(axis=1)]] = True
        pairs = index.query(lines, "crosses")
        preference = 0.5 * (ends[:, 1] >= self._wiring.turbines) + 0.4 * lengths / lengths.max()
        while (pairs := pairs[:, ~is_loose[pairs].any(axis=0)]).size:
            is_loose[(np.bincount(pairs[0], minlength=len(own)) + preference).argmax()] = True
        return [frozenset(ends[k].tolist()) for k in lengths.argsort(kind="stable") if is_loose[k]]

    def _lay(
        self, parents: Integers, order: list[_Link], below: float, is_alone: bool = False
    ) -> tuple[float, _Paths, dict[_Link, float]]:
        """Return the cost, each link's points, and the cost of each detour that was tried.

        Each detour leaves room inside its bends for the later ones, and is tightened at the end.
        If each `is_alone`, the detours do not heed one another.
        """
        wiring, places, loose = self._wiring, self._places, set(order)
        links = [(one, int(parents[one])) for one in wiring.own.tolist()]
        straight = {link: places[list(link)] for link in links if frozenset(link) not in loose}
        fixed = np.concatenate([wiring.sides.T, _cable_sides(list(straight.values()))])
        loads = self._loads(parents)
        costs: dict[_Link, float] = {}
        cost = abs(places - places[parents]) @ self._prices(loads)
        bent: _Paths = {}
        for place, link in enumerate(order):
            child = next(end for end in link if end < wiring.turbines and parents[end] in link)
            parent, price = int(parents[child]), max(self._prices(loads)[child], 1e-9)
            cost -= price * abs(places[child] - places[parent])
            lane = 0 if is_alone else min(len(order) - 1 - place, _LANES)
            others = [] if is_alone else list(bent.values())
            least, best = below * (1 + _SLACKNESS) - cost, None
            for added, hook in self._hooks(parents, loads, child):
                if added + price * abs(places[hook] - places[parent]) >= least:
                    break
                longest = (least - added) / price
                path = self._path((hook, parent), fixed, others, lane, longest)
                if lane:  # the room may have cost it a gap that it fits through
                    longest = longest if path is None else _length(path) - 4 * _LANE * lane
                    tight = self._path((hook, parent), fixed, others, 0, longest)
                    path = path if tight is None else tight
                if path is not None:
                    least, best = added + price * _length(path), (hook, path)
            if best is None:
                return np.inf, {}, costs | {link: np.inf}
            hook, bent[hook, parent] = best
            _rehang(parents, hook, child)
            loads = loads if hook == child else self._loads(parents)
            cost, costs[link] = cost + least, least
        for ends in [] if is_alone else list(bent)[::-1]:
            others = [path for its, path in bent.items() if its != ends]
            if (path := self._path(ends, fixed, others, 0, _length(bent[ends]))) is not None:
                bent[ends] = path
        prices, paths = self._prices(loads), straight | bent
        cost = sum(
            _length(path) * prices[one if parents[one] == other else other]
            for (one, other), path in paths.items()
        )
        return cost, paths, costs

    def _path(
        self, ends: tuple[int, int], fixed: Floats, others: list[Any], lane: int, longest: float
    ) -> Any:
        """Return the shortest path past the `fixed` sides and `others`, or None."""
        posts, room = np.delete(self._places, ends), _LANE * lane
        radii = np.full(len(posts), self._wiring.clearance + room)
        sides = np.concatenate([fixed, _cable_sides(others), _sides(posts, posts, radii)])
        if lane not in self._turns:
            self._turns[lane] = self._turns_at(room)
        around = [(path[1:-1, None] + _GAP * _ring(6)).ravel() for path in others]
        turns = np.concatenate([self._turns[lane], *around])
        return shortest_path(self._places[ends[0]], self._places[ends[1]], turns, sides, longest)

    def _turns_at(self, room: float) -> Any:
        """Return where a cable may bend around the nodes and obstacles, with `room` m to spare."""
        import shapely

        (polygons, circles, fence, _), gap = self._obstacles, _GAP + room
        turns = [(self._places[:, None] + (self._wiring.clearance + room) * _ring(6)).ravel()]
        turns += [_corners(area, 1) for area in shapely.buffer(polygons, gap, join_style="mitre")]
        if fence is not None:
            turns.append(_corners(shapely.buffer(fence, -gap, join_style="mitre"), -1))
        turns += [complex(east, north) + (r + gap) * _ring(32) for east, north, r in circles]
        return np.concatenate(turns)

    def _hooks(self, parents: Integers, loads: Integers, child: int) -> list[tuple[float, int]]:
        """Return the turbines at which a link may begin, and what that adds to the others' cost."""
        wiring, places, parent = self._wiring, self._places, parents[child]
        if parent < wiring.turbines:
            return [(0.0, child)]
        hooks, prices = [], self._prices(loads)
        turned = self._prices(np.maximum(loads[child] - loads, 0)) - prices
        for hook in np.flatnonzero(feeders_of(wiring, parents) == child).tolist():
            added, node = 0.0, hook
            while node != child:
                added += turned[node] * abs(places[node] - places[parents[node]])
                node = parents[node]
            hooks.append((added + prices[child] * abs(places[hook] - places[parent]), added, hook))
        return [(added, hook) for _, added, hook in sorted(hooks)[:_HOOKS]]

    def _loads(self, parents: Integers) -> Integers:
        loads = self._router.network(parents).loads(self._wiring.demand)
        return np.append(loads, self._wiring.demand[len(loads) :])

    def _prices(self, loads: Integers) -> Floats:
        return self._wiring.price[np.minimum(loads, len(self._wiring.price) - 1)]


def _rehang(parents: Integers, hook: int, head: int) -> None:
    """Turn the links from `hook` up to `head` round, so that `hook` takes the parent of `head`."""
    above, last = parents[head], -1
    while last != head:
        onward = parents[hook]
        parents[hook], above, last, hook = above, hook, hook, onward


def _sides(first: Any, last: Any, radii: Floats) -> Floats:
    return np.column_stack([first.real, first.imag, last.real, last.imag, radii])


def _length(path: Any) -> float:
    return float(abs(path[1:] - path[:-1]).sum())


def _cable_sides(paths: list[Any]) -> Floats:
    """Return laid cables as `shortest_path` takes them."""
    if not paths:
        return np.zeros((0, 5))
    first = np.concatenate([path[:-1] for path in paths])
    last = np.concatenate([path[1:] for path in paths])
    is_bend = np.array([place > 0 for path in paths for place in range(len(path) - 1)])
    step = _SHORT_OF_THE_END * np.sign(last - first)
    return _sides(first + step * ~is_bend, last - step * ~np.roll(is_bend, -1), _GAP * is_bend)


def _corners(area: Any, sense: int) -> Any:
    """Return the corners of an area that point outwards, or inwards for a `sense` of -1."""
    import shapely

    parts = shapely.get_parts(shapely.orient_polygons(shapely.simplify(area, _GAP / 2)))
    corners = [np.zeros(0, complex)]
    for ring in shapely.get_rings(parts):
        points = shapely.get_coordinates(ring)[:-1] @ [1, 1j]
        turn = ((np.roll(points, -1) - points) * (points - np.roll(points, 1)).conj()).imag
        corners.append(points[sense * turn > 0])
    return np.concatenate(corners)
