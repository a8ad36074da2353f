"""What searching in fast precision does to the final AEP, and to the time, from the same starts."""

import argparse

import numpy as np
from measuring import print_machine

import openmdao_wflo as wflo


def compare(name: str, optimizer: str, seeds: int) -> str:
    case, runs = wflo.load_case(name), []
    for precision in ("exact", "fast"):
        options = {"optimizer": optimizer, "precision": precision, "random_pct": 1}
        wflo.optimize(case, max_iterations=1, **options)  # loads the kernels
        runs.append([wflo.optimize(case, seed=seed, **options) for seed in range(seeds)])
    gains = [100 * (fast.aep / exact.aep - 1) for exact, fast in zip(*runs, strict=True)]
    exact, fast = (np.mean([result.seconds for result in results]) for results in runs)
    return (
        f"fast gains {np.mean(gains):+.4f} ± {np.std(gains, ddof=1) / seeds**0.5:.4f} % of AEP,"
        f" in {fast:.2f} s against {exact:.2f} s"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "runs",
        nargs="*",
        metavar="CASE:OPTIMIZER",
        default=["hornsrev-80:SLSQP", "hornsrev-80:lbfgs", "iea37-279:lbfgs"],
    )
    parser.add_argument("--seeds", type=int, default=16)
    given = parser.parse_args()
    print_machine("numba", "openmdao")
    for run in given.runs:
        case_name, optimizer_name = run.split(":", 1)
        print(f"{run}: {compare(case_name, optimizer_name, given.seeds)}", flush=True)
