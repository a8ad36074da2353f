"""A run that first chooses its fleet, and last tells what another count would be worth."""

import contextlib
import dataclasses
import math
import time
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.fleet import farm_mw, smallest_types, with_fleet
from openmdao_wflo.runs.fleet.budget import Budget, OutOfTime
from openmdao_wflo.runs.fleet.counts import CountSearch
from openmdao_wflo.runs.fleet.limits import Limits
from openmdao_wflo.runs.fleet.probes import Probes
from openmdao_wflo.runs.fleet.retyping import Retyper
from openmdao_wflo.runs.fleet.trial import Trial, movable_first
from openmdao_wflo.runs.fleet.worth import SIDES, Worth, seconds_to_measure, unknown_worth
from openmdao_wflo.runs.incumbent import Candidate, Progress
from openmdao_wflo.runs.results.result import Result
from openmdao_wflo.runs.run import Run
from openmdao_wflo.runs.settings import Settings
from openmdao_wflo.runs.verdict import given_candidate
from openmdao_wflo.starts.replay import Replay

# Shares of the time that is left.
_SWAPPING_SHARE, _MEASURING_SHARE = 0.25, 0.2
_CHOOSING_SHARE, _BEFORE_ANNEALING = 0.5, 0.3
_PROBES_START = "The best probe beat the first layout that was asked for, and took its place."
_UNPROBED = "The time limit left no time to try a count, so the farm has the fewest turbines."
_HURRIED = "The time limit ended the probes after {} counts. With more time another may win."


