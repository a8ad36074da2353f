"""AEP and gradient, beside PyWake's autograd on as many cores."""

import argparse
import time
from functools import partial

import numba
import numpy as np
from arithmetic import peak_operations_a_second, useful_operations
from measuring import best_seconds, peak_gigabytes, print_machine
from peer_pywake import wind_farm_model
from threadpoolctl import threadpool_limits

import openmdao_wflo as wflo
from openmdao_wflo.kernels.precision import PRECISIONS
from openmdao_wflo.plant.wake import WAKE_MODELS


def compare(name: str, wake: str | None, threads: int, repeats: int, chunkings: list[int]) -> None:
    case = wflo.load_case(name)
    case = case.replace(wake=wake) if wake else case
    wind = case.wind
    model = wind_farm_model(name, wind.directions, wind.speeds, wind.probability, wake)
    inputs = {"x": case.x.copy(), "y": case.y.copy(), "wd": wind.directions, "ws": wind.speeds}
    numba.set_num_threads(threads)

    # PyWake's tape grows with the points on a rotor and with the mirror, so its chunks shrink.
    fewest = 1 if case.wake.rotor_average == "center" else 36
    ways = sorted({max(chunks, fewest) for chunks in chunkings})
    peer_aep = model.aep(**inputs, wd_chunks=ways[-1])

    # PyWake's best is the best of its ways to split the directions. It returns only the gradient.
    # Ours runs between its runs, so that the machine's noise hits both alike.
    calls = {
        precision: partial(wflo.aep_and_gradient, case, case.x, case.y, precision=precision)
        for precision in PRECISIONS
    }
    timings, ours = [], []
    for chunks in ways * repeats:
        began = time.perf_counter()
        peer_gradient = model.aep_gradients(**inputs, n_cpu=threads, wd_chunks=chunks)
        timings.append((time.perf_counter() - began, chunks))
        ours.append(best_seconds(calls, 10))
    theirs, chunks = min(timings)
    print(
        f"{name}, {case.wake.name}, {threads} thread(s): PyWake {theirs:.2f} s (wd_chunks={chunks})"
    )
    for precision, call in calls.items():
        (aep, *gradient), seconds = call(), min(run[precision] for run in ours)
        gap = np.abs(np.subtract(peer_gradient, gradient)).max() / np.abs(gradient).max()
        line = (
            f"  {precision}: {1e3 * seconds:.2f} ms, {theirs / seconds:.0f}x."
            f" AEP differs by {abs(peer_aep / aep - 1):.0e}, and the gradient by {gap:.0e}"
        )
        if not wake:
            rate = useful_operations(case, precision) / seconds / threads
            peak = peak_operations_a_second(precision)
            line += f". {rate / 1e9:.0f} GFLOP/s a core, {rate / peak:.0%} of {peak / 1e9:.0f}"
        print(line, flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "cases", nargs="*", help="default: hornsrev-100, and iea37-279 without --wakes"
    )
    parser.add_argument(
        "--wakes", nargs="+", choices=["all", *WAKE_MODELS], help="for the hornsrev cases"
    )
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument(
        "--chunks",
        type=int,
        nargs="+",
        help="PyWake's wd_chunks to try, 36 or more for TurbOPark; default: 4, 12 and 36, and"
        " without --wakes the threads",
    )
    arguments = parser.parse_args()
    wakes = arguments.wakes or [None]
    cases = arguments.cases or ["hornsrev-100", *([] if arguments.wakes else ["iea37-279"])]
    if arguments.wakes and not all(name.startswith("hornsrev") for name in cases):
        parser.error("--wakes needs hornsrev cases")
    tried = arguments.chunks or [4, 12, 36, *([] if arguments.wakes else [arguments.threads])]
    print_machine("numba", "py-wake")
    with threadpool_limits(1, "blas"):
        for case_name in cases:
            for wake_name in WAKE_MODELS if "all" in wakes else wakes:
                compare(case_name, wake_name, arguments.threads, arguments.repeats, tried)
    print(f"Peak memory of this process: {peak_gigabytes():.1f} GB")
