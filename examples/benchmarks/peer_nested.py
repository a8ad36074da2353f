"""The nested method in TOPFARM's own environment: JSON in, and a line of JSON for each layout out.

Each step routes the cables with OptiWindNet's EWRouter, and takes PyWake's and OptiWindNet's own
gradients. The last layout is routed again by its HGSRouter, if that is cheaper.
"""

import contextlib
import json
import logging
import sys
import time
from typing import Any

import numpy as np
from optiwindnet.api import EWRouter, HGSRouter, WindFarmNetwork
from peer_pywake import table_site, wake_model
from py_wake.wind_turbines import WindTurbine
from py_wake.wind_turbines.power_ct_functions import PowerCtTabular
from scipy.interpolate import RectBivariateSpline
from scipy.ndimage import gaussian_filter
from topfarm import TopFarmProblem
from topfarm.constraint_components.boundary import XYBoundaryConstraint
from topfarm.constraint_components.constraint_aggregation import DistanceConstraintAggregation
from topfarm.constraint_components.spacing import SpacingConstraint
from topfarm.cost_models.cost_model_wrappers import CostModelComponent
from topfarm.easy_drivers import EasyScipyOptimizeDriver, EasySGDDriver

SAMPLES = 50  # flow cases for each stochastic gradient
SMOOTHING = 150.0  # m: the depths are whole metres, with sand waves
LINES = 60  # about so many layouts are reported
GENETIC_SHARE = 0.01  # of the time, for HGSRouter


class OutOfTimeError(Exception):
    """Ends TOPFARM's driver."""


class Plant:
    """The cost of energy and its gradient, on the whole wind table or on samples of it."""

    def __init__(self, job: dict[str, Any]) -> None:
        self.job, self.rng = job, np.random.default_rng(job["seed"])
        self.wind = {"wd": np.array(job["directions"]), "ws": np.array(job["speeds"])}
        self.table, self.is_sampled = np.array(job["probability"]), job["driver"] == "sgd"
        curves = PowerCtTabular(job["curve_speeds"], job["power"], "w", job["ct"])
        self.turbine = WindTurbine("turbine", job["diameter"], job["hub_height"], curves)
        site = table_site(*self.wind.values(), self.table)
        self.model = wake_model(site, self.turbine, "bastankhah")
        east, north = np.array(job["grid_x"]), np.array(job["grid_y"])
        widths = [SMOOTHING / np.diff(axis).mean() for axis in (east, north)]
        self.foundation = RectBivariateSpline(
            east, north, gaussian_filter(job["foundation"], widths)
        )
        cables, start = list(map(tuple, job["cables"])), np.column_stack([job["x"], job["y"]])
        self.network = WindFarmNetwork(cables, start, np.array(job["substations"]))
        self.aep = self.model.aep(job["x"], job["y"], **self.wind, wd_chunks=6)

    def lcoe(self, x: Any, y: Any, **_: Any) -> float:
        """Return the cost of 1 MWh. With samples the AEP is the first one, which only scales."""
        self.network.optimize(turbinesC=np.column_stack([x, y]), router=EWRouter())
        if not self.is_sampled:
            self.aep = self.model.aep(x, y, **self.wind, wd_chunks=6)
        investment = self.foundation.ev(x, y).sum() + self.network.cost()
        self.value = (self.job["crf"] * investment + self.job["yearly"]) / (1e3 * self.aep)
        return self.value

    def gradient(self, x: Any, y: Any, **_: Any) -> Any:
        wind, share = self.wind | {"wd_chunks": 12}, 1.0
        if self.is_sampled:
            share = self.table.sum()
            drawn = self.rng.choice(self.table.size, SAMPLES, p=self.table.ravel() / share)
            rows, columns = np.unravel_index(drawn, self.table.shape)
            wind = {"wd": self.wind["wd"][rows], "ws": self.wind["ws"][columns], "time": True}
        energy = share * np.array(self.model.aep_gradients(wrt_arg=["x", "y"], x=x, y=y, **wind))
        ground = np.array([self.foundation.ev(x, y, dx=1), self.foundation.ev(x, y, dy=1)])
        cables = self.network.gradient(gradient_type="cost")[0].T
        return list((self.job["crf"] * (ground + cables) / 1e3 - self.value * energy) / self.aep)

    def described(self) -> dict[str, Any]:
        """Return the last layout and its network. The peer's substations count up to -1."""
        routes, count = self.network.G, len(self.job["x"])
        points = routes.graph["VertexC"]
        places = points[routes.graph["fnT"]] if "fnT" in routes.graph else points
        to, bends, ends = [0] * count, {}, [(-1, -1, -1, [])]
        for node, before, start, turns in ends:
            for onward in set(routes[node]) - {before}:
                if onward < count:
                    to[onward], bends[int(onward)] = int(start), turns
                    ends.append((onward, node, onward, []))
                else:
                    ends.append((onward, node, start, [places[onward].tolist(), *turns]))
        x, y = points[:count].T.tolist()
        bent = {turbine: turns for turbine, turns in bends.items() if turns}
        return {"x": x, "y": y, "to": to, "bends": bent, "cable_cost": self.network.cost()}


