"""The annealed start with the lbfgs polish, beside the best known layouts or SMAST with SLSQP."""

import argparse
import json
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from measuring import print_machine

import openmdao_wflo as wflo

# GWh. The best public entries to the IEA Wind Task 37 case studies, scored by its calculators.
BEST_KNOWN = {
    "iea37-cs1-16": 424.132,
    "iea37-cs1-36": 882.383,
    "iea37-cs1-64": 1543.800,
    "iea37-cs3": 977.444,
    "iea37-cs4": 2913.221,
}
OTHERS = ["iea37-64", "iea37-279", "iea37-566", "hornsrev-80"]


def on_360_directions(result: wflo.Result) -> float:
    return wflo.aep(result.case.replace(wind=result.case.wind.spread()), result.x, result.y)


def keep_if_better(folder: Path, result: wflo.Result, time_limit: float) -> None:
    """Store a layout with the command that made it, unless the folder has a better one."""
    name, index = result.case.name, folder / "layouts.json"
    layouts = json.loads(index.read_text()) if index.exists() else {}
    if name in layouts and layouts[name]["aep_gwh"] >= result.aep:
        return
    command = f"wflo optimize {name} --init anneal --optimizer lbfgs --seed {result.seed}"
    layouts[name] = {
        "aep_gwh": result.aep,
        "command": f"{command} --time-limit {time_limit:g}",
        "exact_command": f"{command} --replay {result.settings.replay}",
    }
    folder.mkdir(exist_ok=True)
    wflo.write_layout(folder / f"{name}.csv", result.case, result.x, result.y)
    index.write_text(json.dumps(layouts, indent=2, sort_keys=True) + "\n")


def run(name: str, seed: int, time_limit: float) -> wflo.Result:
    case, options = wflo.load_case(name), {"init": "anneal", "optimizer": "lbfgs"}
    wflo.optimize(case.replace(num_turbines=4), time_limit=0.1, **options)  # loads the kernels
    wflo.aep(case, case.x, case.y, precision="fast")
    return wflo.optimize(case, seed=seed, time_limit=time_limit, **options)


def compare(results: list[wflo.Result], arguments: argparse.Namespace) -> str:
    case, name = results[0].case, results[0].case.name
    if not all(result.feasible for result in results):
        return "NOT every layout is feasible"
    best, median = max(results, key=lambda r: r.aep), np.median([r.aep for r in results])
    if arguments.keep:
        keep_if_better(arguments.keep, best, arguments.time_limit)
    line = (
        f"median {median:.3f} GWh of {', '.join(f'{r.aep:.3f}' for r in results)};"
        f" at most {max(r.seconds for r in results):.1f} s"
    )
    if name in BEST_KNOWN:
        return (
            f"{line}; best known {BEST_KNOWN[name]};"
            f" our best on 360 directions {on_360_directions(best):.3f}"
        )
    if not arguments.starts:
        return line
    plain = [
        start.aep for start in wflo.multi_start(case, arguments.starts, optimizer="SLSQP").starts
    ]
    return (
        f"{line}; {arguments.starts} SMAST starts with SLSQP: mean {np.mean(plain):.3f}"
        f" ({median / np.mean(plain) - 1:+.2%}), best {max(plain):.3f}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=[*BEST_KNOWN, *OTHERS])
    parser.add_argument("--time-limit", type=float, default=600, help="seconds for each run")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--starts", type=int, default=30, help="of SMAST with SLSQP, to compare")
    parser.add_argument("--at-once", type=int, default=1, help="runs that share the cores")
    parser.add_argument("--keep", type=Path, help="a folder for the best layouts")
    given = parser.parse_args()
    print_machine("numba")
    with ProcessPoolExecutor(given.at_once, multiprocessing.get_context("spawn")) as pool:
        runs = {
            name: [pool.submit(run, name, seed, given.time_limit) for seed in range(given.seeds)]
            for name in given.cases
        }
    for case_name, futures in runs.items():
        line = compare([future.result() for future in futures], given)
        print(f"{case_name}, {given.time_limit:g} s: {line}", flush=True)
