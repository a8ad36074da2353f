"""Lay out a farm that does well in two wind climates, and for an uncertain wake growth k.

Each scenario is one `WindFarm` with its own `probability` and `wake_k`, and all share the layout.
The robust layout has the most energy in the worst of them.
"""

import itertools
import tempfile

import numpy as np
import openmdao.api as om

import openmdao_wflo as wflo

DIRECTIONS = np.arange(0, 360, 30)
CLIMATES = {  # the hours' shares in percent, by sector
    "west": [1, 1, 2, 5, 2, 1, 1, 2, 12, 60, 11, 2],
    "south": [4, 2, 1, 1, 2, 12, 60, 12, 2, 2, 1, 1],
}
GROWTHS = (0.02, 0.05)
EXPECTED = ("west", 0.05)
SCENARIOS = list(itertools.product(CLIMATES, GROWTHS))
LAYOUT = ["x_turbines", "y_turbines"]


def climate(name: str) -> wflo.WindResource:
    frequency = np.array(CLIMATES[name]) / 100
    weibull = np.full(12, 9.5), np.full(12, 2.3)
    return wflo.WindResource.from_weibull(DIRECTIONS, frequency, *weibull).spread(2)


def best_layout(case: wflo.Case, scenarios: list[tuple[str, float]]) -> tuple[np.ndarray, ...]:
    """Return the layout with the most energy in the worst of the `scenarios`, from the case's."""
    with tempfile.TemporaryDirectory() as scratch:
        problem = om.Problem(reports=False, work_dir=scratch)
        model, count = problem.model, len(scenarios)
        for number in range(count):
            # The first farm declares the layout and its constraints for all.
            farm = wflo.WindFarm(
                case=case,
                fused=True,
                inputs=["probability", "wake_k"],
                add_objective=False,
                add_design_vars=number == 0,
                add_constraints=number == 0,
            )
            model.add_subsystem(f"farm{number}", farm, promotes_inputs=LAYOUT)
        energies = model.add_subsystem("energies", om.MuxComp(vec_size=count))
        energies.add_var("AEP", shape=(1,), axis=1, units="GW*h")
        # A smooth minimum, which is within log(count) / rho GWh of the true one.
        worst = om.KSComp(width=count, minimum=True, rho=10.0, units="GW*h")
        model.add_subsystem("worst", worst)
        for number in range(count):
            model.connect(f"farm{number}.AEP_farm", f"energies.AEP_{number}")
        model.connect("energies.AEP", "worst.g")
        model.add_objective("worst.KS", scaler=-1.0)

        problem.driver = om.ScipyOptimizeDriver(
            optimizer="SLSQP", maxiter=300, tol=1e-5, disp=False
        )
        problem.setup(mode="rev")
        for number, (name, growth) in enumerate(scenarios):
            problem[f"farm{number}.probability"] = climate(name).probability
            problem[f"farm{number}.wake_k"] = growth
        problem.run_driver()
        return tuple(problem[name].copy() for name in LAYOUT)


if __name__ == "__main__":
    farm_case = wflo.load_case("hornsrev-16").replace(wind=climate("west"))
    print(f"{'GWh':10}" + "".join(f"{f'{n}, k {k}':>20}" for n, k in SCENARIOS) + "  feasible")
    x, y = wflo.smart_start(farm_case, seed=0)
    for label, considered in (("Expected", [EXPECTED]), ("Robust", SCENARIOS)):
        x, y = best_layout(farm_case.replace(x=x, y=y), considered)
        row = [
            wflo.aep(farm_case, x, y, probability=climate(n).probability, wake_settings={"k": k})
            for n, k in SCENARIOS
        ]
        feasible = wflo.check_layout(farm_case, x, y).feasible
        print(f"{label:10}" + "".join(f"{energy:20.2f}" for energy in row) + f"  {feasible}")
