"""Lay out a farm for the least cost of energy, with three optimizers in turn.

Spreading the turbines out gains energy, but needs more cable, and leads into deeper water. The
prices are only illustrative.
"""

import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import openmdao.api as om

import openmdao_wflo as wflo

RECORDED = ["AEP_farm", "cable_length", "cable_faults", "foundation_cost"]


def priced_case() -> wflo.Case:
    """Return nine turbines around a substation, over a seabed that falls to the east."""
    edges = [-1500.0, 1500.0]
    return wflo.load_case("iea37-16").replace(
        num_turbines=9,
        depths=wflo.Depths(x=edges, y=edges, depth=[[20, 20], [40, 40]]),
        substations=[(0.0, 0.0)],
        cables=wflo.Cables(turbines=[2, 5], cost=[500, 800]),
        costs=wflo.Costs(
            currency="USD",
            turbine=6e6,
            upkeep=2e5,
            discount_rate=0.07,
            lifetime=25,
            foundation_depth=[20, 30, 40],
            foundation=[1.0e6, 1.3e6, 1.8e6],
        ),
    )


def drivers() -> dict[str, Any]:
    """Return three optimizers by name."""
    chosen = {
        "SLSQP": om.ScipyOptimizeDriver(optimizer="SLSQP", maxiter=500, tol=1e-6, disp=False),
        "lbfgs": wflo.LBFGSDriver(maxiter=500, tol=1e-6, disp=False),
    }
    if find_spec("pyoptsparse"):
        chosen["PSQP"] = om.pyOptSparseDriver(optimizer="PSQP", print_results=False)
        chosen["PSQP"].opt_settings.update(MIT=200, IPRINT=0)
    else:
        chosen["COBYLA"] = om.ScipyOptimizeDriver(
            optimizer="COBYLA", maxiter=1000, tol=0.001, disp=False
        )
        chosen["COBYLA"].opt_settings.update(rhobeg=0.2, catol=1e-6)
    return chosen


def optimize(case: wflo.Case, driver: Any, path: Path) -> None:
    """Run `driver` on the cost of energy, and record each evaluation in the file `path`."""
    problem = om.Problem(driver=driver, reports=False, work_dir=path.parent)
    farm = wflo.WindFarm(case=case, objective="lcoe", fused=True)
    problem.model.add_subsystem("farm", farm, promotes=["*"])
    problem.add_recorder(wflo.SmartStartHook(case, seed=0))
    driver.add_recorder(om.SqliteRecorder(path, record_viewer_data=False))
    driver.recording_options["includes"] = RECORDED
    problem.setup()
    problem.run_driver()
    problem.cleanup()


def print_row(label: str, evaluations: int, record: Any) -> None:
    print(
        f"{label:8}{evaluations:12}{record['lcoe'].item():10.3f}{record['AEP_farm'].item():9.2f}"
        f"{record.get_val('cable_length', units='km').item():10.2f}"
        f"{record.get_val('foundation_cost', units='MUSD').item():18.2f}"
    )


def is_feasible(case: wflo.Case, record: Any) -> bool:
    """Return whether a recorded layout holds the site and the spacing, and its cables are sound."""
    verdict = wflo.check_layout(case, record["x_turbines"], record["y_turbines"])
    return verdict.feasible and not np.any(record["cable_faults"])


def compare(case: wflo.Case, files: dict[str, Path]) -> None:
    """Print the start, and the cheapest feasible layout in each recorder file."""
    runs = {name: om.CaseReader(path).get_cases("driver") for name, path in files.items()}
    print(f"{'':8}{'evaluations':>12}{'USD/MWh':>10}{'GWh':>9}{'cable km':>10}  foundations MUSD")
    print_row("start", 1, next(iter(runs.values()))[0])
    for name, records in runs.items():
        feasible = [record for record in records if is_feasible(case, record)]
        print_row(name, len(records), min(feasible, key=lambda record: record["lcoe"].item()))


if __name__ == "__main__":
    farm_case = priced_case()
    with tempfile.TemporaryDirectory() as scratch:
        recorded = {}
        for optimizer, its_driver in drivers().items():
            recorded[optimizer] = Path(scratch) / f"{optimizer}.sql"
            optimize(farm_case, its_driver, recorded[optimizer])
        compare(farm_case, recorded)
