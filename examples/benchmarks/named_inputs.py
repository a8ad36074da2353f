"""What the named inputs cost: the compiling and the gradient, beside an earlier release.

Give the folder that holds that release's `openmdao_wflo`, as `git archive` writes it. Each round
starts a fresh process for each tree, with an empty cache and one thread. Times are CPU times, and
the best of all rounds counts.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from autograd import value_and_grad
from measuring import print_machine

import openmdao_wflo as wflo

CASES = ("hornsrev-100", "iea37-279")
EVERY_INPUT = "hornsrev-100, exact: gradient by all inputs"


def seconds(function: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        began = time.process_time()
        function()
        times.append(time.process_time() - began)
    return min(times)


def by_all_inputs(case: wflo.Case) -> Callable[[], object]:
    """Return the gradient by every input, with turbines that all differ, in a sheared wind."""
    rng, turbine, count = np.random.default_rng(0), case.turbine, case.num_turbines
    case = case.replace(wind=case.wind.with_inflow(shear=0.14, reference_height=70))
    values = {
        name: getattr(turbine, name) * rng.uniform(0.9, 1.1, count)
        for name in ("hub_height", "diameter", "rated_power")
    }
    values["speed_up"] = rng.uniform(0.95, 1.05, (count, len(case.wind.directions)))
    values["wake_settings"] = {"k": case.wake.k, "ceps": case.wake.ceps}
    values |= {"x": case.x, "y": case.y, "probability": case.wind.probability}
    both = value_and_grad(lambda given: wflo.aep(case, **{name: given[name] for name in values}))
    return lambda: both(values)


def measure(with_inputs: bool, repeats: int) -> dict[str, float]:
    """Return the times of the package that this process has imported."""
    times = {}
    for name in CASES:
        case = wflo.load_case(name)
        for precision in ("exact", "fast"):

            def gradient(case: wflo.Case = case, precision: str = precision) -> object:
                return wflo.aep_and_gradient(case, case.x, case.y, precision=precision)

            times[f"{name}, {precision}: first call"] = seconds(gradient, 1)
            times[f"{name}, {precision}: gradient by x and y"] = seconds(gradient, repeats)
    if with_inputs:
        gradient = by_all_inputs(wflo.load_case(CASES[0]))
        times[EVERY_INPUT] = seconds(gradient, repeats)
    return times


def in_fresh_process(tree: Path, *arguments: str) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as cache:
        settings = {"PYTHONPATH": str(tree), "NUMBA_CACHE_DIR": cache, "NUMBA_NUM_THREADS": "1"}
        settings["OPENBLAS_NUM_THREADS"] = "1"
        command = [sys.executable, __file__, str(tree), *arguments]
        return json.loads(subprocess.check_output(command, env=os.environ | settings))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--repeats", type=int, default=50)
    parser.add_argument("--measure", choices=["release", "this"], help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        if Path(wflo.__file__).resolve().parents[1] != arguments.release:
            parser.error(f"{arguments.release} holds no openmdao_wflo")
        print(json.dumps(measure(arguments.measure == "this", arguments.repeats)))
        return

    print_machine("numba")
    trees = {"release": arguments.release.resolve(), "this": Path(__file__).resolve().parents[2]}
    best: dict[str, dict[str, float]] = {name: {} for name in trees}
    for _ in range(arguments.rounds):
        for name, tree in trees.items():
            times = in_fresh_process(tree, "--measure", name, "--repeats", str(arguments.repeats))
            best[name] = {job: min(each, best[name].get(job, each)) for job, each in times.items()}
    best["release"][EVERY_INPUT] = best["release"][f"{CASES[0]}, exact: gradient by x and y"]
    for job, now in best["this"].items():
        before = best["release"][job]
        print(f"{job:48}{1e3 * before:10.2f} ms ->{1e3 * now:10.2f} ms{now / before:6.2f} times")


if __name__ == "__main__":
    main()
