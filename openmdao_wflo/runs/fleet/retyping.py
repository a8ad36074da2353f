"""Improve the types of a layout's turbines, on the true model.

SMAST and the annealer give every turbine the same wake, so they cannot tell which belongs where.
"""

import contextlib
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from openmdao_wflo.plant.cables import Integers
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.feasibility import check_layout
from openmdao_wflo.plant.fleet import ratings_mw
from openmdao_wflo.runs.fleet.budget import Budget
from openmdao_wflo.runs.fleet.limits import Limits
from openmdao_wflo.runs.fleet.trial import Trial
from openmdao_wflo.runs.settings import Settings

_PASSES = 3
_FLIP_PATIENCE, _SWAP_PATIENCE = 12, 40  # failures in a row, after which a kind of change is left
_SWAPS_A_TURBINE = 4
_SEED_KEY = 7


class Retyper:
    """Improves a feasible trial, and calls `show` with each better one.

    Attributes
    ----------
    best : Trial
        The best so far.
    """

    def __init__(
        self, trial: Trial, settings: Settings, budget: Budget, show: Callable[[Trial], None]
    ) -> None:
        self.best, self._settings, self._budget, self._show = trial, settings, budget, show
        self._rng = np.random.default_rng([settings.seed, _SEED_KEY])

    def retype(self, limits: Limits) -> None:
        """Flip and swap in turn, until neither gains."""
        for _ in range(_PASSES):
            before = self.best
            self._flip(limits)
            self.swap()
            if self.best is before:
                return

    def swap(self) -> None:
        """Let turbines of different types change places. The case stays the same."""
        case, failures = self.best.case, 0
        for one, other in self._pairs(case):
            self._budget.check()
            places = np.arange(case.num_turbines)
            places[[one, other]] = other, one
            failures = 0 if self._offer(self.best.moved_to(case, places)) else failures + 1
            if failures == _SWAP_PATIENCE:
                return

    def _pairs(self, case: Case) -> Iterator[tuple[int, int]]:
        """Yield pairs of movable turbines of different types, in a random order."""
        moving, types = np.flatnonzero(~case.fixed), case.types
        draws = self._rng.choice(moving, (50 * len(moving), 2))
        pairs = dict.fromkeys((min(a, b), max(a, b)) for a, b in draws if types[a] != types[b])
        yield from list(pairs)[: _SWAPS_A_TURBINE * len(moving)]

    def _flip(self, limits: Limits) -> None:
        """Give single turbines another type."""
        failures: Counter[tuple[int, int]] = Counter()
        for turbine in self._rng.permutation(len(self.best.types)):
            for new in range(len(self.best.case.turbine_types)):
                types = self.best.types
                change, types[turbine] = (types[turbine], new), new
                if change[0] == new or failures[change] >= _FLIP_PATIENCE:
                    continue
                self._budget.check()
                failures[change] += 1
                if self._make_room(types, turbine, limits):
                    with contextlib.suppress(InputError):  # the cables cannot carry it
                        failures[change] *= not self._offer(self.best.retyped(types))

    def _make_room(self, types: Integers, kept: int, limits: Limits) -> bool:
        """Give other turbines than the `kept` one smaller `types`. Return whether the cap holds."""
        ratings = ratings_mw(self.best.case)
        for other in self._rng.permutation(len(types)):
            if limits.has_power_for(types):
                break
            if other != kept and len(smaller := np.flatnonzero(ratings < ratings[types[other]])):
                types[other] = self._rng.choice(smaller)
        return limits.has_power_for(types)

    def _offer(self, trial: Trial) -> bool:
        """Take a trial that is better, and that holds any rule which reads the types."""
        x, y = trial.layout.x, trial.layout.y
        if trial.score <= self.best.score or (
            trial.case.rules
            and not check_layout(self._settings.constrained(trial.case), x, y).feasible
        ):
            return False
        self.best = trial
        self._show(trial)
        return True
