import contextlib
import dataclasses
import time
from concurrent.futures import Future

import numpy as np
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.campaigns import multi_start
from openmdao_wflo.campaigns.workers.pool import Allotment, Workers


@pytest.fixture(scope="session")
def tiny():
    """Five turbines so close that every start ends at another AEP."""
    wind = wflo.WindResource(np.arange(24) * 15 + 4, [9.0], np.arange(1, 25)[:, None] / 300)
    case = wflo.load_case("iea37-16")
    return case.replace(wind=wind, boundary=wflo.Circle(450), num_turbines=5, name="tiny")


@pytest.fixture(scope="session")
def figures():
    """Return what must not depend on where or when a campaign ran."""

    def of(campaign):
        starts = [dataclasses.replace(s, seconds=0, timings={}) for s in campaign.starts]
        return starts, campaign.best.x.tolist(), campaign.best.y.tolist(), campaign.status

    return of


class InlineWorkers(Workers):
    """One worker in this process, which spares most tests the wait for a new one."""

    def __init__(self):
        self.ran, self.stopped, self.stop_during = [], False, None

    def count(self):
        return 1

    def submit(self, task):
        index = task.args[1] if len(task.args) > 1 else None  # a rehearsal has none
        self.ran += [] if index is None else [index]
        future, stops = Future(), index is not None and index == self.stop_during
        try:
            future.set_result(task(Allotment(1, lambda: stops or self.stopped)))
        except Exception as error:
            future.set_exception(error)
        return future

    def stop(self):
        self.stopped = True


@pytest.fixture
def inline(monkeypatch):
    """Run campaigns in this process. The worker's `ran` lists the latest campaign's starts."""
    workers = InlineWorkers()

    def fresh(_):
        workers.ran, workers.stopped = [], False
        return contextlib.nullcontext(workers)

    monkeypatch.setattr(multi_start, "local_workers", fresh)
    return workers


@pytest.fixture(scope="session")
def undisturbed(tiny, figures):
    """The figures of six random starts of seed 3, on one local process."""
    return figures(wflo.multi_start(tiny, 6, seed=3, init="random", workers=1))


@pytest.fixture(scope="session")
def wait_until():
    def wait(condition):
        give_up = time.monotonic() + 300
        while not condition():
            assert time.monotonic() < give_up
            time.sleep(0.05)

    return wait
