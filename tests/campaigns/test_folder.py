import errno
import json
import os
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import autograd.numpy as anp
import cloudpickle
import numpy as np
import openmdao.api as om
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.campaigns import job
from openmdao_wflo.campaigns.store.identity import differences, identify
from openmdao_wflo.runs.settings import Settings

OUT = Path("out")


@pytest.fixture
def run(tiny, inline):
    return partial(wflo.multi_start, tiny, seed=3, init="random", folder=OUT)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def recorded(path):
    cases = om.CaseReader(Path(path).absolute()).get_cases("driver")
    return [(c.name, {name: list(value) for name, value in c.outputs.items()}) for c in cases]


def test_the_folder_holds_every_start_and_the_best_result(tiny, run, figures, undisturbed):
    campaign = run(6)
    assert figures(campaign) == figures(wflo.load_campaign(OUT)) == undisturbed
    loaded = wflo.load_result(OUT)
    assert (loaded.x.tolist(), loaded.seed) == (undisturbed[1], campaign.best.seed)
    assert json.loads((OUT / "summary.json").read_text())["starts"] == campaign.summary()["starts"]
    assert [path.name for path in OUT.glob("starts/*.sql")] == [
        f"start-{campaign.best_index:06d}.sql"
    ]
    wflo.optimize(tiny, init="random", seed=campaign.best.seed, recorder="single.sql")
    assert recorded(OUT / "cases.sql") == recorded("single.sql")


def test_every_start_is_recorded_on_request(run):
    run(2, record_all=True)
    for start in run(3, resume=True).starts:
        first = recorded(OUT / f"starts/start-{start.index:06d}.sql")[0][1]
        assert first["AEP_farm"] == [pytest.approx(start.initial_aep)]


def test_resume_runs_only_what_is_missing(run, inline, figures, undisturbed):
    run(3, resume=True)
    (OUT / "starts/start-000001.json").unlink()
    assert figures(run(6, resume=True)) == undisturbed
    assert inline.ran == [1, 3, 4, 5]
    assert figures(run(6, resume=True)) == undisturbed
    assert inline.ran == []
    with pytest.raises(wflo.InputError, match="at least that, not 4"):
        run(4, resume=True)


def test_a_start_cut_short_competes_and_is_run_again(run, inline, figures, undisturbed):
    inline.stop_during = 0
    with pytest.raises(KeyboardInterrupt) as stop:
        run(6)
    assert (stop.value.result.best_index, wflo.load_result(OUT).status) == (0, "interrupted")
    assert (OUT / "cases.sql").exists()
    inline.stop_during = None
    assert figures(run(6, resume=True)) == undisturbed
    assert inline.ran == list(range(6))
    assert len(list(OUT.glob("starts/*.sql"))) == 1


def test_resume_names_what_differs(tiny, run):
    run(1)
    before = contents(OUT)
    calm = wflo.WindResource(tiny.wind.directions, [8.0], tiny.wind.probability)
    for case, options, message in [
        (tiny, {"seed": 4}, r"differs in seed \(3 there, 4 here\)\."),
        (tiny, {"spacing": "pairs"}, r"differs in spacing \(\w+ there, pairs here\)\."),
        (tiny.replace(wind=calm), {}, r"differs in the wind\."),
        (tiny.replace(boundary=wflo.Circle(451), min_spacing=200), {}, "260.0 there.*the boundary"),
        (tiny.replace(num_turbines=4), {}, r"number of turbines \(5 there, 4 here\)"),
        (tiny.replace(wake=wflo.SimpleGaussian(k=0.05)), {}, "differs in wake"),
        (tiny.replace(fixed=[1, 0, 0, 0, 0]), {}, "the fixed and external turbines"),
        (tiny, {"problem": lambda case, seed: None}, "differs in problem"),
    ]:
        with pytest.raises(wflo.InputError, match=message):
            wflo.multi_start(case, 2, resume=True, **run.keywords | options)
    assert contents(OUT) == before
    assert (
        len(wflo.multi_start(tiny.replace(name="new"), 2, resume=True, **run.keywords).starts) == 2
    )


