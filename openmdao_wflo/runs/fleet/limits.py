"""Which fleets a range of turbines and a cap on the farm's power allow."""

import itertools
import math

import numpy as np

from openmdao_wflo.physics.energy import wake_free_by_type
from openmdao_wflo.plant.cables import Integers
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.fleet import TurbineRange, farm_mw, ratings_mw
from openmdao_wflo.runs.settings import Settings

_ROUNDING = 1e-9  # of the cap
_FEW_MIXES = 24  # up to this many, every mix of types is tried


class Limits:
    """The limits of `settings` on a case's fleet. A count includes the farm's fixed turbines.

    Attributes
    ----------
    asked : TurbineRange
        The user's range.
    least, most : int
        What is left of it beside the fixed turbines, and under the cap.
    built : int
        How many of the farm's turbines are fixed.
    """

    def __init__(self, case: Case, settings: Settings) -> None:
        self.asked, self.max_mw = TurbineRange.parse(settings.turbines), settings.max_mw
        self._ratings = ratings_mw(case)
        # SMAST gives the best places to the first turbines.
        self._order = np.argsort(-wake_free_by_type(case), kind="stable")
        built = self._ratings[case.types[case.fixed & ~case.external]]
        self._cap = (1 + _ROUNDING) * (self.max_mw or math.inf)
        self.built, self._free_mw = len(built), self._cap - built.sum()
        if self.asked.most < self.built:
            raise InputError(
                f"at most {self.asked.most} turbines are asked for, but {self.built} are fixed"
            )
        self.least = max(self.asked.least, self.built)
        needed = built.sum() + (self.least - self.built) * self._ratings.min()
        if needed > self._cap:
            raise InputError(
                f"the cap is {self.max_mw:g} MW, but {self.least} turbines have at least"
                f" {needed:.7g} MW. Raise the cap, or lower the range"
            )
        room = self._free_mw / max(self._ratings.min(), 1e-100)
        self.most = int(min(self.asked.most, self.built + room))

    def is_under_cap(self, case: Case) -> bool:
        """Return whether a case's farm keeps to the cap."""
        return farm_mw(case) <= self._cap

    def has_power_for(self, types: Integers) -> bool:
        """Return whether the cap allows movable turbines of these `types`."""
        return bool(self._ratings[types].sum() <= self._free_mw)

    def mixes(self, count: int, shares: Floats | None = None) -> list[Integers]:
        """Return the movable turbines' types in each fleet of `count` that is worth a look.

        Those are each type alone, each with just enough of a smaller one to keep to the cap, and
        the types in these `shares`.
        """
        moving, kinds = count - self.built, len(self._ratings)
        if math.comb(moving + kinds - 1, moving) <= _FEW_MIXES:
            every = itertools.combinations_with_replacement(range(kinds), moving)
            tallies = [np.bincount(np.array(each, int), minlength=kinds) for each in every]
        else:
            tallies = list(moving * np.eye(kinds, dtype=int))
            if shares is not None:
                edges = np.round(moving * np.cumsum(shares)).astype(int)
                tallies.append(np.diff(edges, prepend=0))
            tallies = [self._capped(each, small) for each in tallies for small in range(kinds)]
        return list(filter(self.has_power_for, map(self._in_order, np.unique(tallies, axis=0))))

    def remixed(self, types: Integers, old: int, new: int, share: float) -> Integers | None:
        """Return `types` with a `share` of them changed from `old` to `new`, if that is allowed."""
        tally = np.bincount(types, minlength=len(self._ratings))
        changed = min(tally[old], math.ceil(share * len(types)))
        tally[old] -= changed
        tally[new] += changed
        types = self._in_order(tally)
        return types if changed and self.has_power_for(types) else None

    def _in_order(self, tally: Integers) -> Integers:
        return np.repeat(self._order, tally[self._order])

    def _capped(self, tally: Integers, small: int) -> Integers:
        """Return how many there are of each type, once the largest give way to the `small` one."""
        tally = tally.copy()
        for large in np.argsort(-self._ratings, kind="stable"):
            excess = tally @ self._ratings - self._free_mw
            if excess > 0 and (saved := self._ratings[large] - self._ratings[small]) > 0:
                changed = min(tally[large], math.ceil(excess / saved))
                tally[large] -= changed
                tally[small] += changed
        return tally
