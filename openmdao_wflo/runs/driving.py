"""Run an OpenMDAO driver: follow its evaluations, and stop it on time."""

import contextlib
import sys
import threading
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from openmdao_wflo.components.hooks.layout_hook import SilentRecorder
from openmdao_wflo.components.openmdao_internals import recorder_position, set_recorder_position
from openmdao_wflo.runs.blas import one_blas_thread
from openmdao_wflo.starts.clock import Clock

_OVERRUN = 0.5  # s past the deadline, at which a further iteration may be expected to end
_SETTING_UP = threading.Lock()


class StopDriverError(Exception):
    """Ends a driver's run. The message is its status."""


class Follower(SilentRecorder):
    """A recorder that counts a run's evaluations against its `clock`, over all of its drivers.

    Attributes
    ----------
    watch : callable
        Is given the driver and the recorded outputs of each evaluation, and may stop the driver.
    timings : dict
        The seconds spent in the `model` and in its `derivatives`.
    """

    def __init__(self, clock: Clock) -> None:
        super().__init__()
        self._clock, self._evaluations = clock, 0
        self.watch: Callable[[Any, dict[str, Any]], None] = lambda driver, outputs: None
        self._stopped: BaseException | None = None
        self._began: dict[int, float] = {}
        self._drivers: list[Any] = []
        self.timings = {"model": 0.0, "derivatives": 0.0}

    def drive(self, problem: Any, iteration_limit: float) -> str:
        """Run the driver of a `problem` that is set up, and return why it ended."""
        self._stopped, self._began = None, {}
        # A recorder's cases need names of their own, which a driver's second run would repeat.
        runs = self._drivers.count(problem.driver)
        if not runs:
            problem.driver.add_recorder(self)
        self._drivers.append(problem.driver)
        try:
            with one_blas_thread(), _stoppable(problem.driver):
                outcome = problem.run_driver(case_prefix=f"run{runs + 1}" if runs else None)
        except StopDriverError as stop:
            return str(stop)
        except KeyboardInterrupt:
            return "interrupted"
        finally:
            self.timings["model"] += problem.driver.result.model_time
            self.timings["derivatives"] += problem.driver.result.deriv_time
        if outcome.success:
            return "converged"
        return "iteration limit" if outcome.deriv_evals >= iteration_limit else "stalled"

    def record_iteration_driver(self, driver: Any, data: Any, metadata: Any) -> None:
        if self._stopped:  # pyOptSparse goes on for a while after an error
            raise self._stopped
        try:
            self.watch(driver, data["output"])
            self._count(driver.result.deriv_evals)
        except (StopDriverError, KeyboardInterrupt) as stop:
            self._stopped = stop
            raise

    def _count(self, iteration: int) -> None:
        clock, now = self._clock, time.perf_counter()
        self._evaluations += 1
        self._began.setdefault(iteration, now)
        # Dense algebra cannot be interrupted. The shorter of two iterations holds no compiling.
        last = [self._began.get(iteration - back, now) for back in range(3)]
        expected = min(last[0] - last[1], last[1] - last[2])
        is_late = now + max(expected - _OVERRUN, 0) > clock.deadline
        if is_late or self._evaluations == clock.replay.evaluations:
            clock.replay = replace(clock.replay, evaluations=self._evaluations)
            raise StopDriverError("time limit")


def _stoppable(driver: Any) -> contextlib.AbstractContextManager[None]:
    if "openmdao.drivers.pyoptsparse_driver" not in sys.modules:  # then nobody waits for its import
        return contextlib.nullcontext()
    from openmdao_wflo.runs.pyoptsparse_driver import stoppable

    return stoppable(driver)


def change_driver(problem: Any, driver: Any, recorder: Any) -> None:
    """Give a problem that has run another driver, whose cases continue those of `recorder`."""
    problem.driver = driver
    if recorder is not None:
        # OpenMDAO restarts the count for a new driver, and its reader then mixes the cases up.
        position = recorder_position(recorder)
        driver.add_recorder(recorder)
        problem.final_setup()
        set_recorder_position(recorder, position)


def finish_setup(problem: Any) -> None:
    """Finish the set-up of a problem in reverse mode, without OpenMDAO's advice against that."""
    # The filters are the whole process's, so they change only briefly, and in one thread at a time.
    with _SETTING_UP, warnings.catch_warnings():
        # It counts rows before colouring, and takes a kernel's tangent to be as cheap as a row.
        warnings.filterwarnings("ignore", "Inefficient choice of derivative mode")
        problem.final_setup()