def differing(there, here):
    return differences(*(identify(job.Job(case, Settings())) for case in (there, here)))


def test_a_wake_function_is_known_by_what_it_computes(tiny):
    def bell(downwind, radial, ct, diameter, k):
        return 0.3 * ct * anp.exp(-((radial / (diameter / 2 + k * downwind)) ** 2))

    def closure(k):
        return tiny.replace(wake=wflo.CustomWake(lambda d, r, ct, size: bell(d, r, ct, size, k)))

    assert differing(closure(0.04), closure(0.041)) == ["the deficits of the wake"]
    assert not differing(closure(0.04), tiny.replace(wake=wflo.CustomWake(partial(bell, k=0.04))))


def test_every_part_of_the_plant_tells_campaigns_apart(tiny):
    def wind(**extras):
        rose = tiny.wind.directions, tiny.wind.speeds, tiny.wind.probability
        return {"wind": wflo.WindResource(*rose, **extras)}

    def grid(corner):
        ones, axis = np.ones((2, 2, 1)), [-500, 500]
        scale = np.reshape([9, 9, 9, corner], ones.shape)
        return {"wind": wflo.GriddedWindResource(axis, axis, [270], ones, scale, 2 * ones)}

    def mixed(height, types):
        kind = tiny.turbine
        other = wflo.Turbine(
            diameter=kind.diameter, hub_height=height, power=kind.power, ct=kind.ct
        )
        return {"turbine_types": [kind, other], "types": types}

    def site(side, radius):
        square = side * np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
        return {"boundary": wflo.Site([square], [wflo.Circle(radius, (500, 500))])}

    sheared = partial(wind, reference_height=80)
    for there, here, name in [
        (wind(turbulence_intensity=0.06), wind(turbulence_intensity=0.07), "the wind"),
        (sheared(shear=0.1), sheared(shear=0.2), "the wind"),
        (grid(9), grid(10), "the wind"),
        (mixed(90, [0, 0, 0, 1, 1]), mixed(95, [0, 0, 0, 1, 1]), "the turbine"),
        (mixed(90, [0, 0, 0, 1, 1]), mixed(90, [0, 0, 1, 1, 1]), "the turbine"),
        (site(2000, 100), site(2001, 100), "the boundary"),
        (site(2000, 100), site(2000, 101), "the boundary"),
    ]:
        assert differing(tiny.replace(**there), tiny.replace(**here)) == [name]
        assert not differing(tiny.replace(**there), tiny.replace(**there))


def test_fingerprints_are_those_that_stored_folders_hold():
    # They cover the names of the plant's fields: a new or renamed one would refuse every resume.
    base, ones = wflo.load_case("iea37-cs1-16"), np.ones((2, 1, 4))
    grid = wflo.GriddedWindResource(
        [-1300, 1300], [0], [0, 90, 180, 270], ones / 4, 9 * ones, 2 * ones
    )
    other = base.replace(wind=grid, boundary=wflo.Site(base.boundary, wflo.Circle(100), 10))
    for case, stored in [
        (base, ["e4582e2fc3d03ebf", "89c6dfe9ed24ad76", "97d929c15e265b74"]),
        (other, ["e4582e2fc3d03ebf", "37c266442ddfe2d2", "628d90222908d56e"]),
    ]:
        parts = identify(job.Job(case, Settings()))["case"]
        assert [parts[name] for name in ("turbine", "wind", "boundary")] == stored


