"""An annealed first layout: SMAST, then one-turbine moves at a falling temperature."""

import math
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numba
import numpy as np
from scipy.optimize import brentq

from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.economics.plant_objectives import PlantObjective, holding
from openmdao_wflo.economics.ranking import as_objective, is_energy, true_score
from openmdao_wflo.physics.energy import wake_free_turbine_aep
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.network import CableNetwork
from openmdao_wflo.starts.annealing.chains import State, Walker, best_of, shortest_step
from openmdao_wflo.starts.annealing.cooling import MELT_KEY, PILOT_KEY, Cooler
from openmdao_wflo.starts.annealing.lattices import race, untimed_race
from openmdao_wflo.starts.annealing.own_walker import OwnWalker
from openmdao_wflo.starts.annealing.plant_walker import PlantWalker
from openmdao_wflo.starts.clock import Clock, Stop, deadline_after, never
from openmdao_wflo.starts.repair import made_strict
from openmdao_wflo.starts.replay import STAGES, Replay
from openmdao_wflo.starts.smart import smart_layout

# A layout has melted at the temperature at which this share of the jumps is taken.
_HOT_ACCEPTANCE = 0.035
_PILOT_LEGS = 4
# Beyond this many turns x turbines^3, several shorter chains beat one long one.
_ENOUGH_TURNS = 100
_UNTIMED_CHAINS = 2
_FINALISTS = 4  # whose true objective is computed
_RACE_SHARE = 0.3  # of the time, for lattices
_OVERTIME = 0.1  # s that the last stage may run late, to finish cooling

#: Is shown a layout in m, and any cables that were made for it.
Watch = Callable[[Floats, Floats, CableNetwork | None], None]


def annealed_start(
    case: Case,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    objective: Objective | str | None = None,
) -> tuple[Floats, Floats]:
    """Anneal a `smart_start` layout, to pass the optima at which gradient methods stop.

    Turbines step and jump one at a time, between separate areas too, and every state is feasible.
    The temperatures come from the case. Lattices are annealed too, and the best layout wins. A
    driver should polish the result.

    Parameters
    ----------
    case : Case
        The site, its rules, and how many turbines. Fixed turbines stay where they are. A rule that
        cannot be compiled slows the moves, and gives a warning.
    time_limit : float, optional
        Seconds to use, on every thread. Without it the effort is fixed, and is up to about
        a minute's below 1000 turbines. Only then does a seed always give the same layout.
    seed : int, optional
        Of the first layout and the moves.
    objective : Objective or str, optional
        What to optimize, by default the AEP. For "lcoe" and "npv" the cables move too.

    Returns
    -------
    x, y : ndarray
        A feasible layout, in m.
    """
    deadline = deadline_after(time_limit)
    stop_raster = Clock(deadline).raster_stopper("raster")
    x, y, note = smart_layout(case, 0.0, None, seed, never, objective, stop_raster)
    if note:
        warnings.warn(note, stacklevel=2)
    x, y, _ = anneal(case, x, y, seed, deadline, Replay(), objective=objective)
    return made_strict(case, x, y) or (x, y)


def anneal(
    case: Case,
    x: Floats,
    y: Floats,
    seed: int,
    deadline: float,
    replay: Replay,
    watch: Watch | None = None,
    objective: Objective | str | None = None,
    notes: list[str] | None = None,
) -> tuple[Floats, Floats, Replay]:
    """Anneal a feasible layout until `deadline`, or as `replay` says. Return the work done too.

    `watch` is shown the best chain's layout after each stage, every few seconds within one, and
    last the one that is returned.
    A note of each rule that is not compiled is added to `notes`, or without them is a warning.
    """
    objective = as_objective(objective, case)
    if case.fixed.all() or wake_free_turbine_aep(case) == 0:
        return x, y, replay
    east, north = case.boundary.origin
    start = State(x - east, y - north, math.inf)
    walker, replay = _walker(case, objective, start, deadline, replay, notes)
    # Each stage is planned from the speed of the last. The clock catches one that runs late.
    clock = Clock(math.inf if replay.chains else deadline + _OVERTIME, replay)
    stop = clock.stopper("annealing")

    def on_the_map(state: State) -> tuple[Floats, Floats]:
        return walker.on_the_map(state.x, state.y)

    def show(state: State) -> None:
        if watch:
            watch(*on_the_map(state), walker.network(state))

    def finish(state: State, work: Replay) -> tuple[Floats, Floats, Replay]:
        show(state)
        return *on_the_map(state), work

    # Scoring may compile, which must be done before the time is planned.
    first_score = math.nan if is_energy(objective) else true_score(objective, case, x, y)
    start, hot = _pilot(walker, start, case, seed, stop)
    if not replay.chains and deadline == math.inf:
        replay = _untimed(len(walker.moving))
    plan, threads = replay if replay.chains else None, numba.get_num_threads()
    if stop():
        return finish(start, replace(clock.replay, chains=1, turns=(0,) * STAGES))
    with ThreadPoolExecutor(threads) as pool:
        cooler = Cooler(walker, pool, threads, seed, hot, show, stop)
        seconds_a_turn = math.nan if plan else cooler.seconds_a_turn(start)  # a plan needs no clock
        began = time.perf_counter()
        halt = began + _RACE_SHARE * (deadline - began)
        regular, raced = race(cooler, start, plan.race if plan else None, halt, seconds_a_turn)
        states, turns = _melt_and_cool(cooler, start, plan, deadline, seconds_a_turn)
    work = replace(clock.replay, chains=len(states), turns=turns, race=raced)
    if is_energy(objective):
        return finish(best_of([*states, regular]), work)
    # The surrogate's energy is a little off, and so is the balance with the rest of the objective.
    scored = [
        (true_score(holding(objective, walker.network(each)), case, *on_the_map(each)), each)
        for each in sorted([*states, regular], key=lambda state: state.loss)[:_FINALISTS]
    ]
    score, winner = max(scored, key=lambda each: each[0])
    if score > first_score:
        return finish(winner, work)
    if watch:
        watch(x, y, None)
    return x, y, work


