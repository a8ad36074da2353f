import contextlib
import shutil
import sqlite3

import numpy as np
import openmdao.api as om
import pytest

import openmdao_wflo as wflo

X = 500_000 + np.array([-400.0, 0.0, 450.0, 100.0])
Y = 6_000_000 + np.array([0.0, 30.0, -20.0, 500.0])


@pytest.fixture
def case():
    return wflo.Case(
        turbine=wflo.Turbine(
            diameter=100, hub_height=90, wind_speeds=[0, 20], power=[0, 4e6], ct=8 / 9
        ),
        wind=wflo.WindResource.from_rose([270, 200], [0.7, 0.3], 10),
        boundary=wflo.Circle(600, (500_000, 6_000_000)),
        x=X,
        y=Y,
        fixed=[False, True, False, False],
        wake="simple-gaussian",
    )


def record(problem, requester, name, steps, *, units="m"):
    """Run the model once at each of `steps`, the values of the variable `name`."""
    recorder = om.SqliteRecorder("./cases.sql", record_viewer_data=False)
    requester.add_recorder(recorder)
    problem.setup()
    problem.final_setup()
    recorder.connection.execute("PRAGMA synchronous = OFF")  # or each row waits for the disk
    for index, step in enumerate(steps):
        problem.set_val(name, step, units=units)
        problem.run_driver(case_prefix=f"run{index}")
        if requester is problem:
            problem.record(f"step{index}")
    problem.cleanup()
    return "cases.sql"


def farm_problem(case, **options):
    problem = om.Problem(reports=False)
    problem.model.add_subsystem("farm", wflo.WindFarm(case=case, **options), promotes=["*"])
    return problem


def moved(*eastings):
    """Return layouts that differ in the last turbine's easting."""
    return [np.append(X[:3], 500_000 + east) for east in eastings]


def assert_holds(history, case, steps):
    np.testing.assert_allclose(history.x, steps, rtol=0, atol=1e-6)
    np.testing.assert_allclose(history.y, [Y] * len(steps), rtol=0, atol=1e-6)
    assert history.aep == pytest.approx([wflo.aep(case, x, Y) for x in steps])


@pytest.mark.parametrize("optimizer", ["SLSQP", "pyoptsparse:SLSQP"])
def test_a_driver_s_file_matches_openmdao_s_reader(case, optimizer, tmp_path):
    if "pyopt" in optimizer:
        pytest.importorskip("pyoptsparse")
    options = {"init": "given", "spacing": "pairs", "max_iterations": 4}
    wflo.optimize(case, optimizer=optimizer, recorder="cases.sql", **options)
    history = wflo.read_history("cases.sql")
    assert [path.name for path in tmp_path.iterdir()] == ["cases.sql"]
    cases = om.CaseReader("cases.sql").get_cases("driver")
    assert history.evaluations == len(cases) > 2
    assert history.x.tolist() == [each["x_turbines"].tolist() for each in cases]
    assert history.aep.tolist() == [each["AEP_farm"].item() for each in cases]
    assert (history.x[:, 1] == X[1]).all()
    radii = np.hypot(history.x - 500_000, history.y - 6_000_000)[:, [0, 2, 3]]
    assert history.boundary_margin == pytest.approx(600 - radii.max(axis=1), abs=1e-6)
    assert history.spacing_margin[0] == pytest.approx(np.hypot(400, 30) - 200)


@pytest.mark.parametrize("kind", ["driver", "problem", "root", "group", "solver"])
def test_any_recorder_of_a_nested_farm_that_is_not_promoted(case, kind):
    problem = om.Problem(reports=False)
    plant = problem.model.add_subsystem("plant", om.Group())
    # OpenMDAO cannot record a subgroup whose design variables have their source outside it.
    own = kind not in ("group", "solver")
    farm = plant.add_subsystem("north", wflo.WindFarm(case=case, add_design_vars=own))
    farm.nonlinear_solver = om.NonlinearBlockGS(maxiter=1, iprint=-1)
    requester = {"driver": problem.driver, "problem": problem, "root": problem.model}
    requester |= {"group": farm, "solver": farm.nonlinear_solver}
    steps = moved(100, 200, 400)
    history = wflo.read_history(record(problem, requester[kind], "plant.north.x_turbines", steps))
    assert_holds(history, case, steps)
    assert (history.farm, history.feasible.tolist()) == ("plant.north", [True, True, False])


