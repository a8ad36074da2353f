"""The one interface to local processes, a Dask cluster and MPI ranks."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

from openmdao_wflo.plant.checks import InputError


@dataclass(frozen=True)
class Allotment:
    """What a worker lends a task: its share of the cores, and a way to hear `Workers.stop`."""

    threads: int
    should_stop: Callable[[], bool]


Task = Callable[[Allotment], Any]


class WorkerDiedError(Exception):
    """The process that ran a task ended before the task did."""


class WorkerDismissedError(Exception):
    """The worker that got a task lacks the code for it, and gets no more. Another may have it."""


class UnfitWorkerError(InputError):
    """Raised on a worker whose version of the package or of a user's code cannot run a job."""


class Workers(ABC):
    """Somewhere to run tasks, each in a process that runs no other at the time."""

    @abstractmethod
    def count(self) -> int:
        """Return how many tasks can run at once. A cluster's number changes, and may be 0."""

    @abstractmethod
    def submit(self, task: Task) -> Future[Any]:
        """Run `task`. The caller keeps no more than `count` of them running."""

    def result(self, future: Future[Any]) -> Any:
        """Return what an ended task gave, or raise its error or one of those above."""
        return future.result()

    def expect(self, tasks: int) -> None:  # noqa: B027  only local processes are ours to start
        """Get ready for this many tasks in all."""

    @abstractmethod
    def stop(self) -> None:
        """Ask the running tasks to end early."""