class FleetRun(Run):
    """A run of the best fleet that `settings` allow. Making it does the choosing."""

    def __init__(
        self,
        case: Case,
        settings: Settings,
        began: float,
        deadline: float,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        self._given_case, self._limits, self._end = case, Limits(case, settings), deadline
        self._replay, self._budgets = Replay.parse(settings.replay), list[Budget]()
        #: What ended the probes early. It is raised again once the run has their best layout.
        self._ending: BaseException | None = None
        notes = self._choose(settings, progress)
        best, limits = self._probes.best, self._limits
        chosen = with_fleet(case, best.types if best else smallest_types(case, limits.least))
        self._choosing_seconds = time.perf_counter() - began
        self._reserved = self._reserve(best) if best and deadline < math.inf else 0.0
        super().__init__(chosen, settings, began, deadline - self._reserved, progress)
        self.notes += notes

    @cached_property
    def given(self) -> Candidate | None:
        """The layout that the user's case came with, whatever its fleet."""
        return given_candidate(self._given_case, self.objective)

    def make_start(self) -> Candidate:
        """Make the first layout, which is no worse than the best probe unless it is random."""
        if not (best := self._probes.best):
            return super().make_start()
        probe = best.moved_to(self.case, np.argsort(movable_first(self.case)))
        try:
            self._start_from(probe)
        finally:
            if self._ending:
                raise self._ending
        with contextlib.suppress(InputError):  # in a crowded site the probe may have been lucky
            super().make_start()
        assert self.start is not None
        if self.settings.init != "random" and probe.layout.beats(self.start):
            self._start_from(probe)
            self.notes.append(_PROBES_START)
        elif len(np.unique(probe.types)) > 1 and self.best_start is self.start:
            self._swap(self.start)
        return self.start

    def result(self, *outcome: Any, **named: Any) -> Result:
        """Return the result, with its `fleet`."""
        result, began = super().result(*outcome, **named), time.perf_counter()
        worth, status = self._worth(result)
        replay, measuring = self.clock.replay, time.perf_counter() - began
        for budget in self._budgets:
            replay = budget.noted_in(replay)
        choosing = self._choosing_seconds
        timings = result.timings | {"start": max(result.timings["start"] - choosing, 0.0)}
        timings["fleet"] = choosing + measuring
        timings["optimizer"] += result.seconds + measuring - sum(timings.values())
        asked = self._limits.asked
        return dataclasses.replace(
            result,
            status=status,
            seconds=result.seconds + measuring,
            timings=timings,
            settings=dataclasses.replace(result.settings, replay=str(replay) or None),
            fleet={
                "least": asked.least,
                "most": asked.most,
                "max_mw": self._limits.max_mw,
                "turbines": self.case.num_own_turbines,
                "power_mw": farm_mw(self.case),
                "tried": self._probes.summary(),
                **worth,
            },
        )

    def _share(self, share: float) -> float:
        """Return the time at which that share of what is left has passed."""
        now = time.perf_counter()
        return now + share * (self._end - now)

    def _budget(self, work: str, deadline: float) -> Budget:
        self._budgets.append(Budget(work, deadline, self._replay))
        return self._budgets[-1]

    def _choose(self, settings: Settings, progress: Callable[[Progress], None] | None) -> list[str]:
        """Probe the counts, and return what a user should know of that."""
        budget, limits, replay = self._budget("choosing", self._end), self._limits, self._replay
        probes = self._probes = Probes(self._given_case, settings, limits, budget, progress)
        search, is_hurried = CountSearch(probes, limits), False

        anneals = settings.init == "anneal"  # only then is a run meant to fill its time limit

        def start_clock() -> None:  # the first probe may have had to compile
            budget.clock.deadline = self._share(_BEFORE_ANNEALING if anneals else _CHOOSING_SHARE)

        is_timed = replay.stop_of("choosing") or (self._end < math.inf and not replay.chains)
        try:
            search.run(anneals and bool(is_timed), start_clock)
        except OutOfTime:
            is_hurried = True
        except (Exception, KeyboardInterrupt) as ending:
            if not probes.best:
                raise
            self._ending = ending
        if not (best := probes.best):
            if is_hurried:
                return [_UNPROBED]
            count = min(probes.refused)
            raise InputError(
                f"no count from {limits.least} to {limits.most} turbines was found to fit. With"
                f" {count}: {probes.refused[count]}"
            )
        notes = [_HURRIED.format(len(probes.tried))] * (is_hurried and not search.has_annealed)
        return notes + _range_notes(best.count, limits, probes)

    def _reserve(self, best: Trial) -> float:
        """Return the seconds to leave for `Worth`."""
        most = _MEASURING_SHARE * (self._end - time.perf_counter())
        return min(seconds_to_measure(best), most) if most > 0 else 0.0

    def _start_from(self, trial: Trial) -> None:
        self.see_start(trial.layout.x, trial.layout.y, trial.network)

    def _swap(self, start: Candidate) -> None:
        """Put each type where it belongs in the first layout."""
        now = time.perf_counter()
        budget = self._budget("swapping", now + _SWAPPING_SHARE * (self.clock.deadline - now))
        trial = Trial.of(self.case, start.objective, start.x, start.y, None)
        with contextlib.suppress(OutOfTime):
            Retyper(trial, self.settings, budget, self._start_from).swap()

    def _worth(self, result: Result) -> tuple[dict[str, Any], str]:
        """Return the summary's entries on one turbine more and one fewer, and the run's status."""
        status, found = result.status, dict[str, Any]()
        reason = "the layout is infeasible" if not result.feasible else "the run was cut short"
        if result.feasible and status not in ("interrupted", "failed"):
            budget = self._budget("measuring", max(self._end, time.perf_counter() + self._reserved))
            try:
                final = Trial.of(self.case, self.objective, result.x, result.y, result.network)
                Worth(final, self.settings, self._limits, budget).measure(found)
            except KeyboardInterrupt:
                status = "interrupted"
            except Exception as error:  # a user's code may fail on another count: keep the layout
                reason = f"{type(error).__name__}: {error}"
        return {side: found.get(side) or unknown_worth(reason) for side in SIDES}, status


def _range_notes(count: int, limits: Limits, probes: Probes) -> list[str]:
    """Return notes on the counts that were left out, and on a best `count` at an end."""
    asked, notes = limits.asked, []
    if limits.least > asked.least:
        notes.append(f"{limits.built} turbines are fixed, so no fewer were tried.")
    if limits.most < asked.most:
        notes.append(f"The cap of {limits.max_mw:g} MW allows at most {limits.most} turbines.")
    if refused := probes.refused:
        nearest = min(refused, key=lambda each: abs(each - count))
        counts = ", ".join(map(str, sorted(refused)))
        notes.append(
            f"No layout was found for {counts} turbines. With {nearest}: {refused[nearest]}."
        )
    if len(probes.tried) > 1:
        end = "A wider range may give a better farm."
        if count == asked.most:
            notes.append(f"The best count, {count}, is the most that the range allows. {end}")
        elif count == asked.least > max(limits.built, 1):
            notes.append(f"The best count, {count}, is the least that the range allows. {end}")
    return notes
