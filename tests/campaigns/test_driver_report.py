import openmdao.api as om

from openmdao_wflo.campaigns.driver_report import without_report


def test_a_failure_is_not_reported_but_the_users_output_shows(capsys):
    problem = om.Problem(driver=om.ScipyOptimizeDriver(optimizer="SLSQP", maxiter=1))
    problem.model.add_subsystem("bowl", om.ExecComp("y = (x - 3) ** 4"), promotes=["*"])
    problem.model.add_design_var("x")
    problem.model.add_objective("y")
    problem.setup()
    with without_report(problem.driver):
        for line in ("first", "second"):
            assert not problem.run_driver().success
            print(line)
    assert capsys.readouterr().out == "first\nsecond\n"
