import json
import os
import shutil
import signal
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import cloudpickle
import pytest

import openmdao_wflo as wflo

MPIEXEC = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
WFLO = [sys.executable, "-m", "openmdao_wflo", "optimize", "iea37-16", "--mpi", "--json"]

pytestmark = pytest.mark.skipif(
    not (MPIEXEC and find_spec("mpi4py")), reason="mpi4py or mpiexec is not installed"
)

# OpenMDAO is imported first, and the problem names no communicator, as in most scripts.
SCRIPT = """
import pathlib, pickle
import openmdao.api as om
import openmdao_wflo as wflo

def problem(case, seed):
    built = om.Problem(driver=om.ScipyOptimizeDriver(optimizer="SLSQP"))
    built.model.add_subsystem("farm", wflo.WindFarm(case=case, fused=True))
    return built

case = pickle.loads(pathlib.Path("case.pickle").read_bytes())
wflo.multi_start(case, 6, seed=3, init="random", mpi=True, folder="out")
campaign = wflo.multi_start(case, 3, mpi=True, problem=problem)
if campaign:
    print([start.error or start.feasible for start in campaign.starts])
"""


@pytest.fixture
def mpiexec():
    """Launch ranks that use no network but the loopback."""
    names = ("HYDRA_IFACE", "UCX_NET_DEVICES", "FI_TCP_IFACE", "FI_SOCKETS_IFACE")
    environment = os.environ | dict.fromkeys(names, "lo") | {"UCX_TLS": "self,sm"}
    launched = []

    def launch(ranks, *command):
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        launched.append(
            subprocess.Popen(
                [MPIEXEC, "-n", str(ranks), *command],
                env=environment,
                text=True,
                # A test run in the background would hand down its deafness to Ctrl-C.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
                **pipes,
            )
        )
        return launched[-1]

    yield launch
    for process in launched:
        process.kill()
        process.communicate()


def test_ranks_give_the_starts_of_one_worker(tiny, figures, undisturbed, mpiexec, tmp_path):
    Path("case.pickle").write_bytes(cloudpickle.dumps(tiny))
    Path("script.py").write_text(SCRIPT)
    process = mpiexec(3, sys.executable, "script.py")
    output, errors = process.communicate(timeout=600)
    assert (process.returncode, output) == (0, "[True, True, True]\n"), errors
    assert figures(wflo.load_campaign("out")) == undisturbed
    assert {path.name for path in tmp_path.iterdir()} == {"case.pickle", "script.py", "out"}


def test_the_command_prints_one_object(mpiexec):
    process = mpiexec(3, *WFLO, "--turbines=5", "--starts=3")
    output, errors = process.communicate(timeout=600)
    assert process.returncode == 0, errors
    case = wflo.load_case("iea37-16").replace(num_turbines=5)
    starts = json.loads(output)["starts"]
    assert len(starts) == 3
    assert all(start["aep_gwh"] == wflo.optimize(case, seed=start["seed"]).aep for start in starts)


def test_a_rank_sends_back_its_cables(priced_farm, mpiexec):
    wflo.write_windio("plant.yaml", priced_farm)
    flags = ["--objective=lcoe", "--init=random", "--max-iterations=3", "--starts=2", "--out=out"]
    process = mpiexec(2, *WFLO[:4], "plant.yaml", *WFLO[5:], "--sector-step=0", *flags)
    output, errors = process.communicate(timeout=600)
    assert process.returncode == 0, errors
    summary, best = json.loads(output), wflo.load_result("out")
    assert summary["objective"] == min(start["objective"] for start in summary["starts"])
    figures = wflo.appraise(priced_farm, best.x, best.y, network=best.network)
    assert figures.lcoe == pytest.approx(summary["objective"], rel=1e-9)


@pytest.mark.parametrize(("ranks", "message"), [(3, "no such file"), (1, "two ranks or more")])
def test_bad_input_is_one_message(mpiexec, ranks, message):
    process = mpiexec(ranks, *WFLO, "--starts=3", "--layout=missing.csv")
    output, errors = process.communicate(timeout=600)
    assert (process.returncode, output, errors.count(message)) == (2, "", 1), errors


def test_ctrl_c_keeps_the_best_so_far(mpiexec, wait_until):
    process = mpiexec(2, *WFLO, "--turbines=5", "--starts=100000", "--out=out")
    wait_until(lambda: Path("out/starts/start-000001.json").exists() or process.poll() is not None)
    process.send_signal(signal.SIGINT)
    process.communicate(timeout=600)
    summary = json.loads(Path("out/summary.json").read_text())
    assert (summary["campaign"]["status"], summary["feasible"]) == ("interrupted", True)
