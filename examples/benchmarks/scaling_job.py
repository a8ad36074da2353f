"""One measurement for scaling.py: `scaling_job.py JOB CASE [OPTION]` prints its figures as JSON.

Each job imports its own tool, so that the process's peak memory is that tool's.
"""

import contextlib
import json
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

from measuring import peak_gigabytes

import openmdao_wflo as wflo

SECONDS_OF_REPEATS = 1.0
Figures = dict[str, Any]


def timed(function: Callable[[], Any]) -> tuple[float, Any]:
    """Return the shortest time of as many calls as fill a second, and the last call's result."""
    times: list[float] = []
    while sum(times) < SECONDS_OF_REPEATS:
        began = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - began)
    return min(times), result


def our_gradient(name: str, precision: str) -> Figures:
    small = wflo.load_case("hornsrev-4")
    wflo.aep_and_gradient(small, small.x, small.y, precision=precision)  # loads the kernels
    baseline = peak_gigabytes()
    # The kernels work in numpy's arrays, which are traced whether their pages are touched or not.
    tracemalloc.start()
    case = wflo.load_case(name)
    gradient = partial(wflo.aep_and_gradient, case, case.x, case.y, precision=precision)
    began = time.perf_counter()
    gradient()
    seconds, allocated = time.perf_counter() - began, tracemalloc.get_traced_memory()[1] / 1e9
    tracemalloc.stop()
    if seconds < SECONDS_OF_REPEATS:
        seconds = timed(gradient)[0]
    return {"seconds": seconds, "baseline": baseline, "allocated": allocated}


def our_optimization(name: str, optimizer: str) -> Figures:
    wflo.optimize(wflo.load_case("iea37-16"), optimizer=optimizer, max_iterations=1)
    result = wflo.optimize(wflo.load_case(name), optimizer=optimizer)
    layout = {"x": result.x.tolist(), "y": result.y.tolist()}
    return {"seconds": result.seconds, "iterations": result.iterations, **layout}


def pywake_gradient(name: str, chunks: str) -> Figures:
    from peer_pywake import wind_farm_model

    case = wflo.load_case(name)
    model = wind_farm_model(name, case.wind.directions, case.wind.speeds, case.wind.probability)
    layout = {"x": case.x.copy(), "y": case.y.copy()}
    wind = {"wd": case.wind.directions, "ws": case.wind.speeds, "wd_chunks": int(chunks)}
    return {"seconds": timed(lambda: model.aep_gradients(**layout, **wind))[0]}


def floris_aep(name: str) -> Figures:
    import peer_floris

    case = wflo.load_case(name)
    model = peer_floris.floris_model(case)
    seconds, aep = timed(partial(peer_floris.aep, model, case))
    return {"seconds": seconds, "aep": aep}


def floris_optimization(name: str) -> Figures:
    import peer_floris

    case, began = wflo.load_case(name), time.perf_counter()
    figures = peer_floris.optimize(case, tolerance=1e-7)
    return {"seconds": time.perf_counter() - began, **figures}


def ours(job: Callable[..., Figures], *arguments: str) -> Figures:
    """Run one of our jobs, and say if it compiled, which takes memory that later runs don't."""
    from numba.core.event import install_recorder

    with install_recorder("numba:compile") as compilations:
        return job(*arguments) | {"compiled": bool(compilations.buffer)}


JOBS: dict[str, Callable[..., Figures]] = {
    "gradient": partial(ours, our_gradient),
    "optimization": partial(ours, our_optimization),
    "pywake-gradient": pywake_gradient,
    "floris-aep": floris_aep,
    "floris-optimization": floris_optimization,
}

if __name__ == "__main__":
    with contextlib.redirect_stdout(sys.stderr):
        outcome = JOBS[sys.argv[1]](*sys.argv[2:])
    print(json.dumps(outcome | {"gigabytes": peak_gigabytes()}))
