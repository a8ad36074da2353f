"""Keep workers busy with a campaign's starts, and collect each as it ends."""

import dataclasses
import math
import time
from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from functools import partial
from typing import Any

from openmdao_wflo.campaigns.job import NO_TIME, Job, rehearse, run_start
from openmdao_wflo.campaigns.records import Outcome, Rank, rank
from openmdao_wflo.campaigns.store.folder import CampaignFolder
from openmdao_wflo.campaigns.tally import Tally
from openmdao_wflo.campaigns.workers.pool import WorkerDiedError, WorkerDismissedError, Workers
from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.economics.plant_objectives import for_case
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.runs.objectives import OWN_PROBLEM

_POLL = 0.1  # s between looks at the clock and at Ctrl-C
_GRACE = 30.0  # s for running starts to hand in their best layouts, once asked to stop
_ATTEMPTS = 2  # a start may lose one worker by bad luck
_BELOW_ALL: Rank = (0, 0.0, 0)


@dataclass(frozen=True)
class CampaignProgress:
    """The state of a running campaign.

    Attributes
    ----------
    finished, failed, running, num_starts : int
        How many starts have run to their end, have failed, are running, and were asked for.
    workers : int
        How many can run at once.
    best_aep : float or None
        Of the best feasible start so far, in GWh.
    stopping : bool
        Whether the running starts have been asked to end.
    best_objective : float or None
        That start's value of the objective.
    ranked_by : Objective
        What that is a value of.
    """

    finished: int
    failed: int
    running: int
    num_starts: int
    workers: int
    best_aep: float | None
    stopping: bool
    best_objective: float | None
    ranked_by: Objective


