"""Cool several chains side by side, in legs between which the run can be watched or stopped."""

import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.starts.annealing.chains import State, Walker, best_of, shortest_step
from openmdao_wflo.starts.clock import Stop

# Legs of any chain, or batches of lattices. Not seconds: a replay must show the same layouts.
TASKS_BETWEEN_LOOKS = 16
# Each part of a run has dice of its own. The race's groups take the keys from the last one on.
PILOT_KEY, MELT_KEY, LATTICE_KEY, FIRST_RACE_KEY = range(4)


@dataclass(frozen=True)
class Cooler:
    """What every chain of one run shares. Heat is a share of `hot`, at which a layout melts."""

    walker: Walker
    pool: Executor
    threads: int
    seed: int
    #: In GWh.
    hot: float
    watch: Callable[[State], None]
    stop: Stop

    def seconds_a_turn(self, state: State) -> float:
        """Time a turn while every thread runs a chain. They may share fewer cores than that."""
        turns = self.walker.sample_turns
        began, temperatures = time.perf_counter(), np.full(turns, self.hot / 2)
        walk = partial(
            self.walker.walk, state, temperatures=temperatures, shortest=shortest_step(0.5)
        )
        list(self.pool.map(walk, map(np.random.default_rng, range(self.threads))))
        return (time.perf_counter() - began) / turns

    def stage(
        self, states: list[State], key: int, turns: int, stage: int, stages: int, heat: float = 1.0
    ) -> list[State]:
        """Run one of the `stages` in which the chains cool from `heat`. `key` names their dice.

        The temperature falls in a straight line to 0, which spends the most time where layouts
        freeze without knowing just where that is.
        """
        for leg, left in enumerate(legs(turns, stage, stages, len(states[0].x))):
            if self.stop():
                break
            seeds = ([self.seed, key, chain, stage, leg] for chain in range(len(states)))
            walk = partial(
                self.walker.walk,
                temperatures=self.hot * heat * left,
                shortest=shortest_step(heat * left[0]),
            )
            rngs = map(np.random.default_rng, seeds)
            states = [state for state, _ in self.pool.map(walk, states, rngs)]
            # A campaign hears Ctrl-C through `watch`, and a night's stage lasts half an hour.
            if (leg + 1) % math.ceil(TASKS_BETWEEN_LOOKS / len(states)) == 0:
                self.watch(best_of(states))
        return states


def legs(turns: int, stage: int, stages: int, count: int) -> Iterator[Floats]:
    """Split a stage into legs of a fraction of a second, each its turns' share of the heat."""
    longest = int(np.clip(150_000 / count, count / 2, max(4000, count / 2)))
    number, end = -(-turns // longest), 0
    for leg in range(number):  # one at a time: a long run's stage has tens of millions of turns
        first, end = end, end + turns // number + (leg < turns % number)
        yield 1 - (stage + np.arange(first, end) / turns) / stages
