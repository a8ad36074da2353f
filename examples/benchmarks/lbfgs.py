"""The optimizer lbfgs from a smart start: beside SLSQP and PyWake, its memory, and its overhead.

NUMBA_NUM_THREADS sets the threads, for PyWake too.
"""

import argparse
import contextlib
import multiprocessing
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any
from unittest import mock

import numba
from measuring import peak_gigabytes, print_machine

import openmdao_wflo as wflo
from openmdao_wflo.kernels.farm import CompiledFarm
from openmdao_wflo.runs.settings import SEARCH_PRECISIONS, Settings
from openmdao_wflo.starts.surrogate.wake_losses import WakeLosses


def warmed_up(name: str, options: dict[str, Any]) -> wflo.Case:
    """Return a case, once a small one like it has compiled or loaded the kernels."""
    case = wflo.load_case(name)
    wflo.optimize(
        case.replace(num_turbines=9), optimizer="lbfgs", **options | {"max_iterations": 20}
    )
    wflo.aep(case, case.x[:9], case.y[:9], precision="fast")
    return case


def described(result: wflo.Result) -> str:
    return (
        f"{result.aep:.2f} GWh in {result.seconds:.2f} s and {result.iterations} iterations"
        f" ({result.status}, {'feasible' if result.feasible else 'NOT FEASIBLE'})"
    )


def slsqp(name: str, options: dict[str, Any]) -> str:
    """Run both optimizers from the same start, whose time counts in each."""
    case = warmed_up(name, options)
    ours, theirs = (wflo.optimize(case, optimizer=each, **options) for each in ("lbfgs", "SLSQP"))
    return (
        f"lbfgs {described(ours)}; SLSQP {described(theirs)};"
        f" {ours.aep / theirs.aep - 1:+.3%} of AEP, {theirs.seconds / ours.seconds:.1f}x sooner"
    )


def pywake(name: str, options: dict[str, Any]) -> str:
    """Time a whole optimization, and one of PyWake's gradients."""
    from peer_pywake import wind_farm_model

    case = warmed_up(name, options)
    ours, wind = wflo.optimize(case, optimizer="lbfgs", **options), case.wind
    model = wind_farm_model(name, wind.directions, wind.speeds, wind.probability)
    threads = numba.get_num_threads()
    # Its memory grows as the square of the turbines. This many parts keep it to a few GB.
    chunks = min(threads * max(round(case.num_turbines**2 / 5000), 1), len(wind.directions))
    flow = {"wd": wind.directions, "ws": wind.speeds}
    model.aep_gradients(x=ours.x[:4], y=ours.y[:4], **flow)  # its first call is slower
    began = time.perf_counter()
    model.aep_gradients(x=ours.x, y=ours.y, **flow, n_cpu=threads, wd_chunks=chunks)
    theirs = time.perf_counter() - began
    return (
        f"lbfgs {described(ours)}; one PyWake gradient {theirs:.1f} s (wd_chunks={chunks}),"
        f" {theirs / ours.seconds:.1f}x as long"
    )


def memory(name: str, options: dict[str, Any]) -> str:
    """Measure the peak memory of a whole process that optimizes, and does nothing else."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(memory_here, name, options).result()


def memory_here(name: str, options: dict[str, Any]) -> str:
    case = wflo.load_case(name)
    result = wflo.optimize(case, optimizer="lbfgs", **options)
    own = wflo.aep(case, case.x, case.y)
    return f"{described(result)}; its own layout {own:.2f} GWh; {peak_gigabytes():.2f} GB"


@contextlib.contextmanager
def timing(owner: type, name: str) -> Iterator[list[float]]:
    """Yield a list that gets the seconds of each call of a method."""
    method, seconds = getattr(owner, name), []

    def timed(*arguments: Any, **keywords: Any) -> Any:
        began = time.perf_counter()
        returned = method(*arguments, **keywords)
        seconds.append(time.perf_counter() - began)
        return returned

    with mock.patch.object(owner, name, timed):
        yield seconds


def kernels(name: str, options: dict[str, Any]) -> str:
    """Measure the share of a whole optimization that the AEP's and the start's kernels take."""
    case = warmed_up(name, options)
    with timing(CompiledFarm, "energy") as energy, timing(WakeLosses, "add_wake") as start:
        result = wflo.optimize(case, optimizer="lbfgs", **options)
    shares = sum(energy) / result.seconds, sum(start) / result.seconds
    return (
        f"{described(result)}; {sum(shares):.0%} in the kernels: {shares[0]:.0%} in the AEP's,"
        f" and {shares[1]:.0%} in the start's"
    )


PARTS = {
    # First, because Linux starts a new process's peak at its parent's.
    "memory": (memory, ["hornsrev-2000"]),
    "slsqp": (slsqp, ["iea37-279", "hornsrev-200"]),
    "pywake": (pywake, ["hornsrev-500"]),
    "kernels": (kernels, ["hornsrev-200"]),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--cases", nargs="+", help="in place of each part's own")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--max-iterations", type=int)
    parser.add_argument("--precision", choices=SEARCH_PRECISIONS, default=Settings.precision)
    given = parser.parse_args()
    settings = {
        "seed": given.seed,
        "max_iterations": given.max_iterations,
        "precision": given.precision,
    }
    print_machine("numba", "openmdao", "scipy", *(["py-wake"] if "pywake" in given.parts else []))
    for part in given.parts:
        measure, names = PARTS[part]
        for case_name in given.cases or names:
            line = measure(case_name, settings)
            print(f"{part}, {case_name}, {numba.get_num_threads()} thread(s): {line}", flush=True)
