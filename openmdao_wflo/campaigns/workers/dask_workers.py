"""Workers of a Dask cluster."""

import contextlib
import math
import os
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from functools import partial
from pathlib import Path
from typing import Any
from uuid import uuid4

import cloudpickle

from openmdao_wflo._version import __version__
from openmdao_wflo.campaigns.workers.pool import (
    Allotment,
    Task,
    UnfitWorkerError,
    WorkerDiedError,
    WorkerDismissedError,
    Workers,
)
from openmdao_wflo.plant.checks import InputError

_SECONDS_BETWEEN_QUESTIONS = 1.0  # to the scheduler, from any one process

# OpenMDAO, BLAS's thread limit and some optimizers keep their state for the whole process.
_ONE_AT_A_TIME = threading.Lock()


@contextlib.contextmanager
def dask_workers(scheduler: Any) -> Iterator[Workers]:
    """Yield the workers behind an address, a scheduler file, or a client, which stays open."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'openmdao-wflo[dask]'") from None
    with contextlib.ExitStack() as stack:
        client = scheduler
        if not isinstance(scheduler, Client):
            client = stack.enter_context(_connect(Client, scheduler))
        yield stack.enter_context(contextlib.closing(_DaskWorkers(client)))


def _connect(client_type: Any, scheduler: Any) -> Any:
    if not isinstance(scheduler, str | os.PathLike) or not os.fspath(scheduler):
        raise InputError(
            f"scheduler must be an address, a scheduler file or a Client, not {scheduler!r}"
        )
    place = os.fspath(scheduler)
    is_file = Path(place).is_file()
    if not is_file and (place.endswith(".json") or ":" not in place):
        raise InputError(f"scheduler {place!r} is no file, nor an address such as tcp://HOST:8786")
    try:
        where = {"scheduler_file" if is_file else "address": place}
        return client_type(**where, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {place}: {error}") from None


class _DaskWorkers(Workers):
    def __init__(self, client: Any) -> None:
        from distributed import Event

        self._client = client
        self._stop = Event(f"wflo-stop-{uuid4()}", client)
        self._stopped = self._warned = False
        self._addresses: set[str] = set()
        self._dismissed: set[str] = set()
        self._counted_at = -math.inf
        self._futures: list[Future[Any]] = []

    def count(self) -> int:
        if time.monotonic() > self._counted_at + _SECONDS_BETWEEN_QUESTIONS:
            with self._connection():
                threads = self._client.nthreads()
            self._addresses, self._counted_at = set(threads), time.monotonic()
            if max(threads.values(), default=1) > 1 and not self._warned:
                self._warned = True
                warnings.warn(
                    "a Dask worker runs one start at a time, and gives it all its threads. For"
                    " many starts, `dask worker --nworkers N --nthreads 1` is faster",
                    stacklevel=1,
                )
        return len(self._addresses - self._dismissed)

    def submit(self, task: Task) -> Future[Any]:
        # Only a preference: a task that was tied to these workers would wait for good if they left.
        fit = sorted(self._addresses - self._dismissed) if self._dismissed else []
        where = {"workers": fit, "allow_other_workers": True} if fit else {}
        call = cloudpickle.dumps(partial(_run, task, self._stop.name))
        with self._connection():
            executor = self._client.get_executor(pure=False, **where)
            future: Future[Any] = executor.submit(_checked_call(), __version__, call)
        self._futures = [*(each for each in self._futures if not each.done()), future]
        return future

    def result(self, future: Future[Any]) -> Any:
        from distributed import KilledWorker

        try:
            address, refusal, value = future.result()
        except KilledWorker as error:
            raise WorkerDiedError from error
        except CancelledError:
            raise ConnectionError("lost the Dask scheduler") from None
        if not refusal:
            return value
        if address not in self._dismissed:
            self._dismissed.add(address)
            warnings.warn(f"the Dask worker {address} gets no starts: {refusal}", stacklevel=1)
        self._counted_at = -math.inf
        raise WorkerDismissedError(refusal)

    def stop(self) -> None:
        self._stopped = True
        with self._connection():
            self._stop.set()

    def close(self) -> None:
        """Free the cluster, which is not ours to end."""
        if self._client.status != "running":
            return
        left = [future for future in self._futures if not future.done()]
        with contextlib.suppress(OSError):
            if left:
                self.stop()  # to cancel a task does not end it
            elif self._stopped:
                self._stop.clear()
            for future in left:
                future.cancel()

    @contextlib.contextmanager
    def _connection(self) -> Iterator[None]:
        if self._client.status != "running":
            raise ConnectionError("lost the Dask scheduler")
        try:
            yield
        except (OSError, CancelledError) as error:
            raise ConnectionError(f"lost the Dask scheduler: {error}") from None


def _checked_call() -> Callable[[str, bytes], tuple[str, str, Any]]:
    """Return a function that gives a worker's address, why it refuses a call, and the value.

    It is a local function, which travels whole. So it runs on a worker with any version of this
    package, or with none, as long as it uses none of this module's names.
    """

    def checked_call(wanted: str, pickled: bytes) -> tuple[str, str, Any]:
        import pickle

        from distributed import get_worker

        address = get_worker().address
        try:
            from openmdao_wflo import __version__ as own

            if own != wanted:
                versions = f"it has openmdao-wflo {own}, and the coordinator has {wanted}"
                return address, versions, None
            call = pickle.loads(pickled)
        except (ImportError, AttributeError) as error:
            return address, f"it lacks code that the campaign needs: {error}", None
        return (address, *call())

    return checked_call


def _run(task: Task, stop_name: str) -> tuple[str, Any]:
    """Return why this worker refuses `task`, or "", and the task's value."""
    from distributed import Event, get_worker

    asked_at = time.monotonic()

    def should_stop() -> bool:
        nonlocal asked_at
        if time.monotonic() < asked_at + _SECONDS_BETWEEN_QUESTIONS:
            return False
        asked_at = time.monotonic()
        return bool(Event(stop_name).is_set())

    with _ONE_AT_A_TIME:
        try:
            return "", task(Allotment(get_worker().state.nthreads, should_stop))
        except UnfitWorkerError as error:
            return str(error), None
