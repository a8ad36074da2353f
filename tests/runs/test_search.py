"""A run's status is true, and a run that names no optimizer ends at a local optimum."""

import json
import sys
import threading
import warnings

import numpy as np
import openmdao.api as om
import pytest
from scipy.spatial.distance import pdist
from threadpoolctl import threadpool_info

import openmdao_wflo as wflo

IEA16 = wflo.load_case("iea37-16")


def left_to_gain(result):
    ended = result.case.replace(x=result.x, y=result.y)
    return wflo.optimize(ended, init="given", optimizer="lbfgs").aep / result.aep - 1


@pytest.fixture
def early_success(monkeypatch):
    """Make SciPy claim success after two iterations, as it can where turbines touch."""
    from scipy.optimize import minimize

    def hasty(*arguments, options, **others):
        outcome = minimize(*arguments, options=options | {"maxiter": 2}, **others)
        outcome.success = True
        return outcome

    monkeypatch.setattr("openmdao.drivers.scipy_optimizer.minimize", hasty)


def test_a_tight_circle_converges_to_an_optimum():
    result = wflo.optimize(IEA16.replace(min_spacing="5D"), spacing="pairs")
    assert result.status == "converged"
    assert result.aep == pytest.approx(380, rel=5e-3)
    assert left_to_gain(result) < 1e-3


def test_a_crowded_site_converges_to_an_optimum(inputs, wflo_command):
    assert wflo_command("optimize", inputs / "crowded.yaml", "--seed", 94, "--out", "run")[0] == 0
    result = wflo.load_result("run")
    assert result.status == "converged"
    assert result.aep > 72.3
    assert left_to_gain(result) < 1e-3


def test_a_run_that_names_no_optimizer_says_what_it_took(inputs, wflo_command):
    command = ["optimize", inputs / "stalls.yaml", "--init", "random", "--seed", 105]
    status, text, _ = wflo_command(*command, "--sector-step", 0, "--out", "run")
    result = wflo.load_result("run")
    assert (status, result.status) == (0, "converged")
    assert result.aep > 1.023 * 222.543  # lbfgs's gain over the start at which SLSQP stalls
    assert left_to_gain(result) < 1e-3
    assert [stage["optimizer"] for stage in result.stages] == ["SLSQP", "lbfgs"]
    assert sum(stage["iterations"] for stage in result.stages) == result.iterations
    assert "SLSQP" in text
    assert "lbfgs" in text


def test_an_optimizer_that_gains_nothing_yields_soon(inputs):
    result = wflo.optimize(wflo.load_case(inputs / "parcels.yaml"), init="given")
    first, second = result.stages
    assert (first["status"], second["status"]) == ("stalled", "converged")
    assert first["iterations"] < 30
    assert result.aep > 1.005 * result.initial_aep


def test_a_named_optimizer_runs_alone_and_its_claim_is_checked(early_success):
    named = wflo.optimize(IEA16, optimizer="SLSQP", init="random", recorder="run.sql")
    assert named.status == "stalled"
    assert [stage["optimizer"] for stage in named.stages] == ["SLSQP"]
    assert any("Name no optimizer" in note for note in named.notes)
    assert all("SLSQP" in name for name in om.CaseReader("run.sql").list_cases(out_stream=None))
    unnamed = wflo.optimize(IEA16, init="random")
    assert unnamed.status == "converged"
    assert unnamed.aep > 1.01 * named.aep


def test_a_named_optimizer_that_reaches_an_optimum_has_converged():
    result = wflo.optimize(IEA16, optimizer="SLSQP")
    assert (result.status, result.notes) == ("converged", ())
    assert left_to_gain(result) < 1e-3


def test_a_limit_on_iterations_is_for_all_optimizers_together(early_success):
    result = wflo.optimize(IEA16, init="random", max_iterations=9)
    assert (result.status, result.iterations, len(result.stages)) == ("iteration limit", 9, 2)


def test_a_recorder_holds_both_optimizers_as_one_run(early_success):
    seen = []
    result = wflo.optimize(IEA16, init="random", recorder="run.sql", progress=seen.append)
    reader = om.CaseReader("run.sql")
    cases = reader.get_cases("driver")
    assert [case["AEP_farm"].item() for case in cases] == [state.aep for state in seen[1:]]
    assert [case.counter for case in cases] == list(range(1, len(cases) + 1))
    assert len(set(reader.list_cases(out_stream=None))) == len(cases)
    assert wflo.read_history("run.sql").aep.tolist() == [state.aep for state in seen[1:]]
    assert cases[-1]["AEP_farm"] == pytest.approx(result.aep, rel=1e-7)
    assert np.diff([state.iteration for state in seen]).min() >= 0


def test_a_large_farm_goes_to_lbfgs_alone():
    case = wflo.load_case("iea37-279")
    assert [each["optimizer"] for each in wflo.optimize(case, max_iterations=2).stages] == ["lbfgs"]
    assert wflo.build_problem(case).driver.options["optimizer"] == "SLSQP"


