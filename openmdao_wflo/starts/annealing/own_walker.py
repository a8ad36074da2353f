"""Markov chains for a case with rules of its own, or for an objective other than the energy."""

import contextlib
import math
import threading
from dataclasses import replace

import numpy as np

from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.economics.ranking import is_energy
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.rules.rule import Rule
from openmdao_wflo.starts.annealing.chains import State, Walker
from openmdao_wflo.starts.annealing.local_model import LocalModel
from openmdao_wflo.starts.candidates import is_allowed
from openmdao_wflo.starts.clock import Stop
from openmdao_wflo.starts.surrogate.compiled_rules import CompiledRules
from openmdao_wflo.starts.surrogate.extras import Extras, address_of, make_message
from openmdao_wflo.starts.surrogate.moves import Tries

_SAMPLE_TURNS = 100  # fewer, as a turn that asks Python is slow
_RUN = 4000  # turbines x turns, at least, between renewals of the local model
_NEGLIGIBLE = 0.25  # of the temperature: a smaller error of the raster needs no confirming


class OwnWalker(Walker):
    """A `Walker` whose states hold the case's own rules, and whose `loss` is the objective's.

    Attributes
    ----------
    notes : list of str
        Which rules are not compiled.
    """

    def __init__(self, case: Case, objective: Objective, start: State, stop: Stop) -> None:
        super().__init__(case)
        self._rules = CompiledRules(case)
        self.notes = self._rules.notes
        # Neither autograd nor a user's code need be safe for threads.
        self._lock = threading.Lock()
        self._local: LocalModel | None = None
        if not is_energy(objective):
            x, y = self.on_the_map(start.x, start.y)
            wake_loss = super()._scored(start.x.copy(), start.y.copy()).loss
            self._local = LocalModel(case, objective, x, y, wake_loss, stop)
            self._local.calibrate(x, y, wake_loss, self.raster)
        if self._local or self._rules.in_python:
            self.sample_turns = _SAMPLE_TURNS

    def settle(self, state: State, points: Floats) -> State | None:
        settled = super().settle(state, points)
        return None if settled is None or self._broken(settled) else settled

    def _usable(self, places: Floats, order: np.ndarray) -> np.ndarray:
        if not self._rules.in_python:
            return order
        with self._lock:
            return order[is_allowed(self._case, places[:2, order].T + self._case.boundary.origin)]

    def _extras(self) -> Extras:
        tests = self._rules.place_test, self._rules.pair_test
        return Extras(make_message(), self._origin, *tests, field=self._rules.field)

    def _scored(self, x: Floats, y: Floats) -> State:
        return self._valued(super()._scored(x, y))

    def _advance(self, state: State, tries: Tries) -> tuple[State, Floats]:
        if self._local:
            new, changes = self._in_short_runs(self._local, state, tries)
        else:
            new, changes = self._asking(state, tries, self._extras())
        if (rule := self._broken(new)) and not self._broken(state):
            raise InputError(
                f"the test of one move allowed a layout that breaks {rule.label}. If the rule has"
                " a method `allows` of its own, that must agree with its margin"
            )
        return new, changes

    def _in_short_runs(self, local: LocalModel, state: State, tries: Tries) -> tuple[State, Floats]:
        """Renew the local model before each run, and undo a run in which it has misled."""
        if math.isnan(state.wake_loss):
            state = self._scored(state.x.copy(), state.y.copy())
        count, changes, caution = len(self.moving), np.empty(tries.x.shape), 1.0
        turns = max(count, _RUN // len(state.x))
        for first in range(0, len(changes), turns):
            rows = slice(first, first + turns)
            run = Tries._make(part[rows] for part in tries)
            temperature = float(run.threshold.mean())
            with self._lock:
                layout = self.on_the_map(state.x, state.y)
                extras = local.around(*layout, state.wake_loss, self._extras(), caution)
            is_rough = caution > 1 or local.error > _NEGLIGIBLE * temperature
            new, changes[rows] = self._asking(state, run, extras, local if is_rough else None)
            new = self._valued(new)
            # Heat alone gives each turbine a loss of about the temperature.
            if new.loss - state.loss <= count * temperature + 1e-12 * abs(state.loss):
                state, caution = new, max(caution / 2, 1.0)
            else:
                caution *= 4
        return state, changes + local.error

    def _asking(
        self, state: State, tries: Tries, extras: Extras, confirmer: LocalModel | None = None
    ) -> tuple[State, Floats]:
        """Run the kernel, and answer what it asks about the layout that it is changing."""
        case, state, (east, north) = self._case, state.copy(), self._origin
        x, y = state.x, state.y

        def allows(turbine: int, at_x: float, at_y: float) -> float:
            move = (*self.on_the_map(x, y), turbine, at_x + east, at_y + north)
            with self._lock:
                return all(rule.allows(case, *move) for rule in self._rules.in_python)

        def true_change(turbine: int, at_x: float, at_y: float) -> float:
            assert confirmer
            place = np.array([[at_x + east], [at_y + north]])
            with self._lock:
                layout = self.on_the_map(x, y)
                return confirmer.changes(*layout, state.wake_loss, turbine, *place)[0]

        with contextlib.ExitStack() as stack:
            if self._rules.in_python:
                test = stack.enter_context(address_of(allows, extras.message))
                extras = extras._replace(python_test=test)
            if confirmer:
                confirm = stack.enter_context(address_of(true_change, extras.message))
                extras = extras._replace(confirm=confirm)
            return self._run_kernel(tries, state, extras)

    def _valued(self, state: State) -> State:
        """Return a state from the kernel with the objective's loss in place of the wakes'."""
        if not self._local:
            return state
        with self._lock:
            loss = self._local.loss(*self.on_the_map(state.x, state.y), state.loss)
        return replace(state, loss=loss, wake_loss=state.loss)

    def _broken(self, state: State) -> Rule | None:
        case, layout = self._case, self.on_the_map(state.x, state.y)
        with self._lock:
            broken = (r for r in case.rules if r.worst(case, *layout)[0] < -r.tolerance)
            return next(broken, None)
