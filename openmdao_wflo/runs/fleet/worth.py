"""What one turbine more or fewer would be worth, on a run's final layout."""

import contextlib
import math
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from openmdao_wflo.kernels.scoring import aep, turbine_aep
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.feasibility import check_layout
from openmdao_wflo.plant.fleet import new_fleet
from openmdao_wflo.runs.final_cables import seconds_to_route, with_cables
from openmdao_wflo.runs.fleet.budget import Budget, OutOfTime
from openmdao_wflo.runs.fleet.limits import Limits
from openmdao_wflo.runs.fleet.trial import Trial, movable_first
from openmdao_wflo.runs.relaxation import rerouted
from openmdao_wflo.runs.run import Run
from openmdao_wflo.runs.search import Search
from openmdao_wflo.runs.settings import Settings
from openmdao_wflo.starts.candidates import spaced
from openmdao_wflo.starts.smart import aep_map, grid_step

SIDES = ("one_more", "one_fewer")
_CHOICES = 8  # places or turbines that are valued on the true model
_ITERATIONS, _SCORINGS_AN_ITERATION = 15, 9
_NO_TIME = "the time limit left no time to measure it"


def unknown_worth(reason: str) -> dict[str, Any]:
    """Return a summary's entry for a change that was not measured."""
    blank = ("objective_change", "aep_change_gwh", "type", "within_range", "within_cap")
    return dict.fromkeys(blank) | {"reason": reason}


def seconds_to_measure(trial: Trial) -> float:
    """Return about how long `Worth` takes for a layout like this one."""
    began = time.perf_counter()
    aep(trial.case, trial.layout.x, trial.layout.y)
    scorings = 4 * _CHOICES + 3 * _SCORINGS_AN_ITERATION * _ITERATIONS
    routing = 3 * seconds_to_route(trial.case) if trial.network else 0.0
    return 1.0 + scorings * (time.perf_counter() - began) + routing


class Worth:
    """Changes a feasible `final` layout by one turbine.

    Each changed layout is relaxed and routed briefly. So is the unchanged one, with which they are
    compared: more work would otherwise pass for a gain.
    """

    def __init__(self, final: Trial, settings: Settings, limits: Limits, budget: Budget) -> None:
        self._final, self._limits, self._budget = final, limits, budget
        self._settings = Settings(
            optimizer="lbfgs",
            init="anneal",  # the layout is a good one, so the descent must be a fine one
            max_iterations=_ITERATIONS,
            seed=settings.seed,
            spacing=settings.spacing,
            precision=settings.search_precision(final.case),
            objective=settings.objective,
        )
        self._same: Trial | None = None

    def measure(self, found: dict[str, Any]) -> None:
        """Give `found` an entry for each of the `SIDES`."""
        for side, changed in zip(SIDES, (self._with_one_more, self._with_one_fewer), strict=True):
            try:
                found[side] = self._compared(changed())
            except InputError as error:
                found[side] = unknown_worth(str(error))
            except OutOfTime:
                found[side] = unknown_worth(_NO_TIME)

    def _compared(self, changed: Trial) -> dict[str, Any]:
        same = self._same = self._same or self._relaxed(self._final)
        changed, asked = self._relaxed(changed), self._limits.asked
        tallies = (np.array(each.summary()["of_each_type"]) for each in (changed, same))
        return {
            "objective_change": changed.layout.value - same.layout.value,
            "aep_change_gwh": changed.layout.aep - same.layout.aep,
            "type": int(np.abs(np.subtract(*tallies)).argmax()),
            "within_range": asked.least <= changed.count <= asked.most,
            "within_cap": self._limits.is_under_cap(changed.case),
            "reason": None,
        }

    def _with_one_more(self) -> Trial:
        final, faults = self._final, []
        case, points = final.case, self._free_points()
        places = np.insert(movable_first(case), len(final.types), case.num_turbines)
        fleets = [np.append(final.types, kind) for kind in range(len(case.turbine_types))]
        changes: list[Callable[[], Trial]] = []
        for types in list(filter(self._limits.has_power_for, fleets)) or fleets:
            try:
                larger = new_fleet(case, types)
            except InputError as error:
                faults.append(str(error))
            else:
                changes += [partial(final.moved_to, larger, places, point) for point in points]
        return self._best(changes, faults[0] if faults else "the layout has no room for one more")

    def _free_points(self) -> np.ndarray:
        """Return some places for one more turbine, rows (x, y) in m: those that are least waked."""
        self._budget.check()
        case, layout = self._settings.constrained(self._final.case), self._final.layout
        # A finer grid reaches the site's edges and the last gaps.
        for resolution in (None, 2 * grid_step(case, None)[1] / 5):
            with contextlib.suppress(InputError):  # it would not fit in memory
                x, y, energy = aep_map(case, layout.x, layout.y, resolution)
            if len(free := np.flatnonzero(np.isfinite(energy))) >= _CHOICES:
                break
        points, order = np.column_stack([x, y]), free[np.argsort(-energy[free], kind="stable")]
        return points[spaced(case, points, order, _CHOICES) if len(free) else []]

    def _with_one_fewer(self) -> Trial:
        final = self._final
        if final.count == 1 or not len(final.types):
            raise InputError("no turbine can be removed")
        return self._best(list(self._removals()), "one fewer would break a rule")

    def _removals(self) -> Iterator[Callable[[], Trial]]:
        """Yield the removal of each of the turbines of each type that yield the least."""
        final, order = self._final, movable_first(self._final.case)
        energy = turbine_aep(final.case, final.layout.x, final.layout.y)[~final.case.fixed]
        for kind in np.unique(final.types):
            alike = np.flatnonzero(final.types == kind)
            for turbine in alike[np.argsort(energy[alike], kind="stable")[:_CHOICES]]:
                self._budget.check()
                smaller = new_fleet(final.case, np.delete(final.types, turbine))
                yield partial(final.moved_to, smaller, np.delete(order, turbine))

    def _best(self, changes: list[Callable[[], Trial]], fault: str) -> Trial:
        """Return the best feasible outcome of the `changes`, or raise the `fault`."""
        trials = []
        for change in changes:
            self._budget.check()
            trials.append(change())
        for trial in sorted(trials, key=lambda each: -each.score):
            case, layout = self._settings.constrained(trial.case), trial.layout
            if check_layout(case, layout.x, layout.y).feasible:
                return trial
        raise InputError(fault)

    def _relaxed(self, trial: Trial) -> Trial:
        """Return a trial after a short descent, with sound cables."""
        case, seed = trial.case, self._settings.seed

        def check(_: object) -> None:
            self._budget.check()

        run = Run(case, self._settings, time.perf_counter(), math.inf, check)
        run.incumbent.see(start := rerouted(case, trial.layout, seed))
        with (
            tempfile.TemporaryDirectory(prefix="wflo-", ignore_cleanup_errors=True) as folder,
            contextlib.closing(Search(run, None, folder)) as search,
        ):
            search.run(start)
        best = run.incumbent.best or start
        exact = Trial.of(case, best.objective, best.x, best.y, None)
        if exact.network is None:
            return exact
        layout, network, is_sound = with_cables(case, exact.layout, seed, True, [])
        if not is_sound:
            raise InputError(f"no sound network was found for {trial.count} turbines")
        return Trial(case, layout, network)
