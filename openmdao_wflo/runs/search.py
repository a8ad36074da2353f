"""The optimizers of one run, from its first layout to a status that is true."""

import dataclasses
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from openmdao.core.group import Group
from openmdao.utils.mpi import MPI, FakeComm

from openmdao_wflo.components.base import MAP_INPUTS
from openmdao_wflo.components.objective_value import objective_output
from openmdao_wflo.drivers.lbfgs.search import CANNOT_DESCEND
from openmdao_wflo.economics.plant_objectives import PlantObjective
from openmdao_wflo.economics.ranking import LENGTH_UNIT, is_energy, score
from openmdao_wflo.kernels.farm import FARTHEST
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.runs.derivative_check import wrong_derivatives
from openmdao_wflo.runs.drivers import lbfgs_tolerance, make_driver
from openmdao_wflo.runs.driving import Follower, StopDriverError, change_driver, finish_setup
from openmdao_wflo.runs.gain import Gain
from openmdao_wflo.runs.incumbent import Candidate, Incumbent
from openmdao_wflo.runs.problem import as_recorder, assemble
from openmdao_wflo.runs.problem_layout import ProblemLayout
from openmdao_wflo.runs.relaxation import relax_costs, rerouted, smooth_case, true_candidate
from openmdao_wflo.runs.run import Run
from openmdao_wflo.runs.settings import Settings
from openmdao_wflo.runs.undefined import undefined_outside
from openmdao_wflo.starts.repair import REPAIR_GRACE, repair

_NO_GAIN = 2e-4  # as `Gain` gives it: a whole descent that gains no more started at an optimum
_FALSE_OPTIMUM = 5e-4  # likewise: a named optimizer that leaves more has not converged
_STEPS_OF_NO_GAIN = 20  # with a loose tolerance, that many of its steps count as no gain
_PATIENCE = 30  # evaluations in which SLSQP must gain, or else lbfgs takes over
_LAST_STEPS = 10
_SAME_SCALE = 0.5  # of the first scale: below it, the first tolerance was too loose
_NEARLY_FEASIBLE = 0.01  # rotor diameters
_CUT_SHORT = ("time limit", "interrupted")

#: Is shown each layout, by about how many m it breaks the model's constraints, and the iteration.
_See = Callable[[Candidate, float, int], None]


