"""Short runs that tell what a count of turbines is worth."""

import dataclasses
import itertools
from collections.abc import Callable

import numpy as np

from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.economics.ranking import as_objective
from openmdao_wflo.plant.cables import Integers
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.feasibility import check_layout
from openmdao_wflo.plant.fleet import new_fleet, smallest_types
from openmdao_wflo.plant.network import CableNetwork
from openmdao_wflo.runs.first_layout import first_layout
from openmdao_wflo.runs.fleet.budget import Budget
from openmdao_wflo.runs.fleet.limits import Limits
from openmdao_wflo.runs.fleet.retyping import Retyper
from openmdao_wflo.runs.fleet.trial import Trial
from openmdao_wflo.runs.incumbent import Progress
from openmdao_wflo.runs.settings import Settings

_MIXES_TO_PLACE = 4  # before a count is given up


class Probes:
    """Tries counts of a case's turbines, and keeps the best layout of each.

    Attributes
    ----------
    tried : dict
        The best trial of each count.
    refused : dict
        Why a count has no layout.
    """

    def __init__(
        self,
        case: Case,
        settings: Settings,
        limits: Limits,
        budget: Budget,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        self._case, self._settings, self._limits = case, settings, limits
        self._budget, self._progress = budget, progress
        self._objective: Objective = as_objective(settings.objective, case)
        self.tried: dict[int, Trial] = {}
        self.refused: dict[int, str] = {}
        self._turns, self._rows = 0, dict[tuple[int, int], tuple[float, dict[str, object]]]()

    @property
    def best(self) -> Trial | None:
        """The best trial of all. Of equals, it has the fewest turbines."""
        trials = [self.tried[count] for count in sorted(self.tried)]
        return max(trials, key=lambda trial: trial.score, default=None)

    def summary(self) -> list[dict[str, object]]:
        """Return a row for each probe. Only those with the same `turns` compare fairly."""
        return [row | {"turns": turns} for (turns, _), (_, row) in sorted(self._rows.items())]

    def probe(self, count: int, turns: int) -> Trial | None:
        """Return a layout of `count` turbines that had so many `turns` each, if one fits."""
        self._budget.check()
        self._turns, faults = turns, []
        try:
            mixes = self._ranked_mixes(count)
        except InputError as error:
            mixes, faults = [], [str(error)]
        for types in mixes[:_MIXES_TO_PLACE]:
            try:
                trial = self._placed(types, turns)
            except InputError as error:
                faults.append(str(error))
            else:
                self._keep(trial)
                return trial
        if count not in self.tried:
            self.refused[count] = faults[0]
        return None

    def retype(self, trial: Trial, share: float) -> None:
        """Improve a trial's types. First a `share` of its turbines at a time takes another."""
        if (kinds := len(self._case.turbine_types)) == 1:
            return
        # A type may pay only where the layout makes room for it, as in shallow water.
        for old, new in itertools.permutations(range(kinds), 2):
            while (types := self._limits.remixed(trial.types, old, new, share)) is not None:
                try:
                    other = self._placed(types, self._turns)
                except InputError:
                    break
                if other.score <= trial.score:
                    break
                self._keep(trial := other)
        Retyper(trial, self._settings, self._budget, self._keep).retype(self._limits)

    def _ranked_mixes(self, count: int) -> list[Integers]:
        """Return the fleets of `count`, in the order of their values on one layout."""
        best, shares = self.best, None
        if best and len(best.types):
            shares = np.bincount(best.types, minlength=len(self._case.turbine_types))
        mixes = self._limits.mixes(count, None if shares is None else shares / shares.sum())
        if len(mixes) == 1:
            return mixes
        sample = self.tried.get(count) or self._placed(smallest_types(self._case, count), 0)
        scored = []
        for types in mixes:
            self._budget.check()
            try:
                scored.append((sample.retyped(types).score, types))
            except InputError:  # the cables cannot carry it
                continue
        ranked = [types for _, types in sorted(scored, key=lambda each: -each[0])]
        return [*ranked[: _MIXES_TO_PLACE - 1], sample.types]

    def _placed(self, types: Integers, turns: int) -> Trial:
        case, network = new_fleet(self._case, types), None

        def watch(x: Floats, y: Floats, cables: CableNetwork | None) -> None:
            nonlocal network
            network = cables
            self._budget.check()
            if best := self.best:
                self._report(best)  # which is where a caller can stop the run

        # A probe that is not annealed only has to find the region of the best counts.
        init, objective = ("anneal", self._settings.objective) if turns else ("smart", "aep")
        settings = dataclasses.replace(self._settings, init=init, objective=objective)
        clock = self._budget.clock_for(turns * max(len(types), 1))
        x, y = first_layout(case, settings, clock, [], watch) if len(types) else (case.x, case.y)
        if not (verdict := check_layout(settings.constrained(case), x, y)).feasible:
            raise InputError(verdict.message)
        return Trial.of(case, self._objective, x, y, network)

    def _keep(self, trial: Trial) -> None:
        key = self._turns, trial.count
        if key not in self._rows or trial.score > self._rows[key][0]:
            self._rows[key] = trial.score, trial.summary()
        known = self.tried.get(trial.count)
        if known is None or trial.score > known.score:
            self.tried[trial.count] = trial
        self._report(trial)

    def _report(self, trial: Trial) -> None:
        if self._progress and (best := self.best):
            latest, objective = trial.layout, self._objective
            values = latest.aep, best.layout.aep, latest.value, best.layout.value
            self._progress(Progress(0, *values, objective, trial.count))
