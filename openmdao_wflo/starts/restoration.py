"""Feasibility restoration: move a layout until it holds rules of any kind.

A descent takes the shortest step that mends every broken margin to first order. Where it stalls,
turbines hop to free places, and it starts again.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr
from scipy.spatial import cKDTree

from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.feasibility import check_layout
from openmdao_wflo.plant.rules.case_rules import all_rules, general_rules, pair_rules, typical_slope
from openmdao_wflo.plant.rules.rule import Rule
from openmdao_wflo.starts.candidates import candidates, finest_step, grid_size, is_allowed
from openmdao_wflo.starts.clock import Stop
from openmdao_wflo.starts.sheared_lattices import least_room

_ROUNDS, _PATIENCE = 300, 15
_HOPS, _IDLE_HOPS = 10, 3  # in all, and in a row that gain little
_PLACES = 10_000  # about the most among which turbines hop
_BLIND_MOVES = 400  # in one hop
_LONGEST_STEP = 4.0  # diameters
_LEAST_AIM = 1e-5  # m beyond a limit
_SLACK = 0.01  # of its tolerance, by which a restored rule may still be broken


class Restorer:
    """Moves layouts of one case, which are points in m of shape (turbines, 2)."""

    def __init__(self, case: Case, stop: Stop) -> None:
        self._case, self._stop, self._moving = case, stop, np.flatnonzero(~case.fixed)
        self._rng = np.random.default_rng(0)
        self._scales: dict[str, float] = {}

    def restore(self, points: Floats) -> Floats:
        """Return a feasible layout near `points`, or else the nearest to one that was found."""
        case, places, idle = self._case, None, 0
        best, least = self.descend(points)
        for _ in range(_HOPS):
            if check_layout(case, *best.T).feasible or idle == _IDLE_HOPS or self._stop():
                break
            places = self._places() if places is None else places
            if not len(places):
                break
            trial, violation = self.descend(self._moved_blindly(self._hopped(best, places), places))
            idle = 0 if violation < 0.5 * least else idle + 1
            if violation < least or check_layout(case, *trial.T).feasible:
                best, least = trial, violation
        return best

    def descend(
        self, points: Floats, is_done: Callable[[Floats, Floats], bool] | None = None
    ) -> tuple[Floats, float]:
        """Return the layout that breaks the rules least on the way down, and its violation in m^2.

        The descent ends once the rules hold, or with `is_done` once that says so.
        """
        case, points, moving = self._case, points.astype(float), self._moving
        best, least, found, last = points, math.inf, 0, math.inf
        aim, damping = 1e-3 * case.turbine.diameter, 0.3
        # The slopes of a general rule may be costly, so they wait until it has been broken.
        engaged = {rule.name for rule in all_rules(case)}
        engaged -= {rule.name for rule in general_rules(case) if not is_done}
        for number in range(_ROUNDS):
            points[moving] = np.column_stack(case.boundary.nearest_inside(*points[moving].T))
            x, y = points.T.copy()
            margins = [(rule, rule.near_margin(case, x, y)) for rule in all_rules(case)]
            broken = {r.name for r, margin in margins if (margin < -_SLACK * r.tolerance).any()}
            if is_done(x, y) if is_done else not broken:
                return points, 0.0
            violation = sum(self._violation(*each) for each in margins)
            if violation < least:
                found = number if violation < 0.98 * least else found
                best, least = points.copy(), violation
            if number > found + _PATIENCE or self._stop():
                break
            # Aiming a little too far ends the slow creep towards a curved limit.
            aim = max(min(aim, 0.1 * math.sqrt(violation)), _LEAST_AIM)
            damping = max(damping / 2, 0.01) if violation < last else min(3 * damping, 1.5)
            engaged, last = engaged | broken, violation
            points[moving] += self._step(engaged, x, y, aim, damping)
        return best, least

    def _violation(self, rule: Rule, margin: Floats) -> float:
        """Return the sum of the squares of the broken margins, as lengths."""
        margin = margin[margin < 0]
        if not len(margin):
            return 0.0
        if rule.name not in self._scales:
            self._scales[rule.name] = typical_slope(rule, self._case)
        return float(margin @ margin) / self._scales[rule.name] ** 2

    def _step(self, engaged: set[str], x: Floats, y: Floats, aim: float, damping: float) -> Floats:
        """Return the Levenberg-Marquardt step in m that puts each margin `aim` m past its limit."""
        case, moving, rows, depths = self._case, self._moving, [], []
        for rule in all_rules(case):
            if rule.name in engaged:
                margin, by_x, by_y = rule.linearized(case, x, y, aim)
                slopes = sparse.hstack([by_x[:, moving], by_y[:, moving]], format="csr")
                norms = np.sqrt(slopes.multiply(slopes) @ np.ones(slopes.shape[1]))
                active = np.flatnonzero((margin < aim * norms) & (norms > 0))
                rows.append(slopes[active].multiply(1 / norms[active, None]))
                depths.append(aim - margin[active] / norms[active])
        depth = np.minimum(np.concatenate(depths), _LONGEST_STEP * case.turbine.diameter)
        if not len(depth):
            return np.zeros((len(moving), 2))
        step = lsqr(sparse.vstack(rows, format="csr"), depth, damping, iter_lim=50)[0]
        return step.reshape(2, -1).T

    def _places(self) -> Floats:
        case = self._case
        fine = math.sqrt(grid_size(case, 1.0)[0] / _PLACES)
        step = max(least_room(case) / 4, fine, finest_step(case))
        return candidates(case, step, self._rng.random(2), whole_edge=True)

    def _hopped(self, layout: Floats, places: Floats) -> Floats:
        """Move each turbine that breaks a rule on its place or a pair to the nearest free place."""
        case, layout, count = self._case, layout.copy(), len(self._moving)
        points = np.concatenate([layout[self._moving], places])
        free = np.append(is_allowed(case, points[:count]), np.ones(len(places), dtype=bool))
        tree, on_pairs, displaced = cKDTree(points), pair_rules(case), []

        def take(point: int) -> None:
            for rule in on_pairs:
                free[rule.blocked(tree, points[point])] = False

        for turbine in self._rng.permutation(count):
            if free[turbine]:
                take(turbine)
            else:
                displaced.append(turbine)
        for turbine in displaced:
            point = count + int(self._rng.integers(len(places)))
            if len(choices := count + np.flatnonzero(free[count:])):
                point = choices[np.hypot(*(points[choices] - points[turbine]).T).argmin()]
            take(point)
            layout[self._moving[turbine]] = points[point]
        return layout

    def _moved_blindly(self, layout: Floats, places: Floats) -> Floats:
        """Try random moves, and keep those that help the general rules. These may have no slope."""
        case, (x, y) = self._case, layout.T.copy()
        general, on_pairs = general_rules(case), pair_rules(case)

        def violation() -> float:
            return sum(self._violation(rule, rule.checked_margin(case, x, y)) for rule in general)

        least = violation()
        for _ in range(_BLIND_MOVES):
            if least == 0 or self._stop():
                break
            turbine, place = self._rng.choice(self._moving), self._rng.choice(places)
            if all(rule.allows(case, x, y, turbine, *place) for rule in on_pairs):
                before = x[turbine], y[turbine]
                x[turbine], y[turbine] = place
                if (new := violation()) < least:
                    least = new
                else:
                    x[turbine], y[turbine] = before
        return np.column_stack([x, y])
