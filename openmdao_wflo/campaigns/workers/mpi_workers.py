"""Workers that are MPI's ranks. Rank 0 coordinates, and the others run starts."""

import contextlib
import os
import sys
from collections.abc import Iterator
from concurrent.futures import Future
from typing import Any

from openmdao_wflo.campaigns.workers.pool import Allotment, Task, Workers
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.runs.signals import stop_requests

_allotment: Allotment  # of this rank, while it serves


@contextlib.contextmanager
def mpi_workers() -> Iterator[Workers | None]:
    """Yield the other ranks on rank 0. Each of those serves until it is done, then yields None."""
    try:
        from mpi4py import MPI
        from mpi4py.futures import MPICommExecutor
    except (ImportError, RuntimeError) as error:  # the second: mpi4py found no MPI library
        raise InputError(
            f"MPI needs mpi4py and an MPI library: pip install 'openmdao-wflo[mpi]' ({error})"
        ) from None
    if MPI.COMM_WORLD.size < 2:
        raise InputError(
            "MPI needs two ranks or more, since one only coordinates. Launch the command with"
            " `mpiexec -n 4`, from the MPI library that mpi4py uses"
        )
    world = MPI.COMM_WORLD.Dup()
    threads = _share_of_cores(world.Split_type(MPI.COMM_TYPE_SHARED), works=world.rank > 0)
    if world.rank == 0:
        with MPICommExecutor(world) as executor:
            workers = _MpiWorkers(world, executor)
            try:
                yield workers
            finally:
                workers.stop()
        MPI.Request.waitall(workers.notices)
        world.Free()
        return

    global _allotment
    notice = world.irecv(source=0)
    # The launcher hands Ctrl-C to every rank, and a rank that died of it would end the others.
    with stop_requests() as requests, contextlib.redirect_stdout(sys.stderr):
        _allotment = Allotment(threads, lambda: bool(requests) or notice.Get_status())
        with MPICommExecutor(world):
            pass
        notice.wait()
    world.Free()
    yield None


class _MpiWorkers(Workers):
    def __init__(self, world: Any, executor: Any) -> None:
        self._world, self._executor = world, executor
        self._count: int = executor.num_workers
        self.notices: list[Any] = []

    def count(self) -> int:
        return self._count

    def submit(self, task: Task) -> Future[Any]:
        future: Future[Any] = self._executor.submit(_run, task)
        return future

    def stop(self) -> None:
        if not self.notices:
            self.notices = [self._world.isend(None, rank) for rank in range(1, self._world.size)]


def _share_of_cores(node: Any, works: bool) -> int:
    """Return this rank's part of the cores on which the working ranks of its node may run."""
    affinity = getattr(os, "sched_getaffinity", lambda _: range(os.cpu_count() or 1))
    own = set(affinity(0))
    peers = [cores for cores in node.allgather(own if works else set()) if cores & own]
    node.Free()
    return max(1, len(own) // max(1, len(peers)))


def _run(task: Task) -> Any:
    return task(_allotment)
