"""Markov chains of feasible layouts, at a temperature that the caller sets."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from openmdao_wflo.plant.cables import Integers
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.network import CableNetwork
from openmdao_wflo.starts.candidates import area_and_perimeter
from openmdao_wflo.starts.surrogate.extras import Extras
from openmdao_wflo.starts.surrogate.model import loss_weights, make_surrogate, shortfall
from openmdao_wflo.starts.surrogate.moves import Tries, make_scratch, run_tries, take_places
from openmdao_wflo.starts.surrogate.plant_moves import Plant
from openmdao_wflo.starts.surrogate.site_raster import (
    all_onto_site,
    cell_middles,
    make_raster,
    sample,
)

_TRIES_A_TURN = 16
_JUMPS = 3  # of a turn's tries; the rest are steps
_JUMPS_TO_AN_EDGE = 0.4  # many turbines belong there
_LONGEST_STEP = 4.0  # diameters


@dataclass(frozen=True)
class State:
    """A feasible layout in m from the site's origin, and the GWh that it loses to wakes.

    With an objective, `loss` is that in terms of GWh, and `wake_loss` is what the wakes take.
    """

    x: Floats
    y: Floats
    loss: float
    wake_loss: float = math.nan
    #: Its cable network as the router holds it, if the objective values one.
    parents: Integers | None = None

    def copy(self) -> "State":
        """Return the state with a layout of its own, which a kernel may change."""
        return replace(self, x=self.x.copy(), y=self.y.copy())


def best_of(states: Iterable[State]) -> State:
    """Return the first state that loses the least."""
    return min(states, key=lambda state: state.loss)


def shortest_step(heat: float) -> float:
    """Return the shortest step in diameters. Useful steps shrink as the root of the heat."""
    return 0.15 * math.sqrt(heat + 0.01)


class Walker:
    """Advances chains of one case. Any number of threads may share it."""

    #: How many turns serve to measure a temperature or a speed.
    sample_turns = 400
    #: Of the temperature at which jumps melt a layout: the share from which it is cooled.
    melt_share = 1.0

    def __init__(self, case: Case) -> None:
        self._formula, self._model = make_surrogate(case)
        self.raster = make_raster(case.boundary)
        self._case, self._counted = case, loss_weights(case)
        self._shortfalls = shortfall(
            case, *(cell_middles(self.raster.half) + case.boundary.origin).T
        )
        self.moving = np.flatnonzero(~case.fixed)
        self.area, self.perimeter = area_and_perimeter(case)
        self._spacing = max(case.min_spacing - 1e-6, 1e-3)
        self._origin = float(case.boundary.origin[0]), float(case.boundary.origin[1])

    def on_the_map(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Return a state's layout in map coordinates, with each fixed turbine just where it is."""
        case, (east, north) = self._case, self._origin
        return np.where(case.fixed, case.x, x + east), np.where(case.fixed, case.y, y + north)

    def network(self, state: State) -> CableNetwork | None:
        """Return a state's cables, if it has any."""
        return None

    def settle(self, state: State, points: Floats) -> State | None:
        """Move every turbine to one of `points` (rows x and y), or return None if too few serve.

        Points in the site go first, and then the nearest of the others, drawn to its edge.
        """
        places, x, y = np.empty((3, points.shape[1])), state.x.copy(), state.y.copy()
        all_onto_site(self.raster, points, places)
        order = self._usable(places, np.argsort(places[2], kind="stable"))
        if not take_places(places, order, self.moving, self._spacing, self._extras(), x, y):
            return None
        return self._scored(x, y)

    def walk(
        self, state: State, rng: np.random.Generator, temperatures: Floats, shortest: float
    ) -> tuple[State, Floats]:
        """Give one turbine its turn at each of `temperatures`, which are in GWh.

        Steps are from `shortest` diameters up. Return the new state, and the GWh that each jump
        would have lost.
        """
        turns = len(temperatures)
        shape, rounds = (turns, _TRIES_A_TURN), -(-turns // len(self.moving))
        turbines = rng.permuted(np.tile(self.moving, (rounds, 1)), axis=1).ravel()[:turns]
        lengths = self._case.turbine.diameter * np.exp(
            rng.uniform(np.log(shortest), np.log(_LONGEST_STEP), shape)
        )
        x, y = targets = lengths * rng.standard_normal((2, *shape))
        jump = np.zeros(shape, dtype=bool)
        jump[:, :_JUMPS] = True
        targets[:, jump] = sample(self.raster, rng, turns * _JUMPS, _JUMPS_TO_AN_EDGE)
        thresholds = temperatures[:, None] * rng.standard_exponential(shape)
        tries = Tries(turbines, jump, x, y, thresholds, temperatures)
        state, changes = self._advance(state, tries)
        return state, changes[jump]

    def _usable(self, places: Floats, order: np.ndarray) -> np.ndarray:
        """Return the `order` without those `places` that the kernel would wrongly take."""
        return order

    def _extras(self) -> Extras | None:
        return None

    def _scored(self, x: Floats, y: Floats) -> State:
        none = np.zeros((0, _TRIES_A_TURN))
        tries = Tries(self.moving[:0], none > 0, none, none, none, np.zeros(0))
        return self._run_kernel(tries, State(x, y, math.nan), self._extras())[0]

    def _advance(self, state: State, tries: Tries) -> tuple[State, Floats]:
        return self._run_kernel(tries, state.copy(), None)

    def _run_kernel(
        self, tries: Tries, state: State, extras: Extras | None, plant: Plant | None = None
    ) -> tuple[State, Floats]:
        """Run the kernel, which changes the layout of `state`."""
        x, y, changes = state.x, state.y, np.empty(tries.x.shape)
        loss = run_tries(
            self._formula,
            self._model,
            self.raster,
            make_scratch(self._model, len(x)),
            tries,
            self._spacing,
            self._counted,
            self._shortfalls,
            extras,
            plant,
            x,
            y,
            changes,
        )
        return State(x, y, loss), changes
