import threading

import numpy as np
import openmdao.api as om
import pytest

import openmdao_wflo as wflo


def westward(case, seed, *, least_aep=0.0):
    """Push a nested farm west, for as long as it yields `least_aep` GWh."""
    problem = om.Problem(driver=om.ScipyOptimizeDriver(optimizer="SLSQP", tol=1e-8))
    problem.driver.options["singular_jac_behavior"] = "ignore"
    model = problem.model
    farm = wflo.WindFarm(case=case, fused=True, add_objective=False)
    model.add_subsystem("park", farm, promotes_inputs=[("x_turbines", "east")])
    mean = om.ExecComp("mean = sum(east) / 5", east={"shape": 5, "units": "m"})
    model.add_subsystem("cost", mean, promotes=["*"])
    model.add_subsystem("sold", om.ExecComp("net = 2 * gross", units="GW*h"))
    model.connect("park.AEP_farm", "sold.gross")
    model.set_input_defaults("east", case.x.copy(), units="m")
    model.add_objective("mean", scaler=0.01)
    model.add_constraint("sold.net", lower=2 * least_aep)
    return problem


@pytest.fixture
def by_value(monkeypatch):
    """Send `westward` itself to the worker, since this file cannot be imported by name."""
    monkeypatch.setattr(westward, "__module__", "__main__")


pytestmark = pytest.mark.usefixtures("by_value")


def test_the_problems_own_objective_picks_the_best(tiny, inline, tmp_path):
    campaign = wflo.multi_start(tiny, 4, init="random", problem=westward, folder="out")
    best = campaign.best
    assert best.feasible
    assert wflo.check_layout(tiny, best.x, best.y).feasible
    assert 100 * min(start.objective for start in campaign.starts) == pytest.approx(best.x.mean())
    assert best.x.mean() < best.initial_x.mean()
    assert best.aep == wflo.aep(tiny, best.x, best.y)
    recorded = om.CaseReader(tmp_path / "out/cases.sql").get_cases("driver")
    assert recorded[0]["mean"].item() == pytest.approx(best.initial_x.mean())
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_a_broken_constraint_of_its_own_makes_a_start_infeasible(tiny, inline):
    too_much = 1.01 * wflo.wake_free_aep(tiny)
    campaign = wflo.multi_start(
        tiny, 1, problem=lambda case, seed: westward(case, seed, least_aep=too_much)
    )
    assert not campaign.best.feasible


def test_the_campaign_sets_the_first_layout_unless_it_is_given(tiny, inline):
    def problem(case, seed):
        built = wflo.build_problem(case, init="random", seed=99, max_iterations=2)
        built.setup()
        return built

    for init, seed in (("random", 4), ("given", 99)):
        best = wflo.multi_start(tiny, 1, seed=4, init=init, problem=problem).best
        np.testing.assert_array_equal(
            best.initial_x, wflo.smart_start(tiny, random_pct=100, seed=seed)[0]
        )


def test_a_time_limit_stops_its_driver(tiny, inline):
    campaign = wflo.multi_start(tiny, 3, problem=westward, time_limit=1e-6)
    assert [start.status for start in campaign.starts] == ["time limit"]
    assert campaign.best.feasible


def _holding_a_lock():
    lock = threading.Lock()
    return lambda case, seed: lock


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"problem": lambda seed: None}, "a case and a seed"),
        ({"problem": lambda case, seed: None}, "must return a Problem"),
        ({"problem": lambda case, seed: om.Problem()}, "driver that optimizes"),
        (
            {"problem": lambda case, seed: wflo.build_problem(case.replace(num_turbines=3))},
            "the case has 5 turbines, but the problem has 3",
        ),
        ({"problem": _holding_a_lock()}, "cannot be sent"),
        ({"problem": westward, "optimizer": "SLSQP"}, "your own problem decides optimizer"),
    ],
)
def test_a_bad_problem_is_one_error(tiny, inline, options, message):
    with pytest.raises(wflo.InputError, match=message):
        wflo.multi_start(tiny, 3, **options)
    assert not inline.ran


