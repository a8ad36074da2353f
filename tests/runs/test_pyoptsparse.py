import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import openmdao.api as om
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.runs.pyoptsparse_driver import stoppable

pyoptsparse = pytest.importorskip("pyoptsparse", reason="pyOptSparse comes from conda-forge")

IEA16 = wflo.load_case("iea37-16")


def built_with(name):
    try:
        pyoptsparse.OPT(name)
    except Exception as error:
        pytest.skip(f"this pyOptSparse has no {name}: {error}")
    return f"pyoptsparse:{name}"


@pytest.fixture(params=["SLSQP", "PSQP", "CONMIN", "IPOPT"])
def optimizer(request):
    return built_with(request.param)


@pytest.fixture(autouse=True)
def ctrl_c_is_pythons_own():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


def act_in_call(monkeypatch, owner, method, number, action):
    """Do `action` in that `number`'s call of a method, and return the list of its calls."""
    usual, calls = getattr(owner, method), []

    def counted(*arguments, **options):
        calls.append(method)
        if len(calls) == number:
            action()
        return usual(*arguments, **options)

    counted.__name__ = method
    monkeypatch.setattr(owner, method, counted)
    return calls


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


def own_problem(case, seed, name="SLSQP"):
    problem = om.Problem(driver=om.pyOptSparseDriver(optimizer=name, print_results=False))
    problem.model.add_subsystem("farm", wflo.WindFarm(case=case, fused=True), promotes=["*"])
    return problem


@pytest.mark.parametrize(
    ("owner", "method", "number"),
    [
        (wflo.FusedAEPComp, "compute", 8),
        (wflo.FusedAEPComp, "compute_partials", 2),
        (wflo.FusedAEPComp, "compute_partials", 5),
        (pyoptsparse.Optimizer, "_masterFunc", 9),
    ],
)
def test_ctrl_c_keeps_the_best_layout(optimizer, owner, method, number, monkeypatch, capfd):
    calls = act_in_call(monkeypatch, owner, method, number, ctrl_c)
    with pytest.raises(KeyboardInterrupt) as stop:
        wflo.optimize(IEA16, optimizer=optimizer)
    result = stop.value.result
    assert (result.status, result.feasible) == ("interrupted", True)
    assert result.aep >= result.initial_aep
    assert owner is pyoptsparse.Optimizer or len(calls) == number
    assert capfd.readouterr() == ("", "")


def test_ctrl_c_leaves_a_result_folder(monkeypatch, wflo_command, tmp_path):
    act_in_call(monkeypatch, wflo.FusedAEPComp, "compute_partials", 9, ctrl_c)
    arguments = ["iea37-16", "--optimizer", "pyoptsparse:SLSQP", "--out", "results"]
    assert wflo_command("optimize", *arguments)[0] == 130
    assert wflo.load_result(tmp_path / "results").status == "interrupted"


def test_an_error_ends_the_run_and_leaves_the_model_in_place(optimizer, monkeypatch):
    calls = act_in_call(monkeypatch, wflo.FusedAEPComp, "compute", 6, lambda: 1 / 0)
    problem = wflo.build_problem(IEA16, optimizer=optimizer)
    problem.setup()
    with pytest.raises(ZeroDivisionError):
        problem.run_driver()
    assert len(calls) == 6
    assert np.isfinite(problem["x_turbines"]).all()
    assert problem.run_driver().deriv_evals > 10


def test_runs_in_threads_give_the_main_threads_result(optimizer):
    def run(seed):
        options = {"init": "random", "seed": seed, "max_iterations": 10}
        return wflo.optimize(IEA16, optimizer=optimizer, **options).aep

    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(run, (1, 2))) == [run(1), run(2)]


def test_a_users_own_driver_is_stoppable_for_one_run(monkeypatch):
    act_in_call(monkeypatch, wflo.FusedAEPComp, "compute", 4, ctrl_c)
    problem = own_problem(IEA16, 0)
    problem.setup()
    with pytest.raises(KeyboardInterrupt), stoppable(problem.driver):
        problem.run_driver()
    assert np.isfinite(problem["x_turbines"]).all()
    assert problem.driver.options["user_terminate_signal"] is None
    assert problem.run_driver().success


@pytest.mark.parametrize("how", [{"optimizer": "pyoptsparse:SLSQP"}, {"problem": own_problem}])
def test_a_campaign_runs_on_dask_workers(how):
    distributed = pytest.importorskip("distributed")
    cluster = {"n_workers": 1, "threads_per_worker": 1, "processes": False, "protocol": "tcp"}
    with distributed.Client(**cluster, host="127.0.0.1", dashboard_address="127.0.0.1:0") as client:
        campaign = wflo.multi_start(IEA16, starts=2, scheduler=client, **how)
    assert [record.status for record in campaign.starts] == ["converged"] * 2


def test_ipopt_improves_a_smart_start():
    result = wflo.optimize(wflo.load_case("iea37-64"), optimizer=built_with("IPOPT"))
    assert result.feasible
    assert result.aep == pytest.approx(1430, rel=0.005)


def test_ipopt_ends_when_its_gains_do():
    case = wflo.load_case("hornsrev-9")
    result = wflo.optimize(case, optimizer=built_with("IPOPT"))
    assert result.status == "converged"
    assert result.aep == pytest.approx(wflo.optimize(case).aep, rel=1e-4)
