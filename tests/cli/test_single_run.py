"""A finished run is never lost, and never overwrites another."""

import errno
import json
import os
import signal
import stat
import subprocess
import sys
from pathlib import Path

import pytest
from filelock import FileLock

import openmdao_wflo as wflo
from openmdao_wflo.cli import single_run
from openmdao_wflo.plots import layout as layout_plots
from openmdao_wflo.runs.recording.quick_recorder import QuickRecorder
from openmdao_wflo.runs.results import folder as result_folder
from openmdao_wflo.runs.results import staging

RUN = ("optimize", "iea37-16", "--init=given", "--optimizer=SLSQP", "--max-iterations=4")
WFLO = [sys.executable, "-m", "openmdao_wflo"]
FULL = OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, limits or modes")


@pytest.fixture(scope="module")
def undisturbed():
    case = wflo.load_case("iea37-16")
    return wflo.optimize(case, init="given", optimizer="SLSQP", max_iterations=4)


@pytest.fixture(autouse=True)
def quick_picture(monkeypatch):
    class Picture:
        def savefig(self, path, **_):
            path.write_bytes(b"picture")

    monkeypatch.setattr(layout_plots, "plot_result", lambda result: Picture())


@pytest.fixture
def midway(monkeypatch):
    """Call a function once, at a run's third report of its progress."""

    def arrange(action):
        calls = []

        def describe_run(state):
            calls.append(state)
            if len(calls) == 3:
                action()
            return ""

        monkeypatch.setattr(single_run, "describe_run", describe_run)

    return arrange


def printed_layout(text):
    table = text[text.index("x,y\n") :].partition("Error:")[0]
    Path("printed.csv").write_text(table)
    layout = wflo.read_layout("printed.csv")
    return [layout.x.tolist(), layout.y.tolist()]


def layout_of(result):
    return [result.x.tolist(), result.y.tolist()]


def failing(error):
    def fail(*_, **__):
        raise error

    return fail


def names(folder="out"):
    return {path.name for path in Path(folder).iterdir()}


def test_a_run_holds_its_folder_against_every_other(wflo_command, midway, undisturbed):
    refused = []

    def intrude():
        for intruder in (
            lambda: wflo.save_result(undisturbed, "out", force=True),
            lambda: wflo.multi_start(undisturbed.case, 2, folder="out", force=True),
        ):
            with pytest.raises(wflo.InputError, match="another run is writing to out"):
                intruder()
        refused.append(wflo_command(*RUN, "--out=out", "--force")[::2])

    midway(intrude)
    assert wflo_command(*RUN, "--out=out")[0] == 0
    assert (refused[0][0], "another run is writing to out" in refused[0][1]) == (2, True)
    assert names() == set(result_folder.RESULT_FILES) - {"cables.csv"}


def test_the_lock_of_a_released_campaign_is_respected(wflo_command):
    Path("out").mkdir()
    with FileLock("out/campaign.lock"):
        status, _, errors = wflo_command(*RUN, "--out=out", "--force")
        assert (status, "another run" in errors, names()) == (2, True, {"campaign.lock"})


def test_a_folder_that_cannot_be_locked_is_used_with_a_warning(undisturbed, monkeypatch):
    monkeypatch.setattr(FileLock, "acquire", failing(NotImplementedError()))
    with pytest.warns(UserWarning, match="cannot be locked"):
        wflo.save_result(undisturbed, "out")
    assert wflo.load_result("out").aep == undisturbed.aep


def test_a_file_that_appears_during_the_run_stays(wflo_command, midway, undisturbed):
    midway(lambda: Path("out/layout.csv").write_text("mine"))
    status, output, errors = wflo_command(*RUN, "--out=out")
    (stage,) = Path("out").glob("unfinished-*")
    assert (status, Path("out/layout.csv").read_text()) == (2, "mine")
    assert f"kept in {stage}" in errors
    assert layout_of(wflo.load_result(stage)) == printed_layout(output) == layout_of(undisturbed)


