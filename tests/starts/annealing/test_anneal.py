import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import openmdao_wflo as wflo
from openmdao_wflo.starts.annealing.anneal import anneal
from openmdao_wflo.starts.annealing.chains import State, Walker
from openmdao_wflo.starts.annealing.cooling import legs
from openmdao_wflo.starts.replay import Race, Replay
from openmdao_wflo.starts.surrogate.site_raster import all_onto_site, make_raster

BRIEF = str(Replay(2, (100,) * 20))
IEA16 = wflo.load_case("iea37-16")
CS1 = wflo.load_case("iea37-cs1-16")
SQUARE = np.array([(0, 0), (1500, 0), (1500, 1500), (0, 1500)])
SITES = [
    wflo.Circle(1300, (5e5, 6e6)),
    wflo.load_case("hornsrev-16").boundary,
    wflo.load_case("iea37-cs4").boundary,
    wflo.Site([SQUARE, SQUARE + 2000], [wflo.Circle(400, (700, 700))], setback=60),
]


@pytest.mark.parametrize("site", SITES)
def test_a_point_outside_moves_to_the_nearest_edge(site):
    raster = make_raster(site)
    points = np.random.default_rng(0).uniform(-1, 1, (5000, 2)) * raster.half
    places = np.empty((3, len(points)))
    all_onto_site(raster, points.T.copy(), places)
    moved = places[:2].T
    outside = np.maximum(-site.margin(*(points + site.origin).T), 0)
    assert site.margin(*(moved + site.origin).T).min() > -1e-4
    # With a setback, the margin near a corner is less than the distance to the usable raster.
    assert (np.hypot(*(moved - points).T) >= outside - 1e-4).all()
    assert np.median(np.abs(np.hypot(*(moved - points).T) - outside)) < 0.1


@pytest.mark.parametrize("site", SITES)
def test_every_state_is_feasible_and_its_running_loss_is_true(site):
    wind = wflo.WindResource([10, 75.5, 190, 333], [7, 11], np.full((4, 2), 1 / 8))
    case = IEA16.replace(boundary=site, wind=wind, num_turbines=12, min_spacing="2.5D")
    (x, y), (east, north) = wflo.smart_start(case), site.origin
    case = case.replace(x=x, y=y, fixed=np.arange(12) < 3, external=np.arange(12) < 1)
    walker, state, rng = Walker(case), State(x - east, y - north, 0), np.random.default_rng(0)
    for temperature in np.geomspace(10, 1e-3, 30):
        state, _ = walker.walk(state, rng, np.full(20, temperature), 0.1)
        layout = state.x + east, state.y + north
        assert wflo.check_layout(case, *layout).feasible
        true_loss = wflo.wake_free_aep(case) - wflo.aep(case, *layout)
        assert state.loss == pytest.approx(true_loss, abs=0.02)
    assert np.array_equal(state.x[:3], x[:3] - east)
    assert (state.x[3:] != x[3:] - east).all()


def test_turbines_move_between_separate_areas():
    case = IEA16.replace(boundary=wflo.Site([SQUARE, SQUARE + 9000]), num_turbines=8)
    x, y = wflo.smart_start(case.replace(boundary=wflo.Site(SQUARE)))
    walker, (east, north) = Walker(case), case.boundary.origin
    state = State(x - east, y - north, 0)
    state, _ = walker.walk(state, np.random.default_rng(0), np.zeros(200), 0.1)
    assert (state.x > 0).sum() == 4


@pytest.mark.parametrize("name", ["iea37-36", "iea37-cs3", "hornsrev-25"])
def test_annealing_beats_smast_after_the_same_polish(name):
    case = wflo.load_case(name)
    annealed = wflo.optimize(case, init="anneal", replay=str(Replay(1, (400,) * 20)))
    assert annealed.feasible
    assert annealed.aep > max(wflo.optimize(case, seed=seed).aep for seed in range(2))


def test_in_few_directions_a_lattice_beats_the_melt_given_the_same_turns():
    case = wflo.load_case("iea37-cs1-64")
    melted = Replay(1, (2400,) * 20)
    raced = Replay(1, (0,) * 20, race=Race(200, 8, (2000, 8000, 8000)))
    options = {"init": "anneal", "optimizer": "lbfgs"}
    worse, better = (wflo.optimize(case, replay=str(plan), **options) for plan in (melted, raced))
    assert better.feasible
    assert better.aep > max(worse.aep, 1543.8)  # the best public entry


@pytest.mark.parametrize("site", SITES)
def test_a_race_stays_feasible_and_keeps_the_fixed_turbines(site):
    case = CS1.replace(boundary=site, num_turbines=12, min_spacing="3D")
    x, y = wflo.smart_start(case)
    case, seen = case.replace(x=x, y=y, fixed=np.arange(12) < 3, external=np.arange(12) < 1), []
    plan = Replay(1, (0,) * 20, race=Race(40, 40, (0, 0, 0)))
    anneal(case, x, y, 0, np.inf, plan, lambda *layout: seen.append(layout[:2]))
    assert len({layout[0].tobytes() for layout in seen}) > 1
    for layout in seen:
        assert wflo.check_layout(case, *layout).feasible
        assert np.array_equal(np.array(layout)[:, :3], [x[:3], y[:3]])


