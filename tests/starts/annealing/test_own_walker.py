"""A user's own rules and objective in the annealer."""

import math
import signal
import time

import autograd.numpy as anp
import numba
import numpy as np
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.economics.ranking import as_objective
from openmdao_wflo.starts.annealing.anneal import _melting_point, anneal
from openmdao_wflo.starts.annealing.chains import State
from openmdao_wflo.starts.annealing.own_walker import OwnWalker
from openmdao_wflo.starts.clock import deadline_after, never
from openmdao_wflo.starts.place_costs import PlaceCosts
from openmdao_wflo.starts.replay import Race, Replay
from openmdao_wflo.starts.smart import smart_layout

EAST, NORTH = 5e5, 6e6
WIND = wflo.WindResource(np.arange(16) * 22.5 + 5, [9.0], np.full((16, 1), 1 / 16))
FARM = wflo.load_case("iea37-16").replace(
    boundary=wflo.Circle(1300, (EAST, NORTH)), wind=WIND, num_turbines=11
)
BRIEF = Replay(2, (30,) * 20, race=Race(4, 4, (16, 16, 16)))


def first(case, objective=None):
    return smart_layout(case, 0, None, 0, objective=objective)[:2]


def annealed(case, objective=None, replay=BRIEF, notes=None):
    notes = [] if notes is None else notes
    return anneal(case, *first(case), 0, math.inf, replay, None, objective, notes)[:2]


def walker_and_state(case, objective=None):
    x, y = first(case)
    state = State(x - EAST, y - NORTH, math.inf)
    return OwnWalker(case, as_objective(objective), state, never), state


def value(objective, case, x, y):
    return objective.value(case, x, y, wflo.aep(case, x, y))


def binding(own):
    return {
        "compiled": [own.KeepOut((EAST + 1200, NORTH), 700), own.Ellipse(900, 300)],
        "arrays": [own.KeepOutOfArrays((EAST + 1200, NORTH), 700)],
        "general": [own.Noise([(EAST + 1500, NORTH)], 42.0)],
    }


@pytest.mark.parametrize("kind", ["compiled", "arrays", "general"])
def test_every_state_holds_the_rules_beside_fixed_turbines(own, holds, kind):
    built = FARM.replace(fixed=np.arange(11) < 2, external=np.arange(11) < 1)
    case, rng = built.replace(rules=binding(own)[kind]), np.random.default_rng(0)
    assert not holds(case, *annealed(built))
    walker, state = walker_and_state(case)
    start = state
    for temperature in np.geomspace(10, 1e-3, 15):
        state, _ = walker.walk(state, rng, np.full(12, temperature), 0.1)
        assert holds(case, *walker.on_the_map(state.x, state.y))
    assert (state.x != start.x)[2:].all()


@pytest.mark.parametrize("kind", ["compiled", "arrays", "general"])
def test_annealing_gains_under_a_rule_and_names_one_that_is_slow(own, holds, kind):
    case, notes = FARM.replace(rules=binding(own)[kind]), []
    layout = annealed(case, notes=notes)
    assert holds(case, *layout)
    assert wflo.aep(case, *layout) > wflo.aep(case, *first(case)) + 0.5
    assert len(notes) == (kind != "compiled")
    assert all(f"tests the rule '{case.rules[0].name}' in Python" in note for note in notes)


def test_a_rule_takes_the_same_path_compiled_or_not(own):
    kinds = own.KeepOut, own.KeepOutOfArrays
    ends = []
    for kind in kinds:
        walker, state = walker_and_state(FARM.replace(rules=[kind((EAST, NORTH + 900), 800)]))
        ends.append(walker.walk(state, np.random.default_rng(0), np.full(100, 0.1), 0.1)[0])
    assert np.array_equal(ends[0].x, ends[1].x)


def test_a_formula_that_compiles_to_something_else_stays_in_python():
    class Faint(wflo.TurbineRule):
        name = "faint"

        def formula(self, x, y):
            return anp.log(anp.exp((x - EAST) / 100 - 200)) + 205  # the compiled exp ends at 1e-42

    case = FARM.replace(rules=[Faint()])
    with pytest.warns(UserWarning, match="'faint' in Python, because its compiled formula differs"):
        x, _, _ = anneal(case, *first(case), 0, math.inf, BRIEF)
    assert x.min() >= EAST - 500.1


def test_a_quick_test_that_is_wrong_is_named(own):
    class Lax(own.Noise):
        def allows(self, *_):
            return True

    with pytest.raises(wflo.InputError, match=r"breaks the rule 'noise'.*`allows`"):
        annealed(FARM.replace(rules=[Lax([(EAST + 1500, NORTH)], 42.0)]))


@pytest.mark.parametrize(
    ("fault", "error"),
    [(lambda: 1 / 0, ZeroDivisionError), (lambda: signal.raise_signal(2), KeyboardInterrupt)],
)
def test_an_error_in_a_rule_passes_through_the_kernel(own, fault, error):
    class Faulty(own.Noise):
        def allows(self, *_):
            return fault()

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(error):
            annealed(FARM.replace(rules=[Faulty([(EAST + 1500, NORTH)], 60.0)]))
    finally:
        signal.signal(signal.SIGINT, previous)