@pytest.mark.parametrize(
    ("name", "lower", "is_met"),
    [("AEP_farm", 1.0, True), ("AEP_farm", 1e3, False), ("boundary_margin", 451.0, False)],
)
def test_a_constraint_on_the_farms_own_output_is_judged(tiny, inline, name, lower, is_met):
    """Five 3.35 MW turbines yield under 147 GWh, and the site's radius is 450 m."""

    def problem(case, seed):
        built = westward(case, seed)
        built.driver.options["maxiter"] = 3
        if name == "AEP_farm":
            built.model.add_constraint("park.AEP_farm", lower=lower)
        else:
            built.setup()
            built.model.park.set_constraint_options(name, lower=lower)
        return built

    best = wflo.multi_start(tiny, 1, problem=problem).best
    assert wflo.check_layout(tiny, best.x, best.y).feasible
    assert best.feasible == is_met


def test_its_annealing_hears_ctrl_c(tiny, inline):
    inline.stop_during = 0
    with pytest.raises(KeyboardInterrupt) as stop:
        wflo.multi_start(tiny, 1, init="anneal", problem=westward, time_limit=120)
    best = stop.value.result.best
    assert (best.status, best.feasible) == ("interrupted", True)
    assert best.settings.replay is None  # annealing that ran to its end would have left one


def test_its_timed_annealing_can_be_replayed(tiny, inline):
    options = {"init": "anneal", "problem": westward}
    timed = wflo.multi_start(tiny, 1, time_limit=1, **options).best
    assert "chains=" in timed.settings.replay
    again = wflo.multi_start(tiny, 1, replay=timed.settings.replay, **options).best
    np.testing.assert_array_equal(again.initial_x, timed.initial_x)


def test_a_farm_too_large_for_slsqp_gets_its_first_layout(inline):
    def problem(case, seed):
        options = {"init": "given", "optimizer": "lbfgs", "max_iterations": 0}
        return wflo.build_problem(case, **options)

    wind = wflo.WindResource.from_rose([270], [1], 9)
    case = wflo.load_case("hornsrev-2700").replace(wind=wind)
    best = wflo.multi_start(case, 1, problem=problem, init="random", resolution="5D").best
    expected = wflo.smart_start(case, random_pct=100, resolution="5D")
    assert best.initial_x.tolist() == expected[0].tolist()


def test_the_other_design_variables_are_kept_with_the_layout(tiny, inline):
    def sized(case, seed):
        problem = westward(case, seed)
        bowl = om.ExecComp("excess = 9 - (rotor - 140)**2", rotor={"val": 130.0, "units": "m"})
        problem.model.add_subsystem("sizing", bowl, promotes=["*"])
        problem.model.add_design_var("rotor", ref=10)
        problem.model.add_constraint("excess", lower=0, ref=100)
        return problem

    campaign = wflo.multi_start(tiny, 2, problem=sized, folder="out")
    for result in (campaign, wflo.load_campaign("out"), wflo.load_result("out")):
        assert sorted(result.design) == ["rotor", "x_turbines", "y_turbines"]
        assert result.design["rotor"] == campaign.best.design["rotor"]
        assert 136.99 < result.design["rotor"].item() < 143.01


class Road(wflo.TurbineRule):
    name, units = "road", "m"

    def formula(self, x, y):
        return -600 - y


@pytest.mark.parametrize(
    ("changes", "broken"),
    [
        ({"rules": [Road()]}, "road_margin"),
        ({"min_spacing": 800}, "spacing_margin"),
        ({"boundary": wflo.Circle(50)}, "boundary_margin"),
    ],
)
def test_a_farm_that_is_stricter_than_the_case_counts(
    tiny, inline, monkeypatch, capsys, changes, broken
):
    monkeypatch.setattr(Road, "__module__", "__main__")

    def stricter(case, seed):
        problem = om.Problem(driver=om.ScipyOptimizeDriver(optimizer="SLSQP", maxiter=2))
        farm = wflo.WindFarm(case=case.replace(**changes), fused=True)
        problem.model.add_subsystem("farm", farm, promotes=["*"])
        return problem

    best = wflo.multi_start(tiny, 1, problem=stricter, folder="out").best
    assert wflo.check_layout(tiny, best.x, best.y).feasible
    assert not (best.feasible or best.summary()["feasible"] or wflo.load_result("out").feasible)
    assert broken in best.notes[-1]
    assert "Infeasible" in wflo.plot_result(best).axes[1].get_title()
    assert best.status == "stalled"
    assert capsys.readouterr().out == ""