def test_a_system_s_derivatives_are_not_taken_for_layouts(case):
    problem = wflo.build_problem(case, init="given", max_iterations=3, fused=False)
    problem.model.add_recorder(om.SqliteRecorder("./cases.sql", record_viewer_data=False))
    problem.setup()
    problem.run_driver()
    problem.cleanup()
    history = wflo.read_history("cases.sql")
    layouts = zip(history.x, history.y, strict=True)
    assert history.aep == pytest.approx([wflo.aep(case, x, y) for x, y in layouts])


def test_of_two_farms_the_user_names_one(case):
    calm = case.replace(wind=wflo.WindResource([0], [5], [[1.0]]), boundary=wflo.Circle(9e6))
    problem = om.Problem(reports=False)
    problem.model.add_subsystem("a", wflo.WindFarm(case=case, fused=True), promotes=["*_turbines"])
    second = wflo.WindFarm(case=calm, fused=True, add_design_vars=False, add_objective=False)
    problem.model.add_subsystem("b", second, promotes=["*_turbines"])
    steps = moved(100, 400)
    path = record(problem, problem, "x_turbines", steps)
    for name, own, feasible in (("a", case, [True, False]), ("b", calm, [True, True])):
        history = wflo.read_history(path, farm=name)
        assert_holds(history, own, steps)
        assert history.feasible.tolist() == feasible
    with pytest.raises(wflo.InputError, match=r"2 wind farms\. Name one of 'a', 'b'"):
        wflo.read_history(path)
    with pytest.raises(wflo.InputError, match="no wind farm 'c'"):
        wflo.read_history(path, farm="c")


@pytest.mark.parametrize("includes", [[], ["*AEP_farm"]])
def test_own_names_units_scaling_and_objective(case, includes):
    problem = om.Problem(reports=False)
    model = problem.model
    places = model.add_subsystem("places", om.IndepVarComp())
    places.add_output("east", X / 1000, units="km")
    places.add_output("north", Y / 0.3048, units="ft")
    model.add_subsystem(
        "wind", wflo.WindFarm(case=case, add_design_vars=False, add_objective=False)
    )
    model.add_subsystem("money", om.ExecComp("cost = 1e6 / aep", aep={"units": "MW*h"}))
    model.connect("places.east", "wind.x_turbines")
    model.connect("places.north", "wind.y_turbines")
    model.connect("wind.AEP_farm", "money.aep")
    model.add_design_var("places.east", indices=[0, 3], ref0=499, ref=501)
    model.add_design_var("places.north", units="mi", scaler=7)
    model.add_objective("money.cost", ref=20)
    problem.driver.recording_options["includes"] = includes
    steps = moved(100, -300, 200)
    history = wflo.read_history(record(problem, problem.driver, "places.east", steps))
    energy = np.array([wflo.aep(case, x, Y) for x in steps])
    assert history.objective.name == "money.cost"
    assert history.objective.values == pytest.approx(1e3 / energy)
    if includes:
        assert_holds(history, case, steps)
    else:
        assert history.aep is None
    assert wflo.restart_case(case, history).x == pytest.approx(steps[energy.argmax()], abs=1e-6)


def test_a_layout_that_was_not_recorded(case):
    problem = farm_problem(case, add_design_vars=False)
    history = wflo.read_history(record(problem, problem.driver, "x_turbines", moved(100)))
    assert history.x is None
    assert history.aep == pytest.approx([wflo.aep(case, X, Y)])
    with pytest.raises(wflo.InputError, match="holds no layout"):
        wflo.restart_case(case, history)


@pytest.fixture
def long_file(case, tmp_path):
    problem = farm_problem(case)
    return tmp_path / record(problem, problem, "x_turbines", moved(*range(30)))