@pytest.mark.parametrize(("turns", "run_again"), [("50", []), ("0", [0, 1])])
def test_resume_keeps_an_annealed_start_that_cooled(run, inline, monkeypatch, turns, run_again):
    def optimize(case, replay, **options):  # as if the clock had ended the polish
        replay = f"chains=1,turns={'-'.join([turns] * 20)},evaluations=2"
        return wflo.optimize(case, replay=replay, **options)

    monkeypatch.setattr(job, "optimize", optimize)
    assert [start.status for start in run(2, init="anneal").starts] == ["time limit"] * 2
    run(2, init="anneal", resume=True)
    assert inline.ran == run_again


def test_force_replaces_only_our_files(run):
    run(3)
    theirs = {OUT / "notes.txt", OUT / "starts/000001.json", OUT / "starts/start-000002.json.bak"}
    for path in theirs:
        path.write_text("mine")
    with pytest.raises(wflo.InputError, match=r"already holds results.*--resume.*--force"):
        run(1)
    assert run(1, seed=8, force=True).seed == wflo.load_result(OUT).seed == 8
    assert [start.seed for start in wflo.load_campaign(OUT).starts] == [8]
    assert {path.read_text() for path in theirs} == {"mine"}


def test_force_with_bad_input_deletes_nothing(run):
    run(1)
    before = contents(OUT)
    with pytest.raises(wflo.InputError, match="optimizer"):
        run(1, force=True, optimizer="newton")
    assert contents(OUT) == before


def test_another_programs_files_stay(run):
    OUT.mkdir()
    (OUT / "campaign.json").write_text('{"mailing": "spring"}')
    with pytest.raises(wflo.InputError, match="another program's"):
        run(1, force=True)
    (OUT / "campaign.json").rename(OUT / "layout.png")
    run(1, force=True)
    assert (OUT / "layout.png").read_text() == '{"mailing": "spring"}'


def test_a_full_disk_is_a_clear_error_and_damages_nothing(run, monkeypatch, figures, undisturbed):
    write = Path.write_bytes

    def fill_up(path, data):
        if path.name.startswith("start-000003"):
            write(path, data[:100])
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return write(path, data)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", fill_up)
        with pytest.raises(OSError, match="cannot write start 3 to out: No space left") as error:
            run(6)
    assert "The 3 finished starts in out are safe" in error.value.__notes__[0]
    assert not list(OUT.glob("starts/start-000003*"))
    assert figures(error.value.result)[0] == undisturbed[0][:4]
    assert figures(wflo.load_campaign(OUT))[0] == undisturbed[0][:3]
    assert figures(run(6, resume=True)) == undisturbed


def test_a_half_written_start_is_named_and_run_again(run, inline, figures, undisturbed):
    best = run(6).best_index
    path = OUT / f"starts/start-{best:06d}.json"
    path.write_bytes(path.read_bytes()[:200])
    (OUT / "starts/start-000009.json.partial").write_text('{"index')
    with pytest.warns(UserWarning, match=f"{path.name} is damaged"):
        assert figures(run(6, resume=True)) == undisturbed
    assert inline.ran == [best]
    assert (OUT / "cases.sql").exists()
    assert not list(OUT.rglob("*.partial"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:90], "campaign.json is damaged"),
        (lambda text: text.replace('"settings"', '"other"'), "lacks the key 'settings'"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 2'), "version 2"),
    ],
)
def test_an_unreadable_manifest_is_refused(run, change, message):
    run(1)
    (OUT / "campaign.json").write_text(change((OUT / "campaign.json").read_text()))
    before = contents(OUT)
    for read in (partial(run, 2, resume=True), partial(wflo.load_campaign, OUT)):
        with pytest.raises(wflo.InputError, match=message):
            read()
    assert contents(OUT) == before


