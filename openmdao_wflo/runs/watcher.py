"""Follow a driver: keep its best feasible layout, report progress, and stop it on time."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from openmdao_wflo.components.base import MAP_INPUTS
from openmdao_wflo.components.layout_hook import SilentRecorder
from openmdao_wflo.kernels.farm import FARTHEST
from openmdao_wflo.kernels.scoring import aep
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.feasibility import check_layout
from openmdao_wflo.starts.repair import LAST_FEW, repair_last
from openmdao_wflo.starts.replay import Replay

_CHECKED_AT_ONCE = 32  # layouts


@dataclass(frozen=True)
class Progress:
    """The state of a running optimization.

    Attributes
    ----------
    iteration : int
        Gradients taken so far.
    aep : float
        Of the latest layout, feasible or not, in GWh.
    best_aep : float or None
        Of the best feasible layout so far, in GWh.
    """

    iteration: int
    aep: float
    best_aep: float | None


@dataclass(frozen=True)
class Candidate:
    """A layout in m, and its AEP in GWh."""

    x: Floats
    y: Floats
    aep: float

    @classmethod
    def scored(cls, case: Case, x: Floats, y: Floats) -> "Candidate":
        """Return a layout with its exact AEP."""
        return cls(x, y, aep(case, x, y))


class OutOfTimeError(Exception):
    """Ends a driver's run at its time limit."""


class Watcher(SilentRecorder):
    """A driver's recorder that judges each layout by its geometry, not by the optimizer's word."""

    def __init__(
        self,
        model: Any,
        rules: Case,
        deadline: float,
        replay: Replay,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        super().__init__()
        self._model, self._rules, self._progress = model, rules, progress
        self.deadline, self.replay = deadline, replay
        self._evaluations, self._stopped = 0, False
        self._best: Candidate | None = None
        self._best_start: Candidate | None = None  # the best before the driver's first
        self._unchecked: list[Candidate] = []  # each has more AEP than the best
        self._recent: list[Candidate] = []

    @cached_property
    def _sources(self) -> list[str]:
        return [self._model.get_source(name) for name in (*MAP_INPUTS, "AEP_farm")]

    @property
    def latest(self) -> Candidate:
        """The layout seen last."""
        return self._recent[-1]

    def see(self, candidate: Candidate, iteration: int) -> None:
        """Note a layout that a search has reached."""
        if self._best is None or candidate.aep > self._best.aep:
            self._unchecked.append(candidate)
        if self._progress or self._best is None or len(self._unchecked) >= _CHECKED_AT_ONCE:
            self._check()
        self._recent = [*self._recent, candidate][-LAST_FEW:]
        if self._progress:
            best = self._best.aep if self._best else None
            self._progress(Progress(iteration, candidate.aep, best))

    def _check(self) -> None:
        """Take the best feasible one of the waiting layouts. Those below it need no check."""
        for candidate in sorted(self._unchecked, key=lambda each: -each.aep):
            if check_layout(self._rules, candidate.x, candidate.y).feasible:
                self._best = candidate
                break
        self._unchecked = []

    def record_iteration_driver(self, driver: Any, data: Any, metadata: Any) -> None:
        if self._stopped:  # pyOptSparse goes on for a while after an error
            raise OutOfTimeError
        x, y, energy = (np.array(data["output"][source]) for source in self._sources)
        if not np.abs([x, y]).max() < FARTHEST:
            return  # OpenMDAO also records an evaluation that raised an error
        if not self._evaluations:
            self._check()
            self._best_start = self._best
        self.see(Candidate(x, y, energy.item()), driver.result.deriv_evals)
        self._evaluations += 1
        if time.perf_counter() > self.deadline or self._evaluations == self.replay.evaluations:
            self._stopped = True
            self.replay = replace(self.replay, evaluations=self._evaluations)
            raise OutOfTimeError

    def best(self, case: Case) -> Candidate:
        """Return the best feasible layout, which may be a repaired one, or else the latest.

        Its AEP is exact. The driver's need not be, so its best must beat the start's again.
        """
        self._check()
        recent = [each.x for each in self._recent], [each.y for each in self._recent]
        layouts = [(x, y) for _, x, y in repair_last(self._rules, *recent)]
        if self._best and self._best is not self._best_start:
            layouts.insert(0, (self._best.x, self._best.y))
        finalists = [self._best_start] if self._best_start else []
        finalists += [Candidate.scored(case, x, y) for x, y in layouts]
        if not finalists:
            return Candidate.scored(case, self.latest.x, self.latest.y)
        return max(finalists, key=lambda each: each.aep)