def test_a_folder_in_the_place_of_a_file_is_refused_before_the_run(wflo_command):
    Path("out/layout.png").mkdir(parents=True)
    status, _, errors = wflo_command(*RUN, "--out=out", "--force")
    assert (status, "is a folder" in errors, "Optimizing" in errors) == (2, True, False)


@posix
@pytest.mark.parametrize("optimizer", ["lbfgs", "SLSQP"])
def test_a_full_disk_is_one_message_and_the_layout(undisturbed, optimizer):
    import resource

    expected = wflo.optimize(undisturbed.case, init="given", optimizer=optimizer, max_iterations=4)

    def allow_only_tiny_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    done = subprocess.run(
        [*WFLO, *RUN, f"--optimizer={optimizer}", "--out=out"],
        capture_output=True,
        text=True,
        preexec_fn=allow_only_tiny_files,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert (done.returncode, done.stderr.count("Error")) == (2, 1), done.stderr
    assert "cannot write the result to out: File too large" in done.stderr
    assert printed_layout(done.stdout) == layout_of(expected)
    assert not Path("out").exists()


def test_a_recorder_that_fails_does_not_end_the_run(wflo_command, monkeypatch, undisturbed):
    record = QuickRecorder.record_iteration_driver

    def fill_up(self, *arguments):
        if self._counter == 3:
            self.connection.execute("PRAGMA max_page_count = 1")  # that is, no more than it has
        record(self, *arguments)

    monkeypatch.setattr(QuickRecorder, "record_iteration_driver", fill_up)
    status, output, errors = wflo_command(*RUN, "--out=out", "--json")
    summary = json.loads(output)
    assert (status, errors.count("Error"), "Warning" in errors) == (2, 1, False)
    assert "cases.sql is cut short (database or disk is full)" in summary["error"]
    assert [summary["x_m"], summary["y_m"]] == layout_of(undisturbed)
    assert wflo.load_result("out").aep == undisturbed.aep
    assert wflo.read_history("out/cases.sql").evaluations >= 2

    with pytest.warns(UserWarning, match="own.sql is cut short"):
        result = wflo.optimize(undisturbed.case, recorder="own.sql", **vars(undisturbed.settings))
    assert result.aep == undisturbed.aep


def test_the_recording_makes_room_for_the_result(wflo_command, monkeypatch, undisturbed):
    write = Path.write_bytes

    def write_if_room(path, data):
        if path.with_name("cases.sql").exists():
            write(path, data[:10])
            raise FULL
        return write(path, data)

    monkeypatch.setattr(Path, "write_bytes", write_if_room)
    status, _, errors = wflo_command(*RUN, "--out=out")
    assert (status, "cases.sql was dropped to make room" in errors) == (2, True)
    assert layout_of(wflo.load_result("out")) == layout_of(undisturbed)


@pytest.mark.parametrize("starts", [(), ("--starts=1",)])
def test_a_picture_that_fails_costs_only_itself(wflo_command, monkeypatch, undisturbed, starts):
    monkeypatch.setattr(layout_plots, "plot_result", failing(ValueError("no font")))
    status, output, errors = wflo_command(*RUN, "--out=out", *starts)
    assert (status, errors.count("Error:"), "no font" in errors) == (2, 2, True)  # and ValueError:
    assert layout_of(wflo.load_result("out")) == printed_layout(output) == layout_of(undisturbed)
    assert not [name for name in names() if "png" in name]


@pytest.mark.parametrize(
    ("owner", "name", "error"),
    [
        (result_folder, "write_plant", RuntimeError("a fault of the writer's")),
        (staging, "sync_file", PermissionError(errno.EACCES, "Permission denied")),
    ],
)
def test_a_late_failure_keeps_both_results(
    wflo_command, monkeypatch, undisturbed, owner, name, error
):
    wflo.save_result(earlier := wflo.optimize(undisturbed.case, max_iterations=0), "out")
    monkeypatch.setattr(owner, name, failing(error))
    status, output, errors = wflo_command(*RUN, "--out=out", "--force")
    (stage,) = Path("out").glob("unfinished-*")
    assert (status, error.args[-1] in errors, f"kept in {stage}" in errors) == (2, True, True)
    assert printed_layout(output) == layout_of(wflo.read_layout(stage / "layout.csv"))
    assert printed_layout(output) == layout_of(undisturbed)
    assert wflo.load_result("out").aep == earlier.aep


def test_a_campaign_that_can_store_nothing_prints_its_best(wflo_command, monkeypatch, undisturbed):
    monkeypatch.setattr("openmdao_wflo.campaigns.store.folder.write_start", failing(FULL))
    status, output, errors = wflo_command(*RUN, "--out=out", "--starts=1", "--json")
    summary = json.loads(output)
    assert (status, errors.count("Error"), "The 0 finished starts" in errors) == (2, 1, True)
    assert [summary["x_m"], summary["y_m"]] == layout_of(undisturbed)


@pytest.fixture
def usual_handlers():
    """A test run in the background, or under nohup, ignores some signals."""
    usual = {signal.SIGINT: signal.default_int_handler, signal.SIGHUP: signal.SIG_DFL}
    before = {number: signal.signal(number, handler) for number, handler in usual.items()}
    yield
    for number, handler in before.items():
        signal.signal(number, handler)


def send(*names):
    for number in (getattr(signal, name) for name in names):
        assert signal.getsignal(number) != signal.SIG_DFL  # that would end the tests
        signal.raise_signal(number)


@posix
@pytest.mark.parametrize(
    "sent", [["SIGTERM"], ["SIGHUP", "SIGHUP"], ["SIGINT"], ["SIGINT", "SIGINT"]], ids="+".join
)
def test_a_signal_saves_the_best_so_far(wflo_command, midway, usual_handlers, sent):
    midway(lambda: send(*sent))
    assert wflo_command(*RUN, "--out=out")[0] == 130
    result = wflo.load_result("out")
    assert (result.status, result.feasible) == ("interrupted", True)
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


@posix
def test_ctrl_c_waits_for_the_writing(wflo_command, monkeypatch, usual_handlers, undisturbed):
    write = result_folder.write_plant
    monkeypatch.setattr(
        result_folder, "write_plant", lambda *given: (send("SIGINT", "SIGINT"), write(*given))
    )
    status, output, _ = wflo_command(*RUN, "--out=out")
    assert (status, "Written to" in output) == (130, True)
    assert wflo.load_result("out").aep == undisturbed.aep


@posix
def test_closed_pipes_end_nothing(undisturbed):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as pipe:
        assert subprocess.run([*WFLO, *RUN, "--out=out"], stdout=pipe, stderr=pipe).returncode == 0
    assert wflo.load_result("out").aep == undisturbed.aep


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_output_to_a_full_disk_is_an_error(wflo_command, monkeypatch, undisturbed):
    monkeypatch.setattr(result_folder, "write_layout", failing(FULL))
    for command in (("aep", "iea37-16"), (*RUN, "--out=out", "--json")):
        with Path("/dev/full").open("w") as full, monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", full)
            status, _, errors = wflo_command(*command)
        assert (status, errors.count("Error"), "No space left" in errors) == (2, 1, True)
    assert printed_layout(errors) == layout_of(undisturbed)


@posix
def test_results_have_the_permissions_of_the_umask(wflo_command, midway):
    modes = {}

    def look():
        modes.update({p: stat.S_IMODE(p.stat().st_mode) for p in Path("out").glob("**/*")})

    midway(look)
    before = os.umask(0o002)
    try:
        assert wflo_command(*RUN, "--out=out")[0] == 0
    finally:
        os.umask(before)
    look()
    (stage,) = [path for path in modes if path.name.startswith("unfinished-")]
    assert modes.pop(stage) == 0o775
    assert set(modes.values()) == {0o664}


@posix
def test_a_closed_standard_output_loses_no_run():
    done = subprocess.run(
        [*WFLO, *RUN, "--out=out"], stderr=subprocess.PIPE, preexec_fn=lambda: os.close(1)
    )
    assert done.returncode == 0, done.stderr
    assert wflo.load_result("out").iterations == 4
