"""The cost of energy that is reached against time, beside TOPFARM with OptiWindNet in each step.

The case is `iea740` with the Bastankhah wake. TOPFARM pins OpenMDAO, so it runs in an environment
of its own, from the published layout. `appraise` scores each layout with the network that came with
it. The peer's detours touch turbines, which is not held against it.
"""

import argparse
import json
import math
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from measuring import print_machine

import openmdao_wflo as wflo

LENIENCE = 1.0  # m by which the peer may break the boundary or the spacing, which it only penalizes


def peer_job(case: wflo.Case) -> dict[str, Any]:
    costs, turbine, grid = case.costs, case.turbine, case.depths
    crf = costs.discount_rate / (1 - (1 + costs.discount_rate) ** -costs.lifetime)
    speeds = np.unique(turbine.power.knots[turbine.power.knots <= case.wind.speeds.max()])
    east, north = np.meshgrid(grid.x, grid.y, indexing="ij")
    depths = grid.at(east.ravel(), north.ravel()).reshape(east.shape)
    return {
        "x": case.x,
        "y": case.y,
        "directions": case.wind.directions,
        "speeds": case.wind.speeds,
        "probability": case.wind.probability,
        "curve_speeds": speeds,
        "power": turbine.power(speeds),
        "ct": turbine.ct(speeds),
        "diameter": turbine.diameter,
        "hub_height": turbine.hub_height,
        "boundary": case.boundary.areas[0],
        "min_spacing": case.min_spacing,
        "substations": case.substations,
        "cables": list(zip(case.cables.turbines.tolist(), case.cables.cost.tolist(), strict=True)),
        "grid_x": grid.x,
        "grid_y": grid.y,
        "foundation": np.interp(depths, costs.foundation_depth, costs.foundation[0]),
        "crf": crf,
        "yearly": case.num_turbines * (crf * costs.turbine[0] + costs.upkeep[0]),
    }


def peer_layouts(python: str, job: dict[str, Any]) -> Iterator[dict[str, Any]]:
    command = [Path(python).absolute(), Path(__file__).absolute().with_name("peer_nested.py")]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with tempfile.TemporaryDirectory() as at, subprocess.Popen(command, cwd=at, **pipes) as peer:
        json.dump(job, peer.stdin, default=np.ndarray.tolist)
        peer.stdin.close()
        yield from map(json.loads, peer.stdout)
    if peer.returncode:
        raise subprocess.CalledProcessError(peer.returncode, command)


def scored(case: wflo.Case, method: str, run: dict[str, Any], log: Path | None) -> float:
    """Print and log a layout's row. Return its cost of energy, or infinity if it breaks a rule."""
    network = wflo.CableNetwork(run["to"], {int(k): at for k, at in run["bends"].items()})
    figures = wflo.appraise(case, run["x"], run["y"], network=network)
    if not math.isclose(
        figures.cable_cost, run.get("cable_cost", figures.cable_cost), rel_tol=1e-6
    ):
        raise ValueError("the peer prices its network otherwise")
    geometry = wflo.check_layout(case, run["x"], run["y"])
    breach = max(geometry.outside, case.min_spacing - geometry.min_spacing, 0)
    print(
        f"| {method} | {run['seconds']:.1f} | {figures.lcoe:.4f} | {figures.aep:.1f} |"
        f" {figures.foundation_cost / 1e6:.1f} | {figures.cable_cost / 1e6:.1f} | {breach:.2f} |",
        flush=True,
    )
    if log:
        row = {"method": method, "lcoe": figures.lcoe, "breach_m": breach} | run
        with log.open("a") as file:
            print(json.dumps(row, default=np.ndarray.tolist), file=file)
    return figures.lcoe if breach <= LENIENCE else math.inf


def ours(case: wflo.Case, **options: Any) -> dict[str, Any]:
    result = wflo.optimize(case, objective="lcoe", **options)
    if not result.feasible:
        raise ValueError(f"our layout is infeasible: {result.notes}")
    network = {"to": result.network.to, "bends": result.network.bends}
    return {"x": result.x, "y": result.y, "seconds": result.seconds, **network}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", nargs="?", help="with topfarm and optiwindnet; or only we run")
    parser.add_argument("--minutes", type=float, default=20, help="after which the peer stops")
    parser.add_argument("--driver", choices=["sgd", "slsqp"], default="sgd", help="the peer's")
    parser.add_argument("--expected-cost", type=float, default=1e-6, help="its SLSQP's unit")
    parser.add_argument("--limits", type=float, nargs="*", default=[10, 30, 120], help="ours, in s")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--log", type=Path, help="add each layout to this file, as a line of JSON")
    arguments = parser.parse_args()
    print_machine("numba", "openmdao")
    farm = wflo.load_case("iea740").replace(wake="bastankhah")
    print("| Method | Seconds | EUR/MWh | GWh | Foundations, M EUR | Cables, M EUR | Breach, m |")
    print("|---|---|---|---|---|---|---|")
    if arguments.limits:
        ours(farm, init="anneal", time_limit=5)  # loads the compiled kernels
        ours(farm, max_iterations=2)
        scored(farm, "Ours, default start", ours(farm, seed=arguments.seed), arguments.log)
    for limit in arguments.limits:
        annealed = ours(farm, init="anneal", time_limit=limit, seed=arguments.seed)
        scored(farm, f"Ours, annealed, limit {limit:g} s", annealed, arguments.log)
    if arguments.python:
        settings = {"driver": arguments.driver, "seed": arguments.seed}
        settings |= {"seconds": 60 * arguments.minutes, "unit": arguments.expected_cost}
        layouts = peer_layouts(arguments.python, peer_job(farm) | settings)
        if not math.isclose(next(layouts)["aep"], wflo.aep(farm, farm.x, farm.y), rel_tol=1e-6):
            raise ValueError("the peer's wake model is not ours")
        name = f"Nested, {arguments.driver}"
        best = min((scored(farm, name, run, arguments.log), run["seconds"]) for run in layouts)
        print(
            "The peer's best within {} m of the rules: {:.4f} after {:.0f} s".format(
                LENIENCE, *best
            )
        )