class Coordinator:
    """Runs a job's starts, with no more of them in flight than there are workers."""

    def __init__(
        self,
        job: Job,
        workers: Workers,
        deadline: float,
        progress: Callable[[CampaignProgress], None] | None,
    ) -> None:
        self._job, self._packed, self._workers = job, job.pack(), workers
        self._deadline, self._progress = deadline, progress
        self._ranked_by = OWN_PROBLEM if job.problem else for_case(job.settings.ranked_by, job.case)
        self._waiting: deque[int] = deque()
        self._running: dict[Future[Any], int] = {}
        self._deaths: Counter[int] = Counter()
        self._stopped_at = math.inf
        #: Why the campaign was stopped early, if it was.
        self.cause = ""
        #: How many finished starts count, though the folder could not store them.
        self.unstored = 0

    def rehearse(self, tally: Tally) -> None:
        """Try the job on one worker, so that bad input is one error and kernels compile once."""
        self._workers.expect(len(tally.missing()))
        while True:
            left = max(self._deadline - time.monotonic(), NO_TIME)
            limit = left if left < math.inf else None
            future = self._workers.submit(partial(rehearse, self._packed, time_limit=limit))
            while not wait([future], _POLL).done:
                self._report(tally)
                if time.monotonic() > self._deadline and not self._workers.count():
                    raise InputError("no worker joined the cluster within the time limit")
            try:
                self._workers.result(future)
            except WorkerDismissedError as error:
                if self._workers.count():
                    continue
                raise InputError(f"no worker can run the campaign: {error}") from None
            except WorkerDiedError:
                pass  # if the start is to blame, it will fail in its turn
            except InputError as error:
                raise InputError(str(error)) from None  # without the worker's traceback
            return

    def run(self, tally: Tally, folder: CampaignFolder | None, stop_requests: list[int]) -> None:
        """Run the starts that `tally` lacks. Each is stored in `folder` as it ends."""

        def submit() -> None:
            leader = None if folder and folder.record_all else tally.best_finished
            self._submit((rank(leader.record) if leader else _BELOW_ALL) if folder else None)

        self._waiting.extend(tally.missing())
        submit()  # even with no time left, so that there is a layout to report
        while self._running or (self._waiting and not self.cause):
            try:
                ended = self._collect()
                try:
                    is_late = time.monotonic() > self._deadline
                    # Under MPI, a worker may hear Ctrl-C before the coordinator does.
                    if stop_requests or is_late or any(map(_was_stopped, ended)):
                        self._stop("time limit" if is_late and not stop_requests else "interrupted")
                    submit()  # first, so that no worker waits for the disk
                finally:
                    self._keep(ended, tally, folder)
                self._report(tally)
            except KeyboardInterrupt:  # from the caller's own signal handler or callback
                stop_requests.append(0)
            if len(stop_requests) > 1 or self._has_waited_enough(tally):
                self._stop("interrupted")
                break

    def _submit(self, record_above: Rank | None) -> None:
        while self._waiting and not self.cause and len(self._running) < self._workers.count():
            task = partial(run_start, self._packed, self._waiting[0], self._time(), record_above)
            future = self._workers.submit(task)
            self._running[future] = self._waiting.popleft()

    def _time(self) -> float | None:
        """Return the next start's time limit."""
        if self._deadline == math.inf:
            return None
        left = self._deadline - time.monotonic()
        if self._job.settings.init == "anneal":  # it uses all the time that it is given
            left /= math.ceil(len(self._waiting) / max(1, self._workers.count()))
        return max(left, NO_TIME)

    def _collect(self) -> list[Outcome]:
        """Wait a moment, and return the starts that have ended."""
        if not self._running:
            time.sleep(_POLL)
        ended: list[Outcome] = []
        for future in wait(self._running, _POLL, FIRST_COMPLETED).done:
            if ended and (future.cancelled() or future.exception()):
                continue  # it may raise, so it waits until these are stored
            index = self._running.pop(future)
            try:
                ended.append(self._workers.result(future))
            except WorkerDiedError:
                self._deaths[index] += 1
                if self._deaths[index] < _ATTEMPTS:
                    self._waiting.appendleft(index)
                else:
                    reason = "its worker died on each attempt, as from a crash or a lack of memory"
                    ended.append(self._job.failure(index, reason))
            except WorkerDismissedError:
                self._waiting.appendleft(index)
            except (InputError, ImportError, AttributeError) as error:
                # It is set up unlike the rest, and would fail most of the starts in no time.
                raise InputError(f"a worker cannot run the campaign: {error}") from None
        return ended

    def _keep(self, ended: list[Outcome], tally: Tally, folder: CampaignFolder | None) -> None:
        """Count the starts that have ended. If they cannot be stored, count them and raise."""
        failure = None
        for outcome in ended:
            if _was_stopped(outcome):
                if outcome.record.aep is None:
                    continue
                record = dataclasses.replace(outcome.record, status=self.cause)
                outcome = dataclasses.replace(outcome, record=record)
            if not tally.accepts(outcome.record):
                continue
            if folder and not failure:
                try:
                    folder.store(outcome, tally)
                except OSError as error:
                    failure = error
            self.unstored += bool(failure) and outcome.record.finished
            tally.add(outcome)
        if failure:
            raise failure

    def _stop(self, cause: str) -> None:
        if not self.cause:
            self.cause, self._stopped_at = cause, time.monotonic()
            self._workers.stop()

    def _has_waited_enough(self, tally: Tally) -> bool:
        is_overdue = time.monotonic() > self._stopped_at + _GRACE and tally.best is not None
        return is_overdue or (bool(self.cause) and not self._workers.count())

    def _report(self, tally: Tally) -> None:
        if self._progress:
            best = leader.record if (leader := tally.best) and leader.record.feasible else None
            state = CampaignProgress(
                finished=tally.finished,
                failed=tally.failed,
                running=len(self._running),
                num_starts=tally.num_starts,
                workers=self._workers.count(),
                best_aep=best.aep if best else None,
                stopping=bool(self.cause),
                best_objective=best.objective if best else None,
                ranked_by=self._ranked_by,
            )
            self._progress(state)


def _was_stopped(outcome: Outcome) -> bool:
    return outcome.record.status == "interrupted"
