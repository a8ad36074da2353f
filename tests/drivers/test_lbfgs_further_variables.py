import numpy as np
import openmdao.api as om
import pytest

import openmdao_wflo as wflo

pytestmark = pytest.mark.filterwarnings("ignore:.*Inefficient choice")

BOUNDS = {"hub_height": (60, 120), "diameter": (60, 90), "rated_power": (1e6, 9e6)}
VARIABLES = [f"{name}_turbines" for name in BOUNDS]


def cost_problem(case, driver, scaled=False, bounds=BOUNDS):
    """The cost of energy by the user's own component, of turbines that are sized one by one."""
    problem = om.Problem(driver=driver)
    farm = wflo.WindFarm(case=case, fused=True, add_objective=False, inputs=list(BOUNDS))
    problem.model.add_subsystem("farm", farm, promotes=["*"])
    first = zip(VARIABLES, (70.0, 80.0, 2e6), ("m", "m", "W"), strict=True)
    cost = om.ExecComp(
        "cost = sum(0.6 + (hub_height_turbines / 100)**2 + (diameter_turbines / 80)**3"
        " + rated_power_turbines / 2e6) / AEP_farm",
        AEP_farm={"units": "GW*h"},
        **{name: {"val": np.full(3, value), "units": units} for name, value, units in first},
    )
    problem.model.add_subsystem("economy", cost, promotes=["*"])
    for name, (lower, upper) in zip(VARIABLES, bounds.values(), strict=True):
        scale = {"ref0": lower, "ref": upper} if scaled else {}
        problem.model.add_design_var(name, lower=lower, upper=upper, **scale)
    problem.model.add_objective("cost", ref=0.02)
    return problem


@pytest.mark.parametrize("most_power", [9e6, None])
def test_unscaled_turbine_sizes_end_where_scaled_slsqp_finds_no_more(small_farms, most_power):
    farm = small_farms["varying"]
    wind = farm.wind.with_inflow(shear=0.14, reference_height=70)
    case = farm.replace(x=farm.x[:3], y=farm.y[:3], wind=wind)
    bounds = BOUNDS | {"rated_power": (1e6, most_power)}
    problem = cost_problem(case, wflo.LBFGSDriver(disp=False), bounds=bounds)
    problem.add_recorder(wflo.SmartStartHook(case))
    assert problem.setup().run_driver().success
    assert wflo.check_layout(case, problem["x_turbines"], problem["y_turbines"]).feasible
    assert problem["diameter_turbines"].max() <= 90
    slsqp = om.ScipyOptimizeDriver(optimizer="SLSQP", disp=False, maxiter=20)
    polished = cost_problem(case, slsqp, scaled=True).setup()
    for name in ["x_turbines", "y_turbines", *VARIABLES]:
        polished[name] = problem[name]
    polished.run_driver()
    assert polished["cost"] == pytest.approx(problem["cost"], rel=1e-4)