def test_lbfgs_passes_a_turbine_in_the_cusp_between_two_zones():
    # A fixed turbine's wake pushes the first turbine north, into the cusp, and nothing else there.
    zones = [wflo.Circle(300, (-290, 1000)), wflo.Circle(300, (290, 1000))]
    site = wflo.Site([[-3000, -3000], [3000, -3000], [3000, 3000], [-3000, 3000]], zones)
    cusp = 1000 - np.sqrt(300**2 - 290**2)
    x, y = [0, 1500, -700, 800], [cusp - 1e-7, -1490, cusp - 60, -1500]
    wind = wflo.WindResource.from_rose([270], [1], 9)
    case = IEA16.replace(boundary=site, wind=wind, x=x, y=y, fixed=[0, 0, 1, 1])
    result = wflo.optimize(case, init="given", optimizer="lbfgs", max_iterations=40)
    assert result.status == "converged"
    assert wflo.turbine_aep(case, result.x, result.y)[1] > 0.999 * wflo.wake_free_aep(case) / 4


@pytest.mark.parametrize("optimizer", ["auto", "SLSQP", "lbfgs"])
def test_a_final_layout_needs_no_tolerance(optimizer):
    result = wflo.optimize(IEA16.replace(min_spacing="4.6D"), optimizer=optimizer, spacing="pairs")
    assert np.hypot(result.x, result.y).max() <= 1300
    assert pdist(np.column_stack([result.x, result.y])).min() >= 4.6 * 130


def test_the_gain_over_the_given_layout_is_told_and_a_loss_is_warned_of(reference, wflo_command):
    given = reference["iea37-16"]["aep_gwh"]
    summary = json.loads(wflo_command("optimize", "iea37-16", "--json", "--out", "good")[1])
    assert summary["given_aep_gwh"] == pytest.approx(given)
    assert summary["gain_over_given_pct"] == pytest.approx(100 * (summary["aep_gwh"] / given - 1))
    assert wflo.load_result("good").given_aep == summary["given_aep_gwh"]

    hasty = ["--init", "random", "--max-iterations", 1]
    _, text, errors = wflo_command("optimize", "good/plant.yaml", *hasty)
    assert f"{summary['aep_gwh']:.4f} GWh, so the loss is" in text
    assert "Warning: The result gives" in errors
    assert "--init given" in errors


def test_a_number_of_turbines_is_no_given_layout():
    result = wflo.optimize(IEA16.replace(fixed=np.arange(16) < 2).replace(num_turbines=5))
    assert result.summary()["given_aep_gwh"] is result.summary()["gain_over_given_pct"] is None


def test_progress_can_print_and_nothing_else_does(capsys):
    stream = sys.stdout
    seen = []

    def show(state):
        seen.append(sys.stdout is stream)
        print(state.iteration)

    wflo.optimize(IEA16, optimizer="SLSQP", max_iterations=3, progress=show)
    assert all(seen)
    lines = capsys.readouterr().out.split()
    assert len(lines) == len(seen)
    assert all(line.isdigit() for line in lines)


def test_progress_true_shows_a_display(capsys):
    wflo.optimize(IEA16, max_iterations=3, progress=True)
    output, errors = capsys.readouterr()
    assert (output, errors.splitlines()[0]) == ("", "Optimizing iea37-16: 16 turbines")
    with pytest.raises(wflo.InputError, match="progress must be"):
        wflo.optimize(IEA16, progress="yes")


def test_two_threads_optimize_at_once_and_leave_the_process_as_it_was():
    def state():
        return sys.stdout, list(warnings.filters), [lib["num_threads"] for lib in threadpool_info()]

    alone = [wflo.optimize(IEA16, seed=seed).aep for seed in (0, 1)]
    before, results, meeting = state(), {}, threading.Barrier(2)

    def run(seed):
        met = []

        def meet(progress):
            if progress.iteration and not met:
                met.append(meeting.wait(60))

        results[seed] = wflo.optimize(IEA16, seed=seed, progress=meet).aep

    threads = [threading.Thread(target=run, args=(seed,)) for seed in (0, 1)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert [results[0], results[1]] == alone
    assert state() == before


def test_a_model_that_is_too_large_is_refused_before_any_layout_is_made(monkeypatch):
    monkeypatch.setattr("openmdao_wflo.runs.run.first_layout", None)
    monkeypatch.setattr("openmdao_wflo.runs.run.given_candidate", None)
    with pytest.raises(wflo.InputError, match="fused"):
        wflo.optimize(wflo.load_case("hornsrev-12100"), fused=False)


@pytest.mark.parametrize("seed", [92, 97])
def test_lbfgs_is_not_held_at_a_jump_between_close_rotors(inputs, seed):
    result = wflo.optimize(wflo.load_case(inputs / "crowded.yaml"), optimizer="lbfgs", seed=seed)
    assert result.status == "converged"
    assert left_to_gain(result) < 1e-3


def test_ctrl_c_in_the_last_check_keeps_the_result(monkeypatch):
    def press(*_):
        raise KeyboardInterrupt

    whole = wflo.optimize(IEA16)
    monkeypatch.setattr("openmdao_wflo.runs.optimize.final_layout", press)
    with pytest.raises(KeyboardInterrupt) as stop:
        wflo.optimize(IEA16)
    result = stop.value.result
    assert (result.status, result.feasible) == ("interrupted", True)
    assert result.aep == pytest.approx(whole.aep, rel=1e-6)


def test_a_given_layout_that_cannot_be_repaired_gets_advice():
    site = wflo.Site([wflo.Circle(50, (0, 0)), wflo.Circle(50, (3000, 0))])
    case = IEA16.replace(boundary=site, x=[-10, 10], y=[0, 0])
    result = wflo.optimize(case, init="given", optimizer="lbfgs")
    assert (result.feasible, result.status) == (False, "stalled")
    assert any("--init smart" in note for note in result.notes)
    assert wflo.optimize(case).feasible