def _walker(
    case: Case,
    objective: Objective,
    start: State,
    deadline: float,
    replay: Replay,
    notes: list[str] | None,
) -> tuple[Walker, Replay]:
    """Return the walker, and the replay with what the clock decided in making it."""
    if is_energy(objective) and not case.rules:
        return Walker(case), replay
    clock = Clock(deadline, replay)
    if isinstance(objective, PlantObjective):
        walker: OwnWalker = PlantWalker(case, objective, start)
    else:
        walker = OwnWalker(case, objective, start, clock.raster_stopper("pricing"))
    for note in walker.notes:
        if notes is None:
            warnings.warn(note, stacklevel=4)
        else:
            notes.append(note)
    return walker, clock.replay


def _melt_and_cool(
    cooler: Cooler, start: State, plan: Replay | None, deadline: float, seconds_a_turn: float
) -> tuple[list[State], tuple[int, ...]]:
    """Return each chain's last state, and its turns in each stage: the `plan`'s, or what fits."""
    affordable, count = (deadline - time.perf_counter()) / seconds_a_turn, len(cooler.walker.moving)
    chains = plan.chains if plan else cooler.threads * _rounds(affordable, count)
    seconds_a_turn *= math.ceil(chains / cooler.threads)
    states, done = [start] * chains, []
    for stage in range(STAGES):
        began = time.perf_counter()
        seconds = (deadline - began) / (STAGES - stage)
        turns = plan.turns[stage] if plan else max(0, int(seconds / seconds_a_turn))
        states = cooler.stage(states, MELT_KEY, turns, stage, STAGES)
        done.append(turns)
        if turns:
            seconds_a_turn = (time.perf_counter() - began) / turns
            cooler.watch(best_of(states))
    return states, tuple(done)


def _pilot(walker: Walker, state: State, case: Case, seed: int, stop: Stop) -> tuple[State, float]:
    """Return a quenched layout, and the temperature at which it melts."""
    rng, unit = np.random.default_rng([seed, PILOT_KEY]), wake_free_turbine_aep(case)
    turns = walker.sample_turns
    quenched, changes = walker.walk(state, rng, np.zeros(turns), shortest_step(1.0))
    state = quenched
    for _ in range(_PILOT_LEGS):
        if stop():
            return quenched, 0.0
        temperatures = np.full(turns, unit * _melting_point(changes / unit))
        state, changes = walker.walk(state, rng, temperatures, shortest_step(1.0))
    melting = math.sqrt(temperatures[0] * unit * _melting_point(changes / unit))
    return quenched, walker.melt_share * melting


def _melting_point(changes: Floats) -> float:
    """Return the temperature at which `_HOT_ACCEPTANCE` of the jumps that lose would be taken."""
    losses = changes[np.isfinite(changes) & (changes > 1e-9)]
    if not len(losses):
        return 1e-9
    # At the greatest loss, over a third of the jumps are taken. A steep objective's may be huge.
    ends = -12, max(6, math.log10(losses.max()))
    exponent = brentq(lambda e: np.exp(-losses / 10**e).mean() - _HOT_ACCEPTANCE, *ends, xtol=1e-3)
    return 10**exponent


def _untimed(count: int) -> Replay:
    turns = int(np.clip(2e7 / count, 20 * count, 2000 * count))
    lattices = untimed_race(_RACE_SHARE * _UNTIMED_CHAINS * turns, count)
    return Replay(_UNTIMED_CHAINS, (turns // STAGES,) * STAGES, race=lattices)


def _rounds(affordable: float, count: int) -> int:
    """Return how many chains each thread should run, if it can afford that many turns."""
    return int(np.clip(affordable / (_ENOUGH_TURNS * count**3), 1, 32))