def test_the_raster_holds_the_cost_of_a_place_and_not_of_the_cables(own):
    class Both(own.Cables):
        sense = "maximize"

        def value(self, case, x, y, aep):
            cables = super().value(case, x, y, 1.0)
            return 7 * (aep - cables - anp.sum(anp.sin((x - EAST) / 500) + (y - NORTH) / 2000))

    x, y = np.random.default_rng(0).uniform(-850, 850, (2, 200))
    costs = PlaceCosts(FARM, Both(0.5), (FARM.x, FARM.y, wflo.aep(FARM, FARM.x, FARM.y)), never)
    assert costs.weight == 1
    assert np.ptp(costs.at(x + EAST, y + NORTH) - np.sin(x / 500) - y / 2000) < 0.02


def test_a_states_loss_is_the_objective(own):
    objective = own.Depth(2.0, EAST)
    walker, state = walker_and_state(FARM, objective)
    state, _ = walker.walk(state, np.random.default_rng(0), np.full(50, 0.1), 0.1)
    layout = walker.on_the_map(state.x, state.y)
    assert -state.loss == pytest.approx(value(objective, FARM, *layout), abs=0.02)


def test_one_turbine_finds_the_cheapest_place():
    class Bowl(wflo.Objective):
        name, sense = "bowl", "minimize"

        def value(self, case, x, y, aep):  # the energy is of no account
            return anp.sum((x - EAST - 400) ** 2 + (y - NORTH + 700) ** 2)

    x, y = annealed(FARM.replace(num_turbines=1), Bowl())
    assert (x[0] - EAST, y[0] - NORTH) == pytest.approx((400, -700), abs=15)


def test_the_cost_of_each_place_draws_the_farm_west(own, holds):
    objective = own.Depth(3.0, EAST)
    blind, aware = annealed(FARM), annealed(FARM, objective)
    assert holds(FARM, *aware)
    assert value(objective, FARM, *aware) > value(objective, FARM, *blind) + 3


def test_cables_draw_the_farm_together_under_a_rule(own, holds):
    case, objective = FARM.replace(rules=[own.Ellipse(600, 300)]), own.Cables(2.0)
    blind, aware = annealed(case), annealed(case, objective)
    assert holds(case, *aware)
    assert value(objective, case, *aware) < 0.97 * value(objective, case, *blind)


def test_a_misleading_gradient_cannot_make_a_cold_walk_worse(own):
    class Misleading(own.Depth):
        def gradient(self, case, x, y, aep):
            return np.full(len(x), 0.05), np.zeros(len(x)), 1.0

        def change(self, case, x, y, aep, turbine, to_x, to_y):
            return 0.05 * (to_x - x[turbine])

    objective, rng = Misleading(3.0, EAST), np.random.default_rng(0)
    walker, state = walker_and_state(FARM, objective)
    before = value(objective, FARM, *walker.on_the_map(state.x, state.y))
    state, _ = walker.walk(state, rng, np.zeros(400), 0.1)
    assert value(objective, FARM, *walker.on_the_map(state.x, state.y)) >= before - 0.02


def test_a_timed_run_repeats_on_one_thread(own, holds, monkeypatch):
    case, objective = FARM.replace(rules=binding(own)["general"]), own.Depth(1.0, EAST)
    start, options = first(case), {"objective": objective, "notes": []}
    x, y, work = anneal(case, *start, 0, deadline_after(0.6), Replay(), **options)
    monkeypatch.setattr(numba, "get_num_threads", lambda: 1)
    again = anneal(case, *start, 0, math.inf, Replay.parse(str(work)), **options)
    assert holds(case, x, y)
    assert np.array_equal(again[:2], (x, y))


def test_a_slow_objective_leaves_time_for_moves_and_repeats(own, monkeypatch):
    now = [0.0]

    class Slow(own.Depth):
        def value(self, *arguments):
            now[0] += 0.01
            return super().value(*arguments)

    start, objective = first(FARM), Slow(3.0, EAST)
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    x, y, work = anneal(FARM, *start, 0, 4.0, Replay(), objective=objective)
    assert now[0] < 4.5
    assert "pricing=" in str(work)
    assert value(objective, FARM, x, y) > value(objective, FARM, *start) + 3
    again = anneal(FARM, *start, 0, math.inf, Replay.parse(str(work)), objective=objective)
    assert np.array_equal(again[:2], (x, y))


@pytest.mark.parametrize("flat", ["capped", "least"])
def test_an_objective_in_huge_units_that_is_flat_somewhere_is_annealed(flat, holds):
    start, cap = first(FARM), 0.97 * wflo.wake_free_aep(FARM)

    class Huge(wflo.Objective):
        name, sense = "huge", "maximize"

        def value(self, case, x, y, aep):
            return 1e8 * (
                anp.minimum(aep, cap) if flat == "capped" else -anp.sum((x - case.x) ** 2)
            )

    work = Replay.parse("chains=1,turns=" + "-".join(["5"] * 20))
    x, y, _ = anneal(FARM, *start, 0, math.inf, work, objective=Huge())
    assert holds(FARM, x, y)
    assert value(Huge(), FARM, x, y) >= value(Huge(), FARM, *start)


@pytest.mark.parametrize("loss", [1e-8, 1.0, 1e15])
def test_losses_of_any_size_have_a_melting_point(loss):
    assert math.exp(-loss / _melting_point(np.full(3, loss))) == pytest.approx(0.035, rel=0.02)
