import contextlib
import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

import openmdao_wflo as wflo

dask = pytest.importorskip("dask", reason="Dask is not installed")
distributed = pytest.importorskip("distributed", reason="Dask is not installed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
ONE_THREAD = ["--nthreads", "1", "--no-nanny"]


@contextlib.contextmanager
def dask_command(folder, *arguments):
    """Run in a folder of its own, so that it shares no relative path with the campaign."""
    command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
    environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(folder)}
    with subprocess.Popen(command, cwd=folder, env=environment) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory, wait_until):
    """Start a scheduler, and yield its address, its file and its process."""

    @contextlib.contextmanager
    def start():
        folder = tmp_path_factory.mktemp("scheduler")
        file = folder / "scheduler.json"
        with dask_command(folder, "scheduler", "--port", "0", "--scheduler-file", file) as process:
            wait_until(lambda: file.exists() and file.read_text().endswith("}"))
            yield json.loads(file.read_text())["address"], file, process

    return start


@pytest.fixture(scope="module")
def worker(tmp_path_factory):
    def start(address):
        folder = tmp_path_factory.mktemp("worker")
        return dask_command(folder, "worker", address, *ONE_THREAD)

    return start


def test_a_cluster_from_its_first_worker_to_its_loss(
    tiny, priced_farm, figures, undisturbed, scheduler, worker, wflo_command, tmp_path
):
    """One story, because a cluster is slow to start."""
    options = {"seed": 3, "init": "random"}
    with contextlib.ExitStack() as stack:
        address, file, process = stack.enter_context(scheduler())
        with pytest.raises(wflo.InputError, match="no worker joined"):
            wflo.multi_start(tiny, 2, scheduler=file, time_limit=0.2)

        for _ in range(2):
            stack.enter_context(worker(address))
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2)
            campaign = wflo.multi_start(tiny, 6, scheduler=client, folder="out", **options)
            assert client.status == "running"
        assert figures(campaign) == undisturbed
        assert Path("out/cases.sql").exists()

        status, output, _ = wflo_command(
            "optimize", "iea37-16", "--turbines=4", "--starts=2", "--scheduler", address, "--json"
        )
        assert (status, len(json.loads(output)["starts"])) == (0, 2)

        priced = {"objective": "npv", "max_iterations": 3, **options}
        best = wflo.multi_start(priced_farm, 2, scheduler=address, **priced).best
        figures_there = wflo.appraise(priced_farm, best.x, best.y, network=best.network)
        assert (best.network is not None, figures_there.npv) == (
            True,
            pytest.approx(best.objective),
        )

        # A running start hears Ctrl-C, and hands in its layout.
        began = tmp_path / "began"

        def endless(case, seed):
            import openmdao.api as om

            class Endless(om.ScipyOptimizeDriver):
                def run(self):
                    while True:
                        super().run()
                        began.touch()

            problem = wflo.build_problem(case)
            problem.driver = Endless(optimizer="SLSQP")
            return problem

        def press(state):
            if state.running and began.exists() and not state.stopping:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt) as stop:
            wflo.multi_start(tiny, 1, scheduler=address, problem=endless, progress=press)
        assert (stop.value.result.best.status, stop.value.result.best.feasible) == (
            "interrupted",
            True,
        )

        # A worker dies in the middle of a start.
        fatal, died = undisturbed[0][1].seed, tmp_path / "died"

        def dies_once(case, seed):
            if seed == fatal and not died.exists():
                died.touch()
                os._exit(9)
            return wflo.build_problem(case)

        campaign = wflo.multi_start(tiny, 4, scheduler=address, problem=dies_once, **options)
        assert died.exists()
        assert [start.feasible for start in campaign.starts] == [True] * 4

        def lose_scheduler(state):
            if state.finished >= 2:
                process.kill()
                time.sleep(0.1)

        with (
            dask.config.set({"distributed.comm.timeouts.connect": "3s"}),
            pytest.raises(ConnectionError, match="lost the Dask scheduler") as error,
        ):
            wflo.multi_start(
                tiny, 500, scheduler=address, folder="lost", progress=lose_scheduler, **options
            )
    assert len(error.value.result.starts) == len(wflo.load_campaign("lost").starts) >= 2


def test_a_worker_of_another_version_gets_no_starts(
    tiny, figures, undisturbed, scheduler, worker, tmp_path
):
    # A worker imports from its working folder first.
    (tmp_path / "old/openmdao_wflo").mkdir(parents=True)
    (tmp_path / "old/openmdao_wflo/__init__.py").write_text("__version__ = '0.0.1'")
    options = {"seed": 3, "init": "random"}
    with contextlib.ExitStack() as stack:
        address, *_ = stack.enter_context(scheduler())
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        stack.enter_context(dask_command(tmp_path / "old", "worker", address, *ONE_THREAD))
        client.wait_for_workers(1)
        (old,) = client.nthreads()
        with (
            pytest.warns(UserWarning, match="gets no starts"),
            pytest.raises(wflo.InputError, match=r"no worker can run.*openmdao-wflo 0\.0\.1"),
        ):
            wflo.multi_start(tiny, 6, scheduler=client, **options)

        stack.enter_context(worker(address))
        client.wait_for_workers(2)
        with (
            distributed.get_task_stream(client) as stream,
            pytest.warns(UserWarning, match=f"{old} gets no starts.*0.0.1") as warned,
        ):
            campaign = wflo.multi_start(tiny, 6, scheduler=client, **options)
    assert figures(campaign) == undisturbed
    assert sum("gets no starts" in str(each.message) for each in warned) == 1
    assert [task["worker"] for task in stream.data].count(old) == 1


def test_an_unreachable_scheduler_is_bad_input(tiny):
    with socket.socket() as held, dask.config.set({"distributed.comm.timeouts.connect": "0.3s"}):
        held.bind(("127.0.0.1", 0))
        with pytest.raises(wflo.InputError, match="cannot reach a Dask scheduler"):
            wflo.multi_start(tiny, 2, scheduler=f"tcp://127.0.0.1:{held.getsockname()[1]}")
    with pytest.raises(wflo.InputError, match="is no file"):
        wflo.multi_start(tiny, 2, scheduler="scheduler.json")
