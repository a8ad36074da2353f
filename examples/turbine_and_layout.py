"""Design the rotor, the rating and the hub height together with the layout, for the least cost.

A larger rotor catches more wind, but costs more and casts a wider wake. A higher hub finds more
wind, but needs more steel. The prices are only illustrative.
"""

import tempfile

import numpy as np
import openmdao.api as om

import openmdao_wflo as wflo

SIZES = {"diameter": "m", "rated_power": "MW", "hub_height": "m"}
CLEARANCE = 22.0  # m, below the blades' tips
YEARLY_SHARE = 0.1  # of the investment: the capital charge, and operations
TURBINE_PRICE = (  # USD each: the foundation and cables, the rotor, the drive train, the tower
    "1.5e6 + 0.9e6 * (diameter / 80)**3 + 1.6e6 * (rated_power / 2)**1.2"
    " + 0.4e6 * (hub_height / 70)**2 * (diameter / 80)"
)


def design_problem(case: wflo.Case, folder: str, with_turbine: bool) -> om.Problem:
    """Return the farm and its cost. The turbine's three sizes vary only `with_turbine`."""
    problem = om.Problem(reports=False, work_dir=folder)
    model, count, turbine = problem.model, case.num_turbines, case.turbine
    sizes = model.add_subsystem("sizes", om.IndepVarComp(), promotes=["*"])
    own = (turbine.diameter, turbine.rated_power / 1e6, turbine.hub_height)
    for (name, units), value in zip(SIZES.items(), own, strict=True):
        sizes.add_output(name, value, units=units)
        model.connect(name, f"{name}_turbines", src_indices=np.zeros(count, int))  # all alike
        if with_turbine:
            model.add_design_var(name, lower=0.5 * value, upper=3 * value, ref=value)

    farm = wflo.WindFarm(case=case, fused=True, inputs=list(SIZES), add_objective=False)
    model.add_subsystem("farm", farm, promotes=["*"])
    cost = om.ExecComp(
        [
            f"cost_of_energy = {YEARLY_SHARE * count} * ({TURBINE_PRICE}) / AEP_farm",
            "clearance = hub_height - diameter / 2",
        ],
        cost_of_energy={"units": "USD/(MW*h)"},
        clearance={"units": "m"},
        AEP_farm={"units": "MW*h"},
        **{name: {"units": units} for name, units in SIZES.items()},
    )
    model.add_subsystem("cost", cost, promotes=["*"])
    model.add_objective("cost_of_energy")
    if with_turbine:
        model.add_constraint("clearance", lower=CLEARANCE, ref=turbine.diameter)
    problem.driver = om.ScipyOptimizeDriver(optimizer="SLSQP", maxiter=300, tol=1e-5, disp=False)
    problem.add_recorder(wflo.SmartStartHook(case, seed=0, resolution=60))
    return problem


if __name__ == "__main__":
    farm_case = wflo.load_case("hornsrev-16").replace(min_spacing=400)
    farm_case = farm_case.replace(wind=farm_case.wind.with_inflow(shear=0.1, reference_height=70))
    print(f"{'':20}{'rotor, m':>9}{'MW':>6}{'hub, m':>8}{'GWh':>8}{'USD/MWh':>9}  feasible")
    for label, varies in (("The layout alone", False), ("With the turbine", True)):
        with tempfile.TemporaryDirectory() as scratch:
            run = design_problem(farm_case, scratch, varies)
            run.setup(mode="rev")
            run.run_driver()
        rotor, rating, hub, energy, price = (
            run[name].item() for name in (*SIZES, "AEP_farm", "cost_of_energy")
        )
        feasible = wflo.check_layout(farm_case, run["x_turbines"], run["y_turbines"]).feasible
        print(f"{label:20}{rotor:9.1f}{rating:6.2f}{hub:8.1f}{energy:8.2f}{price:9.2f}  {feasible}")
