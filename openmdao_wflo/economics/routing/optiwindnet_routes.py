"""Trees and lower bounds from OptiWindNet, which is the optional extra `cables`."""

import contextlib
import logging
import warnings
from collections.abc import Iterator
from datetime import timedelta
from importlib.util import find_spec
from typing import Any

import numpy as np

from openmdao_wflo.economics.routing.obstacles import obstacles_of
from openmdao_wflo.economics.routing.router import router_of
from openmdao_wflo.plant.cables import Integers
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, InputError

INSTALL = "pip install 'openmdao-wflo[cables]'"
_MARGIN = 2.0  # m: it refuses a turbine on the wrong side of an edge, and is slow with many corners
_LEAST_TURBINES = 3  # for its triangles
_RETRIES = 2  # of a timed search whose cables cross


class PeerError(InputError):
    """OptiWindNet cannot route a layout."""


def is_installed() -> bool:
    """Return whether the extra is there, without the seconds that its import takes."""
    return find_spec("optiwindnet") is not None


def refusal(case: Case) -> str | None:
    """Return why OptiWindNet cannot be asked about a case, if that is so."""
    wiring = router_of(case).wiring
    if not is_installed():
        return f"OptiWindNet is not installed. Install it with: {INSTALL}"
    if wiring.demand.max() > 1:
        return "OptiWindNet is used only for turbines that load a cable equally"
    if len(wiring.own) < _LEAST_TURBINES:
        return f"OptiWindNet is used only for {_LEAST_TURBINES} turbines or more"
    return None


class Peer:
    """One layout as OptiWindNet takes it. Each method may raise a `PeerError`.

    Its detours touch turbines and one another, so only its trees are taken, for `Detours` to lay.
    """

    def __init__(self, case: Case, x: Floats, y: Floats) -> None:
        self._wiring = wiring = router_of(case).wiring
        places = router_of(case).places(x, y)
        # Its turbines count from 0, and its substations back from -1.
        self._nodes = np.append(wiring.own, np.arange(wiring.turbines, len(places))[::-1])
        self._points = points = places[self._nodes].view(float).reshape(-1, 2)
        self._capacity = int(wiring.limit[0])
        assert case.cables is not None
        border, holes = _ground(case, points)
        with _guarded():
            from optiwindnet.api import NetworkConstraints, WindFarmNetwork

            self._limits = NetworkConstraints(max_substation_feeders=case.cables.max_feeders)
            turbines, substations = np.split(points, [len(wiring.own)])
            farm = WindFarmNetwork(self._capacity, turbines, substations, border, holes)
            self._mesh, self._links = farm.P, farm.A

    def constructed(self) -> tuple[Integers, list[int]]:
        """Return the Esau-Williams tree, which heeds no limit on feeders, and its bent cables."""
        with _guarded():
            from optiwindnet.api import EWRouter

            return self._routed(EWRouter(), None)

    def searched(self, seconds: float, seed: int) -> tuple[Integers, list[int]]:
        """Return the strings of a timed hybrid genetic search, and its bent cables."""
        with _guarded():
            from optiwindnet.api import HGSRouter

            router = HGSRouter(seconds, max_retries=_RETRIES, seed=seed % 2**31)
            return self._routed(router, self._limits)

    def bounded(self, seconds: float) -> tuple[float, Integers | None]:
        """Return a lower bound on the cost of trees of its candidate links, and any such tree.

        Its model minimizes the length. Here each link also chooses a load, and pays that price for
        the straight line between its ends, which no detour undercuts.
        """
        with _guarded():
            from optiwindnet.MILP import solver_factory
            from ortools.math_opt.python import mathopt

            solver = solver_factory("ortools.highs")
            solver.set_problem(
                self._mesh, self._links, capacity=self._capacity, constraints=self._limits
            )
            model, links, terms = solver.model, solver.metadata.link_, []
            for (one, other), flow in solver.metadata.flow_.items():
                loads = range(1, self._capacity + (other < 0))
                chosen = {load: model.add_binary_variable() for load in loads}
                model.add_linear_constraint(sum(chosen.values()) == links[one, other])
                model.add_linear_constraint(sum(q * z for q, z in chosen.items()) == flow)
                length = np.hypot(*(self._points[one] - self._points[other]))
                terms += [float(length * self._wiring.price[q]) * z for q, z in chosen.items()]
            model.minimize(mathopt.fast_sum(terms))
            limits = mathopt.SolveParameters(
                time_limit=timedelta(seconds=min(seconds, 1e9)), relative_gap_tolerance=1e-6
            )
            result = mathopt.solve(model, mathopt.SolverType.HIGHS, params=limits)
            bound = result.termination.objective_bounds.dual_bound
            if not result.has_primal_feasible_solution():
                return bound, None
            values = result.variable_values()
            return bound, self._parents([ends for ends, on in links.items() if values[on] > 0.5])

    def _routed(self, router: Any, limits: Any) -> tuple[Integers, list[int]]:
        cables = [(self._capacity, 1.0)]
        routes = router.route(self._mesh, self._links, cables, self._capacity, constraints=limits)[
            1
        ]
        # Its nodes beyond the turbines are bends. Each cable is followed out from a substation.
        count, links, bent = len(self._wiring.own), [], []
        open_ends = [(root, root, root) for root in range(count - len(self._nodes), 0)]
        for node, before, start in open_ends:
            for onward in set(routes[node]) - {before}:
                if onward < count:
                    links.append((onward, start))
                    bent += [int(self._nodes[onward])] * (node != start)
                open_ends.append((onward, node, onward if onward < count else start))
        return self._parents(links), bent

    def _parents(self, links: list[tuple[int, int]]) -> Integers:
        if len(links) != len(self._wiring.own):
            raise ValueError("its network leaves turbines out")
        parents, ends = np.arange(len(self._wiring.demand)), self._nodes[np.array(links)]
        parents[ends[:, 0]] = ends[:, 1]
        return parents


def _ground(case: Case, points: Floats) -> tuple[Floats, list[Floats]]:
    """Return the border of the area that cables may use, and its holes, none of which touch."""
    import shapely

    polygons, circles, fence, _ = obstacles_of(case)
    zones = [*polygons, *shapely.buffer(shapely.points(circles[:, :2]), circles[:, 2], quad_segs=4)]
    if fence is None and not zones:
        return np.zeros((0, 2)), []
    nodes = shapely.multipoints(points)
    if fence is None:
        fence = shapely.GeometryCollection([nodes, *zones]).envelope.buffer(1e3, join_style="mitre")
    ground = fence.difference(shapely.union_all(zones)).buffer(_MARGIN, join_style="mitre")
    for part in shapely.get_parts(ground.simplify(_MARGIN / 2)):
        if part.contains(nodes):
            border, *holes = (np.array(ring.coords[:-1]) for ring in shapely.get_rings(part))
            return border, holes
    raise PeerError("OptiWindNet needs the turbines and the substations in one connected area")


@contextlib.contextmanager
def _guarded() -> Iterator[None]:
    """Keep its warnings from the user, who cannot act on them, and name any failure."""
    logger = logging.getLogger("optiwindnet")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:  # its mesh fails in many ways on awkward sites
        raise PeerError(f"OptiWindNet failed ({type(error).__name__}: {error})") from error
    finally:
        logger.setLevel(level)