def test_a_file_cut_short_gives_its_first_evaluations(long_file, case):
    long_file.write_bytes(long_file.read_bytes()[: long_file.stat().st_size * 2 // 3])
    with pytest.warns(UserWarning, match="cut short"):
        history = wflo.read_history(long_file)
    assert 3 < history.evaluations < 30
    assert_holds(history, case, moved(*range(history.evaluations)))
    long_file.write_bytes(long_file.read_bytes()[:3000])
    with pytest.raises(wflo.InputError, match="damaged"):
        wflo.read_history(long_file)


def test_a_write_that_a_kill_left_half_done_is_undone_on_a_copy(long_file, case, tmp_path):
    killed = tmp_path / "killed #1"
    killed.mkdir()
    with contextlib.closing(sqlite3.connect(long_file)) as database:
        database.execute("PRAGMA cache_size = 1")  # so that the change reaches the file
        database.execute("UPDATE problem_cases SET inputs = printf('%9000s', '')")
        for name in ("cases.sql", "cases.sql-journal"):
            shutil.copy(name, killed)
    before = {path: path.read_bytes() for path in killed.iterdir()}
    assert_holds(wflo.read_history(killed / "cases.sql"), case, moved(*range(30)))
    assert {path: path.read_bytes() for path in killed.iterdir()} == before


def test_other_files_are_refused(case, tmp_path):
    (tmp_path / "text.sql").write_text("x,y\n")
    with contextlib.closing(sqlite3.connect("other.db")) as database:
        database.execute("CREATE TABLE fruit (name)")
    problem = om.Problem(reports=False)
    problem.model.add_subsystem("square", om.ExecComp("y = x * x"))
    record(problem, problem, "square.x", [2.0], units=None)
    unused = farm_problem(case)
    unused.add_recorder(om.SqliteRecorder("./unused.sql"))
    unused.setup()
    unused.final_setup()
    unused.cleanup()
    for name, cause in {
        "missing.sql": "does not exist",
        ".": "is a folder",
        "text.sql": "not an OpenMDAO recorder file",
        "other.db": "not an OpenMDAO recorder's",
        "cases.sql": "records no wind farm",
        "unused.sql": "holds no evaluation",
    }.items():
        with pytest.raises(wflo.InputError, match=cause):
            wflo.read_history(name)
    assert not (tmp_path / "missing.sql").exists()


def test_restart_takes_the_best_layout_that_the_geometry_allows(case):
    problem = farm_problem(case, add_constraints=False)
    steps = moved(-900, -20, 170, 140)  # clear but outside, nearly clear, waked, waked
    path = record(problem, problem.driver, "x_turbines", steps)
    assert wflo.read_history(path).feasible is None
    best = wflo.restart_case(case, path)
    assert best.x.tolist() == steps[1].tolist()
    assert best.notes[-1].endswith("evaluation 1 of 0 to 3 in cases.sql: the best feasible one.")
    assert wflo.restart_case(case, path, -4).x.tolist() == steps[0].tolist()
    none = wflo.restart_case(case.replace(min_spacing="9D"), path)
    assert none.x.tolist() == steps[3].tolist()
    assert "none is feasible" in none.notes[-1]
    for other, evaluation, cause in (
        (case, 4, "evaluations 0 to 3, not 4"),
        (case.replace(num_turbines=5), None, "records 4 turbines, but the case has 5"),
        (case.replace(y=Y + 25), None, "number 1 is fixed, but cases.sql has it 25 m away"),
    ):
        with pytest.raises(wflo.InputError, match=cause):
            wflo.restart_case(other, path, evaluation)


def test_restart_moves_a_better_last_layout_inside(case):
    problem = farm_problem(case)
    path = record(problem, problem.driver, "x_turbines", moved(170, -1200))
    restarted = wflo.restart_case(case, path)
    # From (-1200, 500), which is 1300 m out, straight to the circle of 600 m.
    expected = 500_000 - 1200 * 6 / 13, 6_000_000 + 500 * 6 / 13
    assert (restarted.x[-1], restarted.y[-1]) == pytest.approx(expected, abs=1e-3, rel=0)
    assert "evaluation 1 of 0 to 1 in cases.sql, moved inside" in restarted.notes[-1]


def test_restart_keeps_the_gain_of_a_short_run():
    case = wflo.load_case("iea37-16").replace(num_turbines=5)
    short = wflo.optimize(case, init="random", max_iterations=4, recorder="cases.sql")
    assert not wflo.read_history("cases.sql").feasible[-1]
    restarted = wflo.restart_case(case, "cases.sql")
    assert wflo.aep(case, restarted.x, restarted.y) == pytest.approx(short.aep)
    assert short.aep > short.initial_aep + 1


def test_openmdao_s_load_case_restarts_a_problem(case):
    wflo.optimize(case, init="given", max_iterations=2, recorder="cases.sql")
    recorded = om.CaseReader("cases.sql").get_case(-1)
    problem = wflo.build_problem(case, init="given", max_iterations=3, recorder="again.sql")
    problem.setup()
    problem.load_case(recorded)
    problem.run_driver()
    problem.cleanup()
    again = wflo.read_history("again.sql")
    assert np.abs(recorded["y_turbines"] - Y).max() > 10
    assert again.y[0] == pytest.approx(recorded["y_turbines"], abs=1e-6)
    assert again.aep[0] == pytest.approx(recorded["AEP_farm"].item())
