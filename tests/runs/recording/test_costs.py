import numpy as np
import openmdao.api as om
import pytest

import openmdao_wflo as wflo

QUICK = {"optimizer": "lbfgs", "init": "given", "max_iterations": 12}


@pytest.fixture(scope="module")
def case(priced_farm):
    prices = wflo.Prices([120, 20, 50], directions=[0, 120, 240])
    return priced_farm.replace(costs=priced_farm.costs.replace(price=prices, currency="k$"))


@pytest.mark.parametrize(
    ("name", "sense", "units"), [("lcoe", "minimize", "k$/MWh"), ("npv", "maximize", "k$")]
)
def test_a_run_is_read_drawn_and_restarted_by_its_objective(case, wflo_command, name, sense, units):
    result = wflo.optimize(case, objective=name, recorder="run.sql", **QUICK)
    history = wflo.read_history("run.sql")
    assert (*history.objective[:2], history.objective_sense) == (name, units, sense)
    assert history.costs.keys() == {name, "cable_cost", "cable_length", "foundation_cost"}
    assert (history.has_own_objective, list(history.rule_margins)) == (True, ["substation"])
    assert history.aep[0] == pytest.approx(wflo.aep(case, case.x, case.y))
    # The driver saw smoothed depths.
    assert history.costs["foundation_cost"][0] == pytest.approx(
        wflo.appraise(case).foundation_cost, 0.01
    )
    (axes,) = wflo.plot_convergence(history).axes
    assert axes.get_ylabel().replace("\\", "") == f"{name} ({units})"
    np.testing.assert_array_equal(axes.lines[0].get_ydata(), history.objective.values)
    assert wflo_command("plot", "run.sql")[0] == 0

    again = wflo.restart_case(case, history, objective=name)
    assert getattr(wflo.appraise(again), name) == pytest.approx(result.objective, rel=2e-3)
    assert "not by the recorded" not in again.notes[-1]
    assert (
        f"by aep and not by the recorded objective '{name}'"
        in wflo.restart_case(case, history).notes[-1]
    )


@pytest.mark.parametrize(("includes", "has_aep"), [(["*"], True), (["AEP_weighted"], False)])
def test_the_energy_that_is_weighted_by_the_price_is_never_the_aep(case, includes, has_aep):
    problem = om.Problem()
    problem.model.add_subsystem("farm", wflo.WindFarm(case=case, objective="npv"), promotes=["*"])
    problem.driver.add_recorder(om.SqliteRecorder("./run.sql", record_viewer_data=False))
    problem.driver.recording_options["includes"] = includes
    problem.setup().run_driver()
    problem.cleanup()
    assert problem["AEP_weighted"] != pytest.approx(problem["AEP_farm"])
    energy = wflo.read_history("run.sql").aep
    assert energy == pytest.approx(problem["AEP_farm"]) if has_aep else energy is None
