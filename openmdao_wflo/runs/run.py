"""What every run has, whoever built its problem: a clock, a first layout, notes and a result."""

import dataclasses
import time
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from openmdao_wflo.economics.plant_objectives import PlantObjective, holding, network_at
from openmdao_wflo.economics.ranking import as_objective
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.feasibility import check_layout
from openmdao_wflo.plant.network import CableNetwork
from openmdao_wflo.runs.driving import Follower
from openmdao_wflo.runs.final_cables import seconds_to_route, with_cables
from openmdao_wflo.runs.first_layout import first_layout
from openmdao_wflo.runs.incumbent import Candidate, Incumbent, Progress
from openmdao_wflo.runs.results.result import Result
from openmdao_wflo.runs.settings import Settings
from openmdao_wflo.runs.verdict import given_candidate
from openmdao_wflo.starts.clock import Clock
from openmdao_wflo.starts.replay import Replay

_ROUTING_SHARE = 0.25  # of a time limit, at most


class Run:
    """One optimization of a case, from the time at which it `began` to its `deadline`.

    Attributes
    ----------
    constrained : Case
        The case by which a layout is feasible or not.
    start, best_start : Candidate or None
        The first layout as it stands, and the best feasible one on the way to it.
    """

    def __init__(
        self,
        case: Case,
        settings: Settings,
        began: float,
        deadline: float,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        self.case, self.settings, self.constrained = case, settings, settings.constrained(case)
        self.objective = as_objective(settings.objective, case)
        deadline -= min(seconds_to_route(case), _ROUTING_SHARE * max(deadline - began, 0.0))
        self.clock, self.notes = Clock(deadline, Replay.parse(settings.replay)), list(case.notes)
        self.incumbent = Incumbent(self.constrained, progress)
        self.start: Candidate | None = None
        self.best_start: Candidate | None = None
        self._began, self._start_seconds = began, 0.0
        self._routed: tuple[Candidate, CableNetwork | None, bool] | None = None

    @cached_property
    def given(self) -> Candidate | None:
        """The layout that the case came with, if it has one."""
        return given_candidate(self.case, self.objective)

    def make_start(self) -> Candidate:
        """Make the first layout. After an interrupt, `start` holds the latest, if there is one."""
        try:
            with self.clock.reserving():
                _ = self.given
            first_layout(self.case, self.settings, self.clock, self.notes, self.see_start)
        finally:
            self._start_seconds = time.perf_counter() - self._began
        assert self.start is not None
        return self.start

    def see_start(self, x: Floats, y: Floats, network: CableNetwork | None = None) -> None:
        """Take a layout in m as the first, with any cables that were made for it."""
        if network is None and isinstance(self.objective, PlantObjective) and (own := self.given):
            is_own = own.x is self.case.x and np.array_equal([x, y], [own.x, own.y])
            network = network_at(own.objective, self.case, x, y) if is_own else None
        with self.clock.reserving():
            self.start = start = Candidate.scored(self.case, holding(self.objective, network), x, y)
        if start.beats(self.best_start) and check_layout(self.constrained, x, y).feasible:
            self.best_start = start
        self.incumbent.see(start)

    def routed(self, final: Candidate, is_hurried: bool = False) -> Candidate:
        """Return the last layout at its true value, with any final cables. Those are laid once."""
        if self._routed is None or self._routed[0] is not final:
            notes: list[str] = []
            self._routed = with_cables(self.case, final, self.settings.seed, is_hurried, notes)
            self.notes += [note for note in notes if note not in self.notes]
        return self._routed[0]

    def result(
        self,
        final: Candidate,
        status: str,
        follower: Follower,
        iterations: int,
        stages: Sequence[dict[str, Any]] = (),
    ) -> Result:
        """Return the result, now that the drivers which `follower` ran have ended."""
        assert self.start is not None
        given, is_checked = self.given, final is self.incumbent.checked_best
        self.routed(final, is_hurried=status in ("interrupted", "failed"))
        assert self._routed is not None
        final, network, is_sound = self._routed
        is_feasible = is_checked or check_layout(self.constrained, final.x, final.y).feasible
        seconds = time.perf_counter() - self._began
        timings = {"start": self._start_seconds} | follower.timings
        return Result(
            x=final.x,
            y=final.y,
            aep=final.aep,
            feasible=is_feasible and is_sound,
            initial_x=self.start.x,
            initial_y=self.start.y,
            initial_aep=self.start.aep,
            iterations=iterations,
            seconds=seconds,
            status=status,
            timings=timings | {"optimizer": seconds - sum(timings.values())},
            notes=tuple(self.notes),
            case=self.case,
            settings=dataclasses.replace(self.settings, replay=str(self.clock.replay) or None),
            given_aep=given.aep if given else None,
            stages=tuple(stages),
            objective=final.value,
            initial_objective=self.start.value,
            given_objective=given.value if given else None,
            ranked_by=self.objective,
            network=network,
        )
