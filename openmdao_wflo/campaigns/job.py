"""What a worker does: one start of a campaign."""

import contextlib
import dataclasses
import platform
import sqlite3
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import cloudpickle
import numba

from openmdao_wflo._version import __version__
from openmdao_wflo.campaigns.own_problem import Factory, solve
from openmdao_wflo.campaigns.pickling import dumps
from openmdao_wflo.campaigns.recording import DeferredRecorder
from openmdao_wflo.campaigns.records import Outcome, Rank, StartRecord, rank, start_seed
from openmdao_wflo.campaigns.workers.pool import Allotment, UnfitWorkerError
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.fleet import with_fleet
from openmdao_wflo.plant.rules.case_rules import users_rules
from openmdao_wflo.runs.blas import one_blas_thread
from openmdao_wflo.runs.first_layout import require_first_layout
from openmdao_wflo.runs.optimize import Interrupted, optimize
from openmdao_wflo.runs.settings import Settings
from openmdao_wflo.starts.clock import Clock, deadline_after
from openmdao_wflo.starts.replay import Replay

NO_TIME = 1e-3  # s: a time limit that leaves a start its first layout and no more
_SEEDS_TO_TRY = 3


@dataclass(frozen=True)
class Job:
    """What every start of a campaign shares. The seed in `settings` is the campaign's."""

    case: Case
    settings: Settings
    problem: Factory | None = None
    version: str = __version__

    def pack(self) -> bytes:
        """Return the job as it travels to workers. It is never stored."""
        try:
            return dumps(self)
        except Exception as error:  # an object may refuse in any way
            own = {
                "problem": self.problem,
                "objective": not isinstance(self.settings.objective, str),
                "a rule": users_rules(self.case),
            }
            named = " or ".join(name for name, is_given in own.items() if is_given)
            what = f"{named}, or something that it refers to," if named else "the case"
            raise InputError(f"{what} cannot be sent to another process: {error}") from None

    def settings_of(self, index: int) -> Settings:
        """Return the settings of one start."""
        return dataclasses.replace(self.settings, seed=start_seed(self.settings.seed, index))

    def failure(self, index: int, error: str, seconds: float = 0.0) -> Outcome:
        """Describe a start that gave no layout."""
        seed = start_seed(self.settings.seed, index)
        return Outcome(StartRecord(index, seed, "failed", seconds=seconds, error=error))


def rehearse(packed: bytes, allotment: Allotment, time_limit: float | None = None) -> None:
    """Begin a start and drop it: that raises any `InputError`, and fills numba's disk cache."""
    job, errors, clock = _unpack(packed), set(), Clock(deadline_after(time_limit))
    # Another error may be one seed's fault alone, which that start will report.
    for index in range(_SEEDS_TO_TRY):
        try:
            with _sharing_cores(allotment):
                outcome = _optimize(job, index, time_limit=NO_TIME)
                tried, types = outcome.record, outcome.movable_types
                if Replay.parse(tried.replay).stop_of("placing") and not tried.feasible:
                    case = job.case if types is None else with_fleet(job.case, types)
                    require_first_layout(case, job.settings_of(index), clock)
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            errors.add(f"{type(error).__name__}: {error}")
        else:
            return
    if job.problem:
        raise InputError(f"the problem fails for each of {_SEEDS_TO_TRY} seeds. {min(errors)}")


def run_start(
    packed: bytes,
    index: int,
    time_limit: float | None,
    record_above: Rank | None,
    allotment: Allotment,
) -> Outcome:
    """Run a start. Its recording comes back if it ranks above `record_above`."""
    job, began = _unpack(packed), time.perf_counter()
    recorder = None if record_above is None else DeferredRecorder()
    try:
        with _sharing_cores(allotment):
            outcome = _optimize(
                job, index, time_limit=time_limit, recorder=recorder, progress=_stopper(allotment)
            )
        if recorder and record_above and rank(outcome.record) > record_above:
            # A worker's full disk may cost the recording, but not the layout.
            with contextlib.suppress(OSError, sqlite3.DatabaseError):
                return dataclasses.replace(outcome, recording=recorder.file())
        return outcome
    except (Exception, SystemExit) as error:
        return job.failure(index, f"{type(error).__name__}: {error}", time.perf_counter() - began)
    except KeyboardInterrupt:  # before it had a layout
        return Outcome(StartRecord(index, start_seed(job.settings.seed, index), "interrupted"))
    finally:
        if recorder:
            recorder.close()


def _optimize(job: Job, index: int, **controls: Any) -> Outcome:
    settings = job.settings_of(index)
    if job.problem:
        result = solve(job.problem, job.case, settings, **controls)
    else:
        try:
            result = optimize(job.case, **controls, **vars(settings))
        except Interrupted as interruption:
            result = interruption.result
    return Outcome.of(index, result, job.case)


def _stopper(allotment: Allotment) -> Callable[[Any], None]:
    """Return a progress callback that interrupts a start on request, once it has a layout."""
    has_layout = False

    def check(_: Any) -> None:
        nonlocal has_layout
        if has_layout and allotment.should_stop():
            raise KeyboardInterrupt
        has_layout = True

    return check


# The kernels are prepared once for each Case object, so a worker keeps its job.
@lru_cache(maxsize=1)
def _unpack(packed: bytes) -> Job:
    worker = f"a worker on {platform.node()}"
    try:
        job: Job = cloudpickle.loads(packed)
    except (ImportError, AttributeError) as error:
        raise UnfitWorkerError(f"{worker} lacks code that the campaign needs: {error}") from None
    if job.version != __version__:
        raise UnfitWorkerError(
            f"{worker} has openmdao-wflo {__version__}, and the coordinator has {job.version}"
        )
    return job


@contextlib.contextmanager
def _sharing_cores(allotment: Allotment) -> Iterator[None]:
    before = numba.get_num_threads()
    numba.set_num_threads(min(allotment.threads, before))
    try:
        with one_blas_thread():
            yield
    finally:
        numba.set_num_threads(before)
