"""Minimize the cost of energy of an Ard example with FLORIS, then with our aerodynamics.

Nothing else changes. Each final layout is scored by both. It needs Ard, and Ard's repository:

    python examples/benchmarks/ard_lcoe.py Ard/examples/01_onshore --iterations 10
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from ard_models import AERO, aside, read_example, set_up, swap
from measuring import print_machine
from openmdao.api import ExplicitComponent

MODELS = ("FLORIS", "openmdao-wflo")
LCOE = "financese.lcoe"


def problem_of(arguments: argparse.Namespace, model: str) -> Any:
    folder = arguments.example
    given = read_example(folder)
    analysis = given["analysis_options"]
    if list(analysis["objectives"]) != [LCOE]:
        raise SystemExit(f"{folder.name} minimizes {', '.join(analysis['objectives'])}, not LCOE")
    if limit := arguments.iterations:
        analysis["driver"]["options"].setdefault("opt_settings", {})["maxiter"] = limit
    if model != "FLORIS":
        swap(given["system"])
    return set_up(given, folder)


def time_within(problem: Any, path: str) -> list[float]:
    """Return a list that receives the seconds of each run of the components under `path`."""
    seconds: list[float] = []

    def timed(compute: Callable[..., None]) -> Callable[..., None]:
        def run(*arguments: Any) -> None:
            began = time.perf_counter()
            compute(*arguments)
            seconds.append(time.perf_counter() - began)

        return run

    for part in problem.model.system_iter(typ=ExplicitComponent):
        if f"{part.pathname}.".startswith(f"{path}."):
            part.compute = timed(part.compute)
    return seconds


def lcoe_at(problem: Any, design: dict[str, Any]) -> float:
    for name, value in design.items():
        problem.set_val(name, value)
    problem.run_model()
    return problem.get_val(LCOE, units="USD/MW/h").item()


def optimize(problem: Any) -> dict[str, str]:
    """Run the driver, and return the rows of its column."""
    problem.final_setup()
    aero, costs = time_within(problem, AERO), time_within(problem, "landbosse")
    wall, cpu = time.perf_counter(), time.process_time()
    problem.run_driver()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    excess = problem.driver.get_constraint_values(driver_scaling=False, viol=True)
    return {
        "Wall time, s": f"{wall:.1f}",
        "CPU time, s": f"{cpu:.1f}",
        "Wall time in the aerodynamics, s": f"{sum(aero):.2f}",
        "Wall time in Ard's LandBOSSE costs, s": f"{sum(costs):.1f}",
        "Iterations (runs of the model)": str(problem.driver.iter_count),
        "Largest constraint violation": f"{max(np.abs(v).max() for v in excess.values()):.2g}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("example", type=Path, help="The folder that holds inputs/ard_system.yaml")
    parser.add_argument("--iterations", type=int, help="In place of the example's own limit")
    arguments, columns, designs = parser.parse_args(), {}, {}
    folder = arguments.example = arguments.example.resolve()
    with aside():
        # These runs also do what each process does once, such as compiling, before any timing.
        for model in MODELS:
            first = lcoe_at(problem_of(arguments, model), {})
            columns[model] = {"First layout's LCOE, USD/MWh": f"{first:.3f}"}
        for model in MODELS:
            problem = problem_of(arguments, model)
            columns[model] |= optimize(problem)
            names = problem.model.get_design_vars()
            designs[model] = {name: problem.get_val(name).copy() for name in names}
            problem.cleanup()
        for judge in MODELS:
            for model in MODELS:
                # A new problem, because the cable design starts from its last solution.
                final = lcoe_at(problem_of(arguments, judge), designs[model])
                columns[model][f"Final layout's LCOE by {judge}, USD/MWh"] = f"{final:.3f}"
    print_machine("ard-nrel", "floris", "openmdao", "openmdao-wflo")
    print(f"| {folder.name} | With {' | With '.join(MODELS)} |\n|---|---|---|")
    for row in columns[MODELS[0]]:
        print(f"| {row} | {' | '.join(column[row] for column in columns.values())} |")


if __name__ == "__main__":
    main()
