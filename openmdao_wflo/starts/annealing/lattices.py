"""A race among lattices. In few wind directions the best layouts are nearly regular.

A melt freezes into only some of those patterns, so many are laid out, and the best are annealed
at a low temperature, which keeps their pattern. Each round keeps a quarter, and gives those longer.
"""

import itertools
import math
import time

import numpy as np

from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.starts.annealing.chains import State, Walker, best_of
from openmdao_wflo.starts.annealing.cooling import (
    FIRST_RACE_KEY,
    LATTICE_KEY,
    TASKS_BETWEEN_LOOKS,
    Cooler,
)
from openmdao_wflo.starts.replay import Race

_HEATS = (0.25, 0.38, 0.4)  # from which each round cools
_STAGES = 8
_FIRST_TURNS = 50  # for each turbine, in the first round
_FEWEST, _MOST = 4, 1000  # contenders
_BATCH = 8  # lattices that a thread lays out in one go
_BATCHES_A_CONTENDER, _UNTIMED_BATCHES = 20, 5
_SCREENING = 0.25  # of the time
_LEAST_FILLED = 0.02  # of its raster: a lattice over a sparser site would be mostly waste
_OVERHANG = 0.6  # of a lattice's step: how far past the edge it may reach, to be drawn back to it


def untimed_race(turns: float, count: int) -> Race:
    """Plan a race of about `turns` in all, for `count` moving turbines."""
    contenders = _contenders(turns, count)
    if not contenders:
        return Race()
    rounds = tuple(int(turns / len(_HEATS) / size) for size in _fields(contenders))
    return Race(_UNTIMED_BATCHES * contenders, contenders, rounds)


def race(
    cooler: Cooler, start: State, plan: Race | None, deadline: float, seconds_a_turn: float
) -> tuple[State, Race]:
    """Return the best state, and the work done: as in `plan`, or else until `deadline`.

    `start` runs too. If no lattice beats it in the first round, the race ends there.
    """
    began = time.perf_counter()
    seconds_a_turn /= min(cooler.threads, TASKS_BETWEEN_LOOKS)
    affordable = (1 - _SCREENING) * (deadline - began) / seconds_a_turn
    contenders = plan.contenders if plan else _contenders(affordable, len(cooler.walker.moving))
    if not contenders or cooler.walker.raster.inside.mean() < _LEAST_FILLED:
        return start, Race()
    end = math.inf if plan else began + _SCREENING * (deadline - began)
    most = plan.batches if plan else _BATCHES_A_CONTENDER * contenders
    lattices, batches = _screen(cooler, start, most, contenders - 1, end)

    states, done, keys = [start, *lattices], [0] * len(_HEATS), itertools.count(FIRST_RACE_KEY)
    for number, (heat, size) in enumerate(zip(_HEATS, _fields(contenders), strict=True)):
        began, states = time.perf_counter(), states[:size]
        seconds = (deadline - began) / (len(_HEATS) - number) / len(states)
        turns = plan.turns[number] if plan else max(0, int(seconds / seconds_a_turn))
        for first in range(0, len(states), TASKS_BETWEEN_LOOKS):
            group = slice(first, first + TASKS_BETWEEN_LOOKS)
            states[group] = _improved(cooler, states[group], next(keys), turns, heat)
        seconds_a_turn = (time.perf_counter() - began) / max(turns * len(states), 1)
        done[number], own = turns, states[0]
        states.sort(key=lambda state: state.loss)
        if number == 0 and states[0] is own:
            break
    return states[0], Race(batches, contenders, tuple(done))


def _contenders(turns: float, count: int) -> int:
    affordable = int(turns / len(_HEATS) / (_FIRST_TURNS * count))
    return min(affordable, _MOST, count**2) if min(affordable, count) >= _FEWEST else 0


def _fields(contenders: int) -> list[int]:
    """Return how many run in each round."""
    return [max(math.ceil(contenders / 4**number), 2) for number in range(len(_HEATS))]


def _improved(
    cooler: Cooler, states: list[State], key: int, turns: int, heat: float
) -> list[State]:
    """Anneal each state from `heat`, and keep it as it was if that was better."""
    cooled = states
    for stage in range(_STAGES):
        cooled = cooler.stage(cooled, key, turns // _STAGES, stage, _STAGES, heat)
    cooler.watch(best_of(cooled))
    return [best_of(pair) for pair in zip(states, cooled, strict=True)]


def _screen(
    cooler: Cooler, start: State, most: int, keep: int, deadline: float
) -> tuple[list[State], int]:
    """Return the best of up to `most` batches of lattices, and how many batches there were."""

    def lay_out(batch: int) -> list[State]:
        rng = np.random.default_rng([cooler.seed, LATTICE_KEY, batch])
        lattices = (_lattice(walker, rng) for _ in range(_BATCH))
        laid = (walker.settle(start, points) for points in lattices)
        return [state for state in laid if state]

    best: list[State] = []
    walker, done = cooler.walker, 0
    while done < most and time.perf_counter() < deadline:
        batches = range(done, min(done + TASKS_BETWEEN_LOOKS, most))
        best.extend(itertools.chain.from_iterable(cooler.pool.map(lay_out, batches)))
        best, done = sorted(best, key=lambda state: state.loss)[:keep], batches.stop
        cooler.watch(best_of([start, *best]))
    return best, done


def _lattice(walker: Walker, rng: np.random.Generator) -> Floats:
    """Return rows x and y of a random lattice that has about one point a turbine in the site."""
    step = math.sqrt(walker.area / len(walker.moving))
    step *= math.sqrt(1 + rng.uniform(0, _OVERHANG) * step * walker.perimeter / walker.area)
    # Every lattice has a basis of its shortest vector and one that leans by half of it at most.
    aspect = math.exp(min(rng.exponential(0.4), 2.0) - 0.15)
    along = step / math.sqrt(aspect) * np.exp(1j * rng.uniform(0, math.pi))
    across = along * complex(rng.uniform(-0.5, 0.5), aspect)
    reach = np.add(walker.raster.half, step / 2)
    rows = math.ceil(math.hypot(*reach) / (abs(along) * aspect))
    columns = math.ceil(math.hypot(*reach) / abs(along) + rows / 2)
    first, second = (np.arange(-most, most) + rng.random() for most in (columns, rows))
    points = np.add.outer(first * along, second * across).ravel()
    points = points[(abs(points.real) < reach[0]) & (abs(points.imag) < reach[1])]
    return np.array([points.real, points.imag])
