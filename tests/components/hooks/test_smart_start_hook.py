import autograd.numpy as anp
import numpy as np
import openmdao.api as om
import pytest

import openmdao_wflo as wflo

CASE = wflo.load_case("iea37-16")


def hooked(*hooks, **subsystems):
    problem = om.Problem()
    for name, subsystem in subsystems.items():
        problem.model.add_subsystem(name, subsystem, promotes=["*"] if name == "farm" else None)
    for hook in hooks:
        problem.add_recorder(hook)
    return problem


def plain_farm(case=CASE):
    return wflo.WindFarm(case=case, add_objective=False)


def test_the_hook_fires_once_before_the_driver():
    hook = wflo.SmartStartHook(CASE, seed=4)
    problem = hooked(hook, farm=wflo.WindFarm(case=CASE))
    problem.driver = om.ScipyOptimizeDriver(optimizer="SLSQP", disp=False)
    problem.driver.add_recorder(om.SqliteRecorder("./cases.sql"))
    problem.setup()
    assert problem.run_driver().success
    start, optimum = wflo.smart_start(CASE, seed=4), problem.get_val("AEP_farm").item()
    assert optimum > wflo.aep(CASE, *start) + 1

    assert np.array_equal(om.CaseReader("cases.sql").get_case(0)["y_turbines"], start[1])

    problem.run_model()
    assert problem.get_val("AEP_farm") == optimum
    assert problem.run_driver().iter_count < 10
    assert problem.get_val("AEP_farm") == pytest.approx(optimum, rel=1e-5)

    hook.rearm()
    problem.run_model()
    assert np.array_equal(problem.get_val("x_turbines"), start[0])
    problem.cleanup()


def test_each_hook_finds_its_own_nested_farm():
    other, park = wflo.load_case("hornsrev-4"), om.Group()
    park.add_subsystem("west", plain_farm(other), promotes_inputs=[("x_turbines", "east")])
    problem = hooked(
        wflo.SmartStartHook(CASE), wflo.SmartStartHook(other), a=plain_farm(), park=park
    )
    problem.setup()
    problem.run_model()
    assert np.array_equal(problem.get_val("a.x_turbines"), wflo.smart_start(CASE)[0])
    assert np.array_equal(problem.get_val("park.east"), wflo.smart_start(other)[0])


def test_a_case_may_be_a_name():
    other = "hornsrev-4"
    problem = hooked(wflo.SmartStartHook(other), a=plain_farm("iea37-16"), b=plain_farm(other))
    problem.setup().run_model()
    assert np.array_equal(problem["b.x_turbines"], wflo.smart_start(wflo.load_case(other))[0])
    assert np.array_equal(problem["a.x_turbines"], CASE.x)


class Toward(wflo.Objective):
    """Far more is gained by moving east, or west, than any wake costs."""

    name, sense = "toward", "maximize"

    def __init__(self, sign):
        self.sign = sign

    def value(self, case, x, y, aep):
        return aep + self.sign * anp.sum(x)


@pytest.mark.parametrize(
    ("kind", "given", "sign"),
    [
        (wflo.SmartStartHook, None, 1),
        (wflo.SmartStartHook, Toward(-1), -1),
        (wflo.AnnealedStartHook, None, 1),
    ],
)
def test_a_hook_serves_its_farms_objective_unless_it_has_its_own(kind, given, sign):
    case = CASE.replace(num_turbines=3)
    farm = wflo.WindFarm(case=case, fused=True, objective=Toward(1))
    other = wflo.WindFarm(case=CASE, fused=True, objective=Toward(-1), add_objective=False)
    problem = hooked(kind(case, objective=given), other=other, own=farm)
    problem.setup().run_model()
    assert (sign * problem["own.x_turbines"]).min() > 1000


def test_a_hook_for_the_energy_ignores_its_farms_objective():
    farm = wflo.WindFarm(case=CASE, fused=True, objective=Toward(1))
    problem = hooked(wflo.SmartStartHook(CASE, objective="aep"), farm=farm)
    problem.setup().run_model()
    assert np.array_equal(problem["x_turbines"], wflo.smart_start(CASE)[0])


def test_two_objectives_of_one_layout_are_an_error():
    problem = hooked(wflo.SmartStartHook(CASE))
    for name, sign in (("east", 1), ("west", -1)):
        farm = wflo.WindFarm(case=CASE, objective=Toward(sign), add_design_vars=False)
        problem.model.add_subsystem(name, farm, promotes_inputs=["x_turbines", "y_turbines"])
    with pytest.raises(wflo.InputError, match="2 objectives"):
        problem.setup().run_model()


def test_named_variables_in_other_units():
    model = om.ExecComp(
        "s = sum(w + n)", w={"shape": 16, "units": "km"}, n={"shape": 16, "units": "km"}
    )
    problem = hooked(wflo.SmartStartHook(CASE, variables=("mine.w", "mine.n")), mine=model)
    problem.setup()
    problem.run_model()
    assert problem.get_val("mine.n") == pytest.approx(wflo.smart_start(CASE)[1] / 1e3)


@pytest.mark.parametrize(
    ("subsystems", "message"),
    [
        (lambda: {"a": plain_farm(), "b": plain_farm()}, "found 2 wind farms"),
        (lambda: {"a": om.ExecComp("y = x")}, "no variable 'x_turbines'"),
        (lambda: {"a": plain_farm(wflo.load_case("iea37-36"))}, "holds 36"),
        (
            lambda: {"farm": om.ExecComp(["x_turbines = a", "y_turbines = a"], shape=16)},
            "computes it",
        ),
    ],
)
def test_a_layout_that_cannot_be_set_is_an_error(subsystems, message):
    problem = hooked(wflo.SmartStartHook(CASE), **subsystems())
    problem.setup()
    with pytest.raises(wflo.InputError, match=message):
        problem.run_model()