class Search:
    """Optimizes in a problem whose files go to `folder`, and shows `run`'s incumbent each layout.

    Attributes
    ----------
    stages : list of dict
        The `optimizer`, `iterations`, `status`, `aep_gwh` and `objective` of each that has run.
    follower : Follower
        Runs the drivers.
    notes : list of str
        Advice on how the search ended.
    """

    def __init__(self, run: Run, recorder: Any, folder: str) -> None:
        case, settings, clock = run.case, run.settings, run.clock
        self._case, self._settings, self._folder = case, settings, folder
        self._clock, self._incumbent, self.follower = clock, run.incumbent, Follower(clock)
        self._constrained, self._precision = run.constrained, settings.search_precision(case)
        self._objective = run.objective
        self._is_priced = isinstance(run.objective, PlantObjective)
        self._finishing = clock.stopper("finishing", REPAIR_GRACE)
        self._recorder = as_recorder(recorder)
        self._problem = self._set_up(settings, self._recorder)
        self._evaluated: list[int] = []  # in which iteration each evaluation was
        self._scale = 1.0  # the change in the objective that the problem's drivers see as 1
        self._is_blocked = False  # whether the last driver was kept from descending
        self.stages: list[dict[str, Any]] = []
        self.notes: list[str] = []

    @property
    def iterations(self) -> int:
        """How many gradients the optimizers have taken."""
        return sum(stage["iterations"] for stage in self.stages)

    def run(self, start: Candidate) -> str:
        """Search from a layout, and return why that ended."""
        if self._case.fixed.all():
            return "converged"
        if self._clock.replay.stop_of("placing"):
            return "time limit"
        # Far from a feasible layout, linearized constraints can contradict each other.
        stop = self._clock.stopper("repairing", REPAIR_GRACE)
        x, y = repair(self._constrained, start.x, start.y, stop)
        faults = wrong_derivatives(self._case, self._objective, x, y, start.aep)
        self.notes += faults
        status = self._optimize(dataclasses.replace(start, x=x, y=y), Gain(self._case, start))
        if faults and status == "converged":
            status = self.stages[-1]["status"] = "stalled"
        return status

    def close(self) -> None:
        """Close the recorder."""
        self._problem.cleanup()

    def _optimize(self, start: Candidate, gain: Gain) -> str:
        self._scale = gain.scale
        self._set_scale(self._problem, gain.scale)
        first = self._settings.named(self._case)
        may_yield = self._settings.is_auto and not first.is_lbfgs
        status = self._stage(first, start, _Stall(self._case, gain) if may_yield else None)
        if status in _CUT_SHORT:
            return status
        # A fresh descent would add a third to the time, and finds little after a smooth end.
        is_lasting = status == "converged" and not self._is_priced
        if first.is_lbfgs and is_lasting and self._ended_smoothly():
            best = self._incumbent.best
            if not best or Gain(self._case, best).scale >= _SAME_SCALE * self._scale:
                return status
        if self._settings.is_auto or first.is_lbfgs:
            return self._descend()
        return self._verify(self._in_turn_with_routing(first, status))

    def _in_turn_with_routing(self, settings: Settings, status: str) -> str:
        """Run a named optimizer again on the true depths, and for each better network."""
        while self._is_priced and status in ("converged", "stalled") and self._incumbent.best:
            start = self._rerouted(best := self._incumbent.best)
            if len(self.stages) > 1 and Gain(self._case, best)(best, start) <= _NO_GAIN:
                break
            if settings.max_iterations is not None:  # a user's limit is for the whole run
                left = settings.max_iterations - self.stages[-1]["iterations"]
                if left <= 0:
                    break
                settings = dataclasses.replace(settings, max_iterations=left)
                driver = make_driver(self._case, settings)
                change_driver(self._problem, driver, self._recorder)
            status = self._stage(settings, start)
        return status

    def _rerouted(self, candidate: Candidate) -> Candidate:
        better = rerouted(self._case, candidate, self._settings.seed + self.iterations)
        if better is not candidate:
            self._incumbent.see(better, self.iterations)
        return better

    def _set_scale(self, problem: Any, scale: float) -> None:
        """Replace the scale that `WindFarm` guessed, in a problem that has not yet run."""
        if not is_energy(objective := self._objective):
            scaler = -score(objective, 1 / scale)
            problem.model.farm.set_objective_options(objective.name, adder=0.0, scaler=scaler)

    def _ended_smoothly(self) -> bool:
        """Return whether the last iterations seldom had to shorten their steps."""
        ends = [each for each in self._evaluated if each > self._evaluated[-1] - _LAST_STEPS]
        return len(ends) <= 1.5 * len(set(ends))

    def _descend(self) -> str:
        """Start lbfgs afresh until that gains nothing."""
        settings = dataclasses.replace(self._settings, optimizer="lbfgs")
        while True:
            # A limit that the user sets is for the whole run. The default is for each optimizer.
            counted = self.stages if settings.max_iterations is not None else self._descents
            left = self._settings.iteration_limit(self._case)
            left -= sum(stage["iterations"] for stage in counted)
            best, latest = self._incumbent.best, self._incumbent.latest
            if left <= 0:
                return "iteration limit"
            if not (start := best or latest) or (self._descents and not best):
                return "stalled"
            limited = dataclasses.replace(settings, max_iterations=left)
            if not self._descents:
                driver = make_driver(self._case, self._settings, "lbfgs")
                change_driver(self._problem, driver, self._recorder)
            # Only the tolerance of lbfgs depends on the scale, so the model can keep its own.
            rescaling = Gain(self._case, start).scale / self._scale
            tolerance = lbfgs_tolerance(self._case, self._settings) * rescaling
            self._problem.driver.options.update({"maxiter": left, "tol": tolerance})
            status = self._stage(limited, self._rerouted(start))
            if status in (*_CUT_SHORT, "iteration limit"):
                return status
            reached = self._incumbent.best or start
            if best and Gain(self._case, reached)(best, reached) <= self._no_gain(_NO_GAIN):
                status = self.stages[-1]["status"] = "stalled" if self._is_blocked else "converged"
                return status

    @property
    def _descents(self) -> list[dict[str, Any]]:
        return [stage for stage in self.stages if stage["optimizer"].lower() == "lbfgs"]

    def _verify(self, status: str) -> str:
        """Return the true status of a named optimizer. A trial descent tells, and is not kept."""
        best, name = self._incumbent.best, self._settings.optimizer
        if best is None:
            return "stalled" if status == "converged" else status
        if status == "iteration limit":
            return status
        trial, enough = Incumbent(self._constrained), self._no_gain(_FALSE_OPTIMUM)
        gain = Gain(self._case, best)

        def see(candidate: Candidate, *_: Any) -> None:
            trial.see(candidate)
            if gain(best, trial.best) > enough:
                raise StopDriverError("stalled")

        settings = dataclasses.replace(
            self._settings,
            optimizer="lbfgs",
            derivatives="kernels",
            fused=True,
            precision=self._precision,
            max_iterations=None,
        )
        problem = self._set_up(settings, None)
        try:
            self._set_scale(problem, gain.scale)
            verdict = self._drive(problem, settings, best, see)
        finally:
            problem.cleanup()
        if gain(best, trial.best) > enough:
            status = "stalled"
            self.notes.append(
                f"{name} stopped short of a local optimum: a feasible descent gains more than"
                f" {gain.in_words(enough)}. Name no optimizer, or lbfgs, to reach one."
            )
        elif self._is_blocked:
            status = "stalled"
        else:
            status = verdict if verdict in _CUT_SHORT else "converged"
        self.stages[-1]["status"] = status
        return status

    def _stage(self, settings: Settings, start: Candidate, check: _See | None = None) -> str:
        """Run the problem's driver from a layout, and add it to `stages`."""
        before = self.iterations

        def see(candidate: Candidate, broken: float, iteration: int) -> None:
            self._evaluated.append(before + iteration)
            self._incumbent.see(candidate, before + iteration)
            if check:
                check(candidate, broken, iteration)

        try:
            status = self._drive(self._problem, settings, start, see)
            self._incumbent.repair_recent(self._case, self._precision, self._finishing)
        except Exception:
            self._add_stage(settings, "failed", self._incumbent.checked_best)
            raise
        self._add_stage(settings, status, self._incumbent.best)
        return status

    def _add_stage(self, settings: Settings, status: str, best: Candidate | None) -> None:
        driven = self._problem.driver.result
        iterations = min(driven.deriv_evals, settings.iteration_limit(self._case))
        if self.stages and self.stages[-1] in self._descents:
            iterations += self.stages.pop()["iterations"]
        self.stages.append(
            {
                "optimizer": settings.optimizer,
                "iterations": iterations,
                "status": status,
                "aep_gwh": best.aep if best else None,
                "objective": best.value if best else None,
            }
        )

    def _drive(self, problem: Any, settings: Settings, start: Candidate, see: _See) -> str:
        if not problem.model.iter_count:
            finish_setup(problem)
        layout = ProblemLayout(problem, self._case)
        layout.set(start.x, start.y)
        smooths = not self.stages and self._settings.init != "anneal"  # which has found the crests
        objective = relax_costs(problem.model.farm, self._case, start, smooths)
        names = (*MAP_INPUTS, "AEP_farm", objective_output(self._objective))
        sources = [problem.model.get_source(name) for name in names]
        # The driver's scaling makes a length of each margin, whatever its units.
        length = LENGTH_UNIT * self._case.turbine.diameter
        constraints = problem.model.get_constraints().values()
        to_metres = {each["source"]: length * each["total_scaler"] for each in constraints}

        def watch(driver: Any, outputs: dict[str, Any]) -> None:
            east, north, energy, value = (np.array(outputs[source]) for source in sources)
            # OpenMDAO also records an evaluation that is raising an error, with stale outputs.
            if sys.exception() is handled and np.abs([east, north]).max() < FARTHEST:
                broken = -min(np.min(outputs[name]) * unit for name, unit in to_metres.items())
                candidate = Candidate(east, north, energy.item(), objective, value.item())
                see(
                    true_candidate(self._case, candidate, self._precision),
                    broken,
                    driver.result.deriv_evals,
                )

        self.follower.watch, self._is_blocked, handled = watch, False, sys.exception()
        try:
            status = self.follower.drive(problem, settings.iteration_limit(self._case))
        except Exception as error:
            east, north = layout.get()
            if np.abs([east, north]).max() < FARTHEST:
                energy = problem.get_val("AEP_farm").item()
                fault = undefined_outside(self._constrained, self._objective, east, north, energy)
                if not fault:
                    raise
                self._block(f"{settings.optimizer} stopped at an infeasible layout, where {fault}.")
            elif not isinstance(error, InputError):
                raise
            return "stalled"  # the optimizer went astray, but its earlier layouts still count
        is_stuck = settings.is_lbfgs and problem.driver.message.startswith(CANNOT_DESCEND)
        if is_stuck and self._incumbent.best:  # without one, the verdict tells what is broken
            self._block(
                f"lbfgs could not descend ({problem.driver.message}), so the layout may not be a"
                " local optimum."
            )
        return status

    def _block(self, note: str) -> None:
        self._is_blocked = True
        if note not in self.notes:
            self.notes.append(note)

    def _set_up(self, settings: Settings, recorder: Any) -> Any:
        # Under MPI, each rank runs its own problem.
        own = MPI.COMM_SELF if MPI else FakeComm()
        options = {"model": _Model(), "work_dir": self._folder, "comm": own}
        problem = assemble(smooth_case(self._case), settings, recorder, **options)
        return problem.setup(mode="rev")

    def _no_gain(self, share: float) -> float:
        return max(share, _STEPS_OF_NO_GAIN * self._settings.tolerance)


class _Model(Group):
    """Saves no colouring: nobody reads it, and a full disk would end the run."""

    def get_coloring_fname(self, mode: str) -> None:
        return None


class _Stall:
    """Stops an optimizer whose nearly feasible layouts have ceased to improve."""

    def __init__(self, case: Case, gain: Gain) -> None:
        self._allowed, self._gain = _NEARLY_FEASIBLE * case.turbine.diameter, gain
        self._best: Candidate | None = None
        self._idle = 0

    def __call__(self, candidate: Candidate, broken: float, iteration: int) -> None:
        self._idle += 1
        if broken <= self._allowed and (not self._best or self._gain(self._best, candidate) > 1e-7):
            self._best, self._idle = candidate, 0
        elif self._idle > _PATIENCE:
            raise StopDriverError("stalled")
