"""Workers that are processes on this machine."""

import contextlib
import os
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from multiprocessing import Pipe
from typing import Any

import loky

from openmdao_wflo.campaigns.workers.pool import Allotment, Task, WorkerDiedError, Workers
from openmdao_wflo.runs.signals import ENDING

_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    # In a batch job of several tasks, OpenMDAO would take each worker for one of MPI's ranks.
    "OPENMDAO_USE_MPI": "0",
}
_FILES_PER_WORKER = 10

_stop_line: Any = None  # in a worker


@contextlib.contextmanager
def local_workers(most: int | None) -> Iterator[Workers]:
    """Yield up to `most` processes, by default one a core. None outlives this process."""
    with tempfile.TemporaryDirectory(prefix="wflo-", ignore_cleanup_errors=True) as scratch:
        workers = _LocalWorkers(most or loky.cpu_count(), scratch)
        try:
            yield workers
        finally:
            workers.close()


class _LocalWorkers(Workers):
    """One executor a process: an executor that loses a process kills its others too."""

    def __init__(self, most: int, scratch: str) -> None:
        self._count, self._threads = most, 1
        self._executors: dict[Any, Future[Any]] = {}  # each with its latest task
        # To close a pipe tells all its readers at once, and even SIGKILL closes it.
        stop_line, self._stop_end = Pipe(duplex=False)
        life_line, self._life_end = Pipe(duplex=False)
        self._lines, self._scratch = (stop_line, life_line), scratch

    def count(self) -> int:
        return self._count

    def expect(self, tasks: int) -> None:
        import numba

        self._count = min(self._count, tasks)
        self._threads = max(1, min(loky.cpu_count() // self._count, numba.get_num_threads()))
        _allow_open_files(_FILES_PER_WORKER * self._count)
        for _ in range(self._count):
            self._new_executor()

    def submit(self, task: Task) -> Future[Any]:
        executor = next(each for each, latest in self._executors.items() if latest.done())
        try:
            future = executor.submit(_run, task, self._threads)
        except loky.BrokenProcessPool:
            del self._executors[executor]
            executor.shutdown(kill_workers=True)
            executor = self._new_executor()
            future = executor.submit(_run, task, self._threads)
        self._executors[executor] = future
        return future

    def result(self, future: Future[Any]) -> Any:
        try:
            return future.result()
        except loky.BrokenProcessPool as error:
            raise WorkerDiedError from error

    def stop(self) -> None:
        self._stop_end.close()

    def close(self) -> None:
        for executor in self._executors:
            executor.shutdown(kill_workers=True)
        for end in (self._stop_end, self._life_end, *self._lines):
            end.close()

    def _new_executor(self) -> Any:
        executor = loky.ProcessPoolExecutor(
            1, initializer=_settle_in, initargs=(*self._lines, self._scratch), env=_ENVIRONMENT
        )
        executor.submit(_import_slow_modules)
        self._executors[executor] = Future()
        self._executors[executor].set_result(None)
        return executor


def _allow_open_files(more: int) -> None:
    """Raise the usual limit of 1024 open files, if a large machine's workers need more."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < more + 128:
            wanted = soft + more
            resource.setrlimit(
                resource.RLIMIT_NOFILE, (wanted if hard < 0 else min(wanted, hard), hard)
            )


def _settle_in(stop_line: Any, life_line: Any, scratch: str) -> None:
    global _stop_line
    _stop_line, tempfile.tempdir = stop_line, scratch
    # A terminal sends Ctrl-C to every process, but the coordinator decides what it means.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # So it is with SIGTERM and SIGHUP. A model's own subprocesses would inherit SIG_IGN.
    for number in ENDING:
        signal.signal(number, lambda *_: None)
    threading.Thread(target=_die_with_coordinator, args=(life_line, scratch), daemon=True).start()


def _die_with_coordinator(life_line: Any, scratch: str) -> None:
    _is_closed(life_line, timeout=None)
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(1)


def _is_closed(line: Any, timeout: float | None = 0.0) -> bool:
    try:
        return bool(line.poll(timeout))
    except OSError:  # how Windows reports it
        return True


def _import_slow_modules() -> None:
    import openmdao_wflo.runs.optimize  # noqa: F401


def _run(task: Task, threads: int) -> Any:
    return task(Allotment(threads, lambda: _is_closed(_stop_line)))
