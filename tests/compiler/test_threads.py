"""Threads take each part of the work once, and their errors reach the caller."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest

from openmdao_wflo.compiler import threads
from openmdao_wflo.compiler.compiling import kernel
from openmdao_wflo.compiler.threads import claimed, share


@pytest.fixture(autouse=True)
def three_threads(monkeypatch):
    """Allow three threads, however few cores there are."""
    with ThreadPoolExecutor(2) as pool:
        monkeypatch.setattr(numba, "get_num_threads", lambda: 3)
        monkeypatch.setattr(threads, "_pool", lambda: pool)
        yield pool


@kernel
def visit(counter, visits):
    for part in claimed(counter, len(visits)):
        visits[part] += 1


@pytest.mark.parametrize("parts", [3, 500_000])
def test_each_part_is_claimed_once(parts):
    together, visits = threading.Barrier(3, timeout=60), []

    def work(counter):
        visits.append(own := np.zeros(parts + 1, np.int64))
        together.wait()
        visit(counter, own[:parts])

    share(work, parts, seconds=1.0)
    assert len(visits) == 3
    np.testing.assert_array_equal(sum(visits), [1] * parts + [0])


@pytest.mark.parametrize(("parts", "seconds"), [(1, 1.0), (100, 1e-5), (0, 1.0)])
def test_a_small_job_stays_on_the_callers_thread(parts, seconds, monkeypatch):
    monkeypatch.setattr(threads, "_pool", lambda: pytest.fail("it asked for threads"))
    callers = []
    share(lambda _: callers.append(threading.get_ident()), parts, seconds)
    assert callers == [threading.get_ident()]


def test_a_busy_pool_holds_nothing_up(three_threads):
    release, visits = threading.Event(), np.zeros(10, np.int64)
    blockers = [three_threads.submit(release.wait, 60) for _ in range(2)]
    share(lambda counter: visit(counter, visits), 10, seconds=1.0)
    release.set()
    assert all(blocker.result() for blocker in blockers)
    assert visits.tolist() == [1] * 10


def test_an_error_on_another_thread_reaches_the_caller():
    together, caller = threading.Barrier(3, timeout=60), threading.get_ident()

    def work(_):
        together.wait()
        if threading.get_ident() != caller:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        share(work, 3, seconds=1.0)