def run(job: dict[str, Any], output: Any) -> None:
    plant, count = Plant(job), len(job["x"])
    start = {"x": np.array(job["x"]), "y": np.array(job["y"])}
    print(json.dumps({"aep": float(plant.aep)}), file=output, flush=True)
    plant.lcoe(**start)  # compiles OptiWindNet's kernels
    seconds, steps, reported = job["seconds"] * (1 - GENETIC_SHARE), 0, -np.inf

    def report() -> None:
        line = plant.described() | {"seconds": time.perf_counter() - began, "steps": steps}
        print(json.dumps(line), file=output, flush=True)

    def gradient(**layout: Any) -> Any:
        nonlocal steps, reported
        if (now := time.perf_counter() - began) >= seconds:
            raise OutOfTimeError("the time is up")
        if now - reported >= seconds / LINES:
            report()
            reported = now
        steps += 1
        return plant.gradient(**layout)

    def problem(iterations: int, slopes: Any) -> Any:
        edge = XYBoundaryConstraint(np.array(job["boundary"]), "polygon")
        if plant.is_sampled:
            driver = EasySGDDriver(
                iterations, learning_rate=job["diameter"] / 5, gamma_min_factor=0.1
            )
            rules = DistanceConstraintAggregation(edge, count, job["min_spacing"], plant.turbine)
        else:
            driver = EasyScipyOptimizeDriver(maxiter=iterations, tol=1e-9, disp=False)
            rules = [edge, SpacingConstraint(job["min_spacing"])]
        cost = CostModelComponent(["x", "y"], count, plant.lcoe, slopes)
        unit = 1.0 if plant.is_sampled else job["unit"]
        return TopFarmProblem(start, cost, driver=driver, constraints=rules, expected_cost=unit)

    iterations = 10_000
    if plant.is_sampled:  # its steps shrink on a schedule, which must end within the time
        times = []

        def timed(**layout: Any) -> Any:
            times.append(time.perf_counter())
            return plant.gradient(**layout)

        problem(20, timed).optimize()
        iterations = max(int(0.9 * seconds / np.diff(times[2:]).mean()), 10)
    began = time.perf_counter()
    with contextlib.suppress(OutOfTimeError):
        problem(iterations, gradient).optimize()
    report()
    cost = plant.network.cost()
    plant.network.optimize(router=HGSRouter(GENETIC_SHARE * job["seconds"], seed=job["seed"]))
    if plant.network.cost() < cost:
        report()


if __name__ == "__main__":
    logging.getLogger("optiwindnet").setLevel(logging.ERROR)
    lines = sys.stdout
    with contextlib.redirect_stdout(sys.stderr):
        run(json.load(sys.stdin), lines)
