"""One SMAST start and SLSQP run in TOPFARM's own environment: JSON in, and JSON out."""

import contextlib
import json
import sys
import time
from typing import Any

import numpy as np
from measuring import peak_gigabytes
from peer_pywake import wind_farm_model
from topfarm import TopFarmProblem
from topfarm.constraint_components.boundary import CircleBoundaryConstraint
from topfarm.constraint_components.spacing import SpacingConstraint
from topfarm.cost_models.py_wake_wrapper import PyWakeAEPCostModelComponent
from topfarm.easy_drivers import EasyScipyOptimizeDriver


def run(job: dict[str, Any]) -> dict[str, Any]:
    wind = {"wd": np.array(job["directions"]), "ws": np.array(job["speeds"])}
    model = wind_farm_model(job["name"], *wind.values(), job["probability"])
    cost = PyWakeAEPCostModelComponent(model, len(job["x"]), **wind)
    began = time.perf_counter()
    problem = TopFarmProblem(
        design_vars={"x": job["x"], "y": job["y"]},
        cost_comp=cost,
        constraints=[
            CircleBoundaryConstraint([0, 0], job["radius"]),
            SpacingConstraint(job["min_spacing"]),
        ],
        driver=EasyScipyOptimizeDriver(
            maxiter=job["max_iterations"], tol=job["tolerance_gwh"] / job["unit_gwh"], disp=False
        ),
        expected_cost=job["unit_gwh"],
    )
    smart_began = time.perf_counter()
    problem.smart_start(
        *map(np.array, job["grid"]),
        cost.get_aep4smart_start(**wind),
        seed=job["seed"],
        show_progress=False,
    )
    smart_seconds = time.perf_counter() - smart_began
    _, state, _ = problem.optimize()
    return {
        "seconds": time.perf_counter() - began,
        "smart_seconds": smart_seconds,
        "gigabytes": peak_gigabytes(),
        "iterations": cost.n_grad_eval,
        "x": state["x"].tolist(),
        "y": state["y"].tolist(),
    }


if __name__ == "__main__":
    with contextlib.redirect_stdout(sys.stderr):
        outcome = run(json.load(sys.stdin))
    print(json.dumps(outcome))