def test_a_timed_run_is_repeated_exactly_from_its_summary_on_any_threads():
    timed = wflo.optimize(CS1, init="anneal", time_limit=2, seed=3)
    threads = numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        again = wflo.optimize(CS1, **timed.summary()["settings"])
    finally:
        numba.set_num_threads(threads)
    assert np.array_equal([timed.x, timed.y], [again.x, again.y])


def test_a_replay_stops_the_optimizer_where_the_clock_did():
    stopped = wflo.optimize(IEA16, time_limit=1e-9)
    assert stopped.settings.replay == "evaluations=1"
    assert wflo.optimize(IEA16, replay="evaluations=1").aep == stopped.aep
    assert stopped.aep < wflo.optimize(IEA16, replay="evaluations=9").aep < wflo.optimize(IEA16).aep


def test_the_hook_sets_the_functions_layout():
    case = IEA16.replace(num_turbines=4)
    problem = wflo.build_problem(case, init="anneal", seed=2).setup()
    problem.run_model()
    assert np.array_equal(problem.get_val("x_turbines"), wflo.annealed_start(case, seed=2)[0])
    assert problem.get_val("AEP_farm") > wflo.aep(case, *wflo.smart_start(case, seed=2))


def test_a_hook_repeats_a_timed_hook_and_the_start_of_optimize():
    def layout(problem):
        problem.setup().run_model()
        return [problem.get_val(name).tolist() for name in ("x_turbines", "y_turbines")]

    timed, hook = wflo.build_problem(CS1, init="given"), wflo.AnnealedStartHook(CS1, time_limit=0.3)
    timed.add_recorder(hook)
    assert layout(timed) == layout(wflo.build_problem(CS1, init="anneal", replay=hook.work))

    options = {"init": "anneal", "replay": BRIEF, "random_pct": 20, "resolution": 170}
    result = wflo.optimize(CS1, max_iterations=0, **options)
    expected = [result.initial_x.tolist(), result.initial_y.tolist()]
    assert layout(wflo.build_problem(CS1, **options)) == expected


@pytest.mark.parametrize(
    "changes", [{"num_turbines": 1}, {"fixed": [True] * 16}, {"num_turbines": 90}]
)
def test_farms_with_little_or_nothing_to_move(changes):
    assert wflo.optimize(
        IEA16.replace(**changes), init="anneal", replay=BRIEF, max_iterations=2
    ).feasible


@given(
    st.integers(1, 99), st.tuples(*[st.integers(0, 10**6)] * 20), st.none() | st.integers(1, 999)
)
def test_a_replay_reads_its_own_text(chains, turns, evaluations):
    replay = Replay(chains, turns, evaluations)
    raced = Replay(chains, turns, evaluations, Race(turns[0], chains, turns[1:4]))
    assert [Replay.parse(str(each)) for each in (replay, raced)] == [replay, raced]


def test_a_garbled_replay_is_refused():
    with pytest.raises(wflo.InputError, match="replay must be"):
        wflo.optimize(IEA16, replay=BRIEF[:-4])


@pytest.mark.parametrize("chains", [1, 8])
def test_a_long_stage_can_be_stopped_midway(monkeypatch, chains):
    walk, turns = Walker.walk, []

    def counted(walker, state, rng, temperatures, shortest):
        turns.append(len(temperatures))
        assert sum(turns) < 100_000
        return walk(walker, state, rng, temperatures, shortest)

    def press(_):
        if turns:
            raise KeyboardInterrupt

    monkeypatch.setattr(Walker, "walk", counted)
    night = str(Replay(chains, (999_999_999,) * 20))
    with pytest.raises(KeyboardInterrupt) as stop:
        wflo.optimize(IEA16.replace(num_turbines=4), init="anneal", replay=night, progress=press)
    assert stop.value.result.feasible


@pytest.mark.parametrize(("turns", "number"), [(0, 0), (7, 1), (4000, 1), (12_002, 4)])
def test_a_stages_legs_cool_in_one_straight_line(turns, number):
    """Stored replays depend on just where the legs part."""
    heat = 1 - (3 + np.arange(turns) / max(turns, 1)) / 20
    expected = np.array_split(heat, number) if number else []
    assert [leg.tolist() for leg in legs(turns, 3, 20, 16)] == [leg.tolist() for leg in expected]


def test_a_problem_starts_where_optimize_does_with_no_spacing():
    options = {"init": "anneal", "spacing": "none", "replay": BRIEF}
    problem = wflo.build_problem(IEA16, **options).setup()
    problem.run_model()
    result = wflo.optimize(IEA16, max_iterations=0, **options)
    assert np.array_equal(problem.get_val("x_turbines"), result.initial_x)
