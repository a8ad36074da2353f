"""Markov chains of layouts with their cable networks, for the cost of energy or the NPV."""

from dataclasses import replace

import numpy as np

from openmdao_wflo.economics.energy_objective import EnergyObjective
from openmdao_wflo.economics.foundations import Foundations
from openmdao_wflo.economics.plant_objectives import PlantObjective
from openmdao_wflo.economics.routing.router import HARD, QUICK, Router, guessing_router
from openmdao_wflo.economics.routing.tree import COST, CROSSINGS, EXCESS, KEPT, PARENT, make_tree
from openmdao_wflo.economics.routing.wiring import no_wiring
from openmdao_wflo.kernels.scoring import aep
from openmdao_wflo.plant.cables import Integers
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.grid_field import LEVEL
from openmdao_wflo.plant.network import CableNetwork
from openmdao_wflo.starts.annealing.chains import State
from openmdao_wflo.starts.annealing.own_walker import OwnWalker
from openmdao_wflo.starts.clock import never
from openmdao_wflo.starts.surrogate.extras import Extras
from openmdao_wflo.starts.surrogate.moves import Tries
from openmdao_wflo.starts.surrogate.plant_moves import Plant

_REWIRINGS = 24  # for each turn of a turbine
# In typical links: the product of a fault's penalty and the temperature, and the least penalty.
_PENALTY_BY_HEAT, _LEAST_PENALTY = 0.3, 1.0
_CLEARANCE = 0.2  # diameters, which leave the optimizer room to polish without a crossing
_MELT_SHARE = 0.35  # few jumps find room on a feeder, so steps melt a layout long before they do
_FAULTY = 3.0  # typical links that each fault adds to a state's loss


class PlantWalker(OwnWalker):
    """A `Walker` whose `loss` holds the foundations and the cables too, as GWh of equal worth.

    The NPV is linear in the investment and the energy. The cost of energy is their ratio, whose
    least lies where a linear objective with its own slopes is least, so that one serves too.
    """

    def __init__(self, case: Case, objective: PlantObjective, start: State) -> None:
        weighted = objective.energy_case(case)
        super().__init__(weighted, EnergyObjective(), start, never)
        x, y = self.on_the_map(start.x, start.y)
        by_investment, by_energy = objective.slopes_near(case, x, y, aep(weighted, x, y))
        self._rate = by_investment / by_energy
        self._foundations = Foundations(case)
        field = self._foundations.field
        self._field = (field or LEVEL).shifted(self._origin)
        self._router: Router | None = guessing_router(case) if case.cables else None
        self._wiring, self._link_cost, self._unwired = no_wiring(len(x)), 0.0, 0.0
        if self._router:
            room = min(_CLEARANCE * case.turbine.diameter, case.min_spacing / 4)
            wiring = self._router.wiring
            self._wiring = wiring._replace(clearance=max(room, wiring.clearance))
            self._link_cost = self._router.link_cost(x, y)
            self.melt_share = _MELT_SHARE
            self._unwired = 10 * self._link_cost * len(wiring.own)

    def network(self, state: State) -> CableNetwork | None:
        if self._router is None or state.parents is None:
            return None
        return self._router.network(state.parents)

    def _scored(self, x: Floats, y: Floats) -> State:
        """Score a layout that has no cables yet. It ranks below any that has."""
        state = super()._scored(x, y)
        return replace(state, loss=state.loss + self._rate * (self._below(state) + self._unwired))

    def _run_kernel(
        self, tries: Tries, state: State, extras: Extras | None, plant: Plant | None = None
    ) -> tuple[State, Floats]:
        if not len(tries.turbines):
            return super()._run_kernel(
                tries, state, extras, self._plant(tries, state, is_wired=False)
            )
        plant = self._plant(tries, state, is_wired=True)
        new, changes = super()._run_kernel(tries, state, extras, plant)
        totals, parents = plant.tree.totals, plant.tree.topology[KEPT, PARENT]
        cost = totals[COST] + _FAULTY * self._link_cost * (totals[CROSSINGS] + totals[EXCESS])
        loss = new.loss + self._rate * (self._below(new) + cost)
        return replace(new, loss=loss, parents=parents), changes

    def _below(self, state: State) -> float:
        return float(self._foundations.each(*self.on_the_map(state.x, state.y)).sum())

    def _plant(self, tries: Tries, state: State, is_wired: bool) -> Plant:
        router = self._router if is_wired else None
        wiring = self._wiring if router else no_wiring(len(state.x))
        x, y = router.nodes(state.x, state.y) if router else (state.x, state.y)
        parents = self._parents(router, state) if router else np.arange(len(x))
        temperatures = tries.temperatures / self._rate
        # Faults let a hot network pass between sound states, and die out as it cools.
        heat = np.maximum(temperatures / (self._link_cost or 1.0), 1e-9)
        penalties = self._link_cost * np.clip(_PENALTY_BY_HEAT / heat, _LEAST_PENALTY, HARD)
        return Plant(
            self._rate,
            self._field,
            self._foundations.depths,
            self._foundations.table,
            wiring,
            make_tree(x, y, parents, np.random.default_rng(tries.x[:1].view(np.uint32).ravel())),
            self._link_cost,
            np.column_stack([temperatures, penalties]),
            _REWIRINGS,
        )

    def _parents(self, router: Router, state: State) -> Integers:
        if state.parents is not None:
            return state.parents
        return router.anneal(*self.on_the_map(state.x, state.y), None, QUICK // 3).parents