def test_reading_unpickles_nothing(run, undisturbed):
    run(2)
    script = (
        "import sys, openmdao_wflo as wflo; read = wflo.load_campaign;"
        "sys.addaudithook(lambda event, _: event == 'pickle.find_class' and sys.exit(event));"
        "print(read('out').starts[1].aep)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, f"{undisturbed[0][1].aep}\n")


# A plain script, with no guard for __main__. Its coordinator halts with three starts stored.
SCRIPT = """
import pathlib, pickle, time
import openmdao_wflo as wflo

def halt(state):
    if state.finished >= 3:
        pathlib.Path("halted").touch()
        time.sleep(600)

case = pickle.loads(pathlib.Path("case.pickle").read_bytes())
wflo.multi_start(case, 6, seed=3, init="random", workers=2, folder="out", progress=halt)
"""


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_killed_campaign_resumes_to_the_same_result(
    tiny, run, inline, figures, undisturbed, wait_until, tmp_path
):
    psutil = pytest.importorskip("psutil")

    def is_gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    Path("case.pickle").write_bytes(cloudpickle.dumps(tiny))
    Path("script.py").write_text(SCRIPT)
    (scratch := tmp_path / "scratch").mkdir()
    environment = os.environ | {"TMPDIR": str(scratch)}
    with subprocess.Popen([sys.executable, "script.py"], env=environment) as coordinator:
        try:
            wait_until(lambda: Path("halted").exists() or coordinator.poll() is not None)
            children = psutil.Process(coordinator.pid).children(recursive=True)
            with pytest.raises(wflo.InputError, match="another run is writing to out"):
                run(6, resume=True)
        finally:
            coordinator.send_signal(signal.SIGKILL)
    assert len(children) >= 2
    wait_until(lambda: all(map(is_gone, children)))
    assert not any(scratch.iterdir())

    killed = wflo.load_campaign(OUT)
    assert (killed.status, len(killed.starts) >= 3) == ("incomplete", True)
    assert figures(run(6, resume=True)) == undisturbed
    assert sorted([*inline.ran, *(start.index for start in killed.starts)]) == list(range(6))
    np.testing.assert_array_equal(wflo.load_result(OUT).x, undisturbed[1])
    assert (OUT / "cases.sql").exists()


def test_failed_starts_show_in_a_warning_and_the_notes(run, monkeypatch):
    def optimize(case, seed, **options):
        if seed != 3:
            raise MemoryError("too large")
        return wflo.optimize(case, seed=seed, **options)

    with monkeypatch.context() as patch, pytest.warns(UserWarning, match="2 of 3 starts failed"):
        patch.setattr(job, "optimize", optimize)
        assert run(3).summary()["campaign"]["failed"] == 2
    assert "MemoryError: too large" in wflo.load_result(OUT).notes[-1]
    assert run(3, resume=True).status == "complete"
    assert not any("failed" in note for note in wflo.load_result(OUT).notes)


def test_an_unfit_worker_that_cannot_be_avoided_stops_the_campaign(run, monkeypatch):
    """As an MPI rank would: it must not go on to fail every start that is left."""

    def upgrade(state):
        if state.finished == 2:
            monkeypatch.setattr(job, "__version__", "99")
            job._unpack.cache_clear()

    with pytest.raises(wflo.InputError, match="has openmdao-wflo 99") as error:
        run(6, progress=upgrade)
    for campaign in (error.value.result, wflo.load_campaign(OUT)):
        assert [start.finished for start in campaign.starts] == [True] * 3


def test_a_recording_that_a_worker_cannot_write_costs_no_start(run, monkeypatch):
    def file(self):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(job.DeferredRecorder, "file", file)
    with pytest.warns(UserWarning, match="there is no cases.sql"):
        assert run(2).status == "complete"
    assert wflo.load_result(OUT).feasible


def test_a_result_is_not_saved_where_a_resume_would_replace_it(run):
    best = run(1).best
    for path in [*OUT.glob("*.csv"), OUT / "summary.json", OUT / "plant.yaml"]:
        path.unlink()  # as a killed campaign leaves its folder
    with pytest.raises(wflo.InputError, match=r"already holds results \(campaign.json\)"):
        wflo.save_result(best, OUT)
