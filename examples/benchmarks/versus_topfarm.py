"""SMAST and the whole optimization, beside TOPFARM's, each on one thread.

TOPFARM pins OpenMDAO, so it runs in an environment of its own. It gets the same grid, spacing and
stopping rule, and its layouts are scored by the same code as ours.
"""

import argparse
import json
import os
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numba
import numpy as np
from measuring import best_seconds, print_machine

import openmdao_wflo as wflo


def run_topfarm(python: str, case: wflo.Case, unit: float, seed: int) -> dict[str, Any]:
    job = {
        "name": case.name,
        "seed": seed,
        "x": case.x,
        "y": case.y,
        "directions": case.wind.directions,
        "speeds": case.wind.speeds,
        "probability": case.wind.probability,
        "radius": case.boundary.radius,
        "min_spacing": case.min_spacing,
        "grid": case.boundary.grid(1.5 * case.turbine.diameter),
        "max_iterations": 200 + 5 * case.num_turbines,
        "tolerance_gwh": 1e-7 * wflo.wake_free_aep(case),
        "unit_gwh": unit,
    }
    with tempfile.TemporaryDirectory() as folder:
        output = subprocess.run(
            [Path(python).absolute(), Path(__file__).absolute().with_name("peer_topfarm.py")],
            input=json.dumps(job, default=np.ndarray.tolist),
            env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            cwd=folder,
            stdout=subprocess.PIPE,
            text=True,
            check=True,
        ).stdout
    run = json.loads(output.splitlines()[-1])
    geometry = wflo.check_layout(case, run["x"], run["y"])
    run["aep"] = wflo.aep(case, run["x"], run["y"])
    print(
        f"TOPFARM, seed {seed}: {run['aep']:.2f} GWh, {run['iterations']} iterations,"
        f" {run['seconds']:.1f} s, {geometry.outside:.3f} m outside",
        flush=True,
    )
    return run


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="the Python of an environment that has topfarm")
    parser.add_argument("--case", default="iea37-64", help="an iea37 case with a circle")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--at-once", type=int, default=1, help="TOPFARM seeds to run side by side")
    parser.add_argument("--expected-cost", type=float, default=1e-5, help="TOPFARM's unit, in GWh")
    arguments = parser.parse_args()
    print_machine("numba", "openmdao")
    numba.set_num_threads(1)
    farm, seeds = wflo.load_case(arguments.case), range(arguments.seeds)

    wflo.optimize(farm)  # loads the compiled kernels
    smart = best_seconds({s: partial(wflo.smart_start, farm, seed=s) for s in seeds}, repeats=1)
    ours = [wflo.optimize(farm, optimizer="SLSQP", seed=seed) for seed in seeds]
    with ThreadPoolExecutor(arguments.at_once) as pool:
        peer = partial(run_topfarm, arguments.python, farm, arguments.expected_cost)
        theirs = list(pool.map(peer, seeds))

    for label, own, key in (
        ("SMAST", np.mean(list(smart.values())), "smart_seconds"),
        ("Whole optimization", np.mean([result.seconds for result in ours]), "seconds"),
    ):
        best = min(run[key] for run in theirs)
        print(f"{label}: our mean {own:.3f} s, TOPFARM's best {best:.1f} s; {best / own:.0f}x")
    own, other = np.mean([result.aep for result in ours]), np.mean([run["aep"] for run in theirs])
    print(
        f"Mean AEP of {len(seeds)} seeds: ours {own:.2f} GWh"
        f" ({sum(result.feasible for result in ours)} feasible), TOPFARM's {other:.2f} GWh;"
        f" {100 * (own / other - 1):+.3f} %"
    )
