"""A rule on each pair of turbines."""

import math
from abc import abstractmethod
from typing import TYPE_CHECKING, Any

import autograd.numpy as anp
import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import cKDTree

from openmdao_wflo.plant.checks import Flags, Floats, InputError, positive_number
from openmdao_wflo.plant.own_code_checks import real_result
from openmdao_wflo.plant.rules.elementwise import ElementwiseRule
from openmdao_wflo.plant.rules.rule import fixed_among
from openmdao_wflo.plant.spacing import Indices, all_pairs, offsets

if TYPE_CHECKING:
    from openmdao_wflo.plant.case import Case


class PairRule(ElementwiseRule):
    """A rule on how two turbines may stand to each other, such as an elliptical spacing.

    A subclass sets `name` and writes `formula`. The margin has an entry for each pair, in the order
    (0, 1), (0, 2), ..., (1, 2), ... As with the spacing, a pair of fixed or external turbines has
    none. A pair must hold the rule as seen from both turbines, so it has the smaller of two values.

    Attributes
    ----------
    name, units, tolerance, label
        As for `Rule`.
    reach : float or None
        The distance in m beyond which every pair holds the rule. It saves time in a large farm.
    """

    reach: float | None = None

    @abstractmethod
    def formula(self, east: Any, north: Any) -> Any:
        """Return the margin of each pair. Write it in autograd.numpy.

        Parameters
        ----------
        east, north : ndarray
            How far one turbine is east and north of the other, in m. Each result must follow from
            its own pair alone.

        Returns
        -------
        ndarray
            In `units`, and 0 or more where the pair is allowed.
        """

    def formula_slopes(self, east: Floats, north: Floats) -> tuple[Any, Any]:
        """Return the two derivatives of `formula`. By default autograd finds them.

        Write your own if autograd cannot follow the formula, as with ``np.interp``.

        Parameters
        ----------
        east, north : ndarray
            As for `formula`, in m.

        Returns
        -------
        by_east, by_north : ndarray or float
            In `units` per m. A value that is not finite, as at the tip of a cone, counts as 0.
        """
        return self._autograd_slopes(east, north)

    def elementwise(self, east: Any, north: Any) -> Any:
        first, second = self.formula(east, north), self.formula(-east, -north)
        # Not `minimum`, which PyWake replaces with one that autograd cannot follow.
        return anp.where(anp.real(first) < anp.real(second), first, second)

    def slopes_at(self, east: Floats, north: Floats) -> Floats:
        with np.errstate(all="ignore"):
            sign = np.where(self.formula(east, north) < self.formula(-east, -north), 1.0, -1.0)
        return sign * super().slopes_at(sign * east, sign * north)

    def margin(self, case: "Case", x: Any, y: Any) -> Any:
        return self.elementwise(*offsets(x, y, *all_pairs(fixed_among(case, len(x)))))

    def slopes(self, case: "Case", x: Floats, y: Floats) -> tuple[Any, Any]:
        return self.pair_slopes(x, y, *all_pairs(fixed_among(case, len(x))))

    def allows(
        self, case: "Case", x: Floats, y: Floats, turbine: int, to_x: float, to_y: float
    ) -> bool:
        east, north = np.delete(to_x - x, turbine), np.delete(to_y - y, turbine)
        return bool((self.margin_at(east, north) >= -self.tolerance).all())

    def sparsity(self, case: "Case") -> tuple[Indices, Indices]:
        pairs = np.column_stack(all_pairs(case.fixed))
        return np.repeat(np.arange(len(pairs)), 2), pairs.ravel()

    def near_pairs(
        self, case: "Case", x: Floats, y: Floats, beyond: float = 0.0
    ) -> tuple[Indices, Indices]:
        """Return the pairs that have a margin, and are at most `beyond` m out of `reach`.

        :meta private:
        """
        fixed = fixed_among(case, len(x))
        if self.reach is None:
            return all_pairs(fixed)
        tree = cKDTree(np.column_stack([x, y]))
        pairs = tree.query_pairs(self.reach + beyond, output_type="ndarray")
        first, second = pairs[~fixed[pairs].all(axis=1)].T
        return first, second

    def pair_slopes(
        self, x: Floats, y: Floats, first: Indices, second: Indices
    ) -> tuple[csr_array, csr_array]:
        """Return the rows of `slopes` for some pairs, whose margins are ``margin_at(*offsets())``.

        :meta private:
        """
        columns, starts = np.column_stack([first, second]).ravel(), 2 * np.arange(len(first) + 1)
        by_x, by_y = (
            csr_array((np.outer(slope, [1, -1]).ravel(), columns, starts), (len(first), len(x)))
            for slope in self.slopes_at(*offsets(x, y, first, second))
        )
        return by_x, by_y

    def near_margin(self, case: "Case", x: Floats, y: Floats) -> Floats:
        return self.margin_at(*offsets(x, y, *self.near_pairs(case, x, y)))

    def linearized(
        self, case: "Case", x: Floats, y: Floats, beyond: float
    ) -> tuple[Floats, csr_array, csr_array]:
        pairs = self.near_pairs(case, x, y, beyond)
        return self.margin_at(*offsets(x, y, *pairs)), *self.pair_slopes(x, y, *pairs)

    def clear(self, east: Floats, north: Floats) -> Flags:
        """Return whether a pair holds the rule, at each offset in m.

        :meta private:
        """
        clear = east * east + north * north > (self.reach or math.inf) ** 2
        near = np.flatnonzero(~clear)
        if len(near):  # a formula may divide by the distance, which must then not be 0
            clear[near] = self.margin_at(east[near] + 1e-9, north[near]) >= 0
        return clear

    def blocked(self, tree: cKDTree, place: Floats) -> Any:
        """Return the numbers of the tree's points that a turbine at `place` denies to others.

        :meta private:
        """
        near = np.arange(tree.n)
        if self.reach is not None:
            near = near[tree.query_ball_point(place, self.reach)]
        return near[~self.clear(*(tree.data[near] - place).T)]

    def clear_of(self, points: Floats, others: Floats) -> Flags:
        """Return which `points` hold the rule with all `others`. Both have rows of x and y in m.

        :meta private:
        """
        tree, clear = cKDTree(points), np.ones(len(points), dtype=bool)
        for other in others:
            clear[self.blocked(tree, other)] = False
        return clear

    def worst(self, case: "Case", x: Floats, y: Floats) -> tuple[float, str]:
        first, second = self.near_pairs(case, x, y)
        if not len(first):
            return np.inf, ""
        margin = self.margin_at(*offsets(x, y, first, second))
        row = margin.argmin()
        return float(margin[row]), f"between turbines {first[row]} and {second[row]}"

    def probes(self, case: "Case") -> Floats:
        west, south, east, north = case.boundary.bounds
        across = max(math.hypot(east - west, north - south), 20 * case.turbine.diameter)
        lengths = np.geomspace(0.1 * case.turbine.diameter, across, 256)
        if self.reach is not None:
            lengths = np.append(lengths, np.full(256, self.reach * (1 + 1e-9)))
        angles = np.random.default_rng(0).uniform(0, 2 * np.pi, len(lengths))
        return lengths * np.array([np.cos(angles), np.sin(angles)])

    def _check_margin(self, case: "Case") -> None:
        if self.reach is not None:
            positive_number(f"the reach of {self.label}", self.reach)
        east, north = self.probes(case)
        real_result(f"the margin of {self.label}", self.formula(east, north), east.shape)
        super()._check_margin(case)
        lengths = np.hypot(east, north)
        broken = lengths[self.margin_at(east, north) < -self.tolerance]
        if self.reach is not None and broken.max(initial=0.0) > self.reach:
            raise InputError(
                f"the reach of {self.label} is {self.reach:g} m, but a pair that is"
                f" {broken.max():.5g} m apart can break it"
            )
