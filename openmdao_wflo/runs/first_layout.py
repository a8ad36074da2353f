"""The layout from which `optimize` starts its driver."""

import dataclasses
import math
import time

from openmdao_wflo.kernels.scoring import aep, aep_and_gradient
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.runs.settings import Settings
from openmdao_wflo.runs.watcher import Candidate, Watcher
from openmdao_wflo.starts.anneal import anneal
from openmdao_wflo.starts.packing import require_room
from openmdao_wflo.starts.smart import smart_layout


def first_layout(case: Case, settings: Settings, watcher: Watcher) -> str:
    """Show `watcher` the given, smart or random layout, and return a note on it or ""."""
    if settings.init == "given":
        require_room(settings.rules(case))
        x, y, note = case.x.copy(), case.y.copy(), ""
    else:
        choices = (settings.start_random_pct, settings.resolution, settings.seed)
        x, y, note = smart_layout(settings.start_rules(case), *choices)
    watcher.see(Candidate.scored(case, x, y), 0)
    return note


def annealed(case: Case, settings: Settings, start: Candidate, watcher: Watcher) -> Candidate:
    """Anneal `start`, and leave the driver its share of the time."""

    def watch(x: Floats, y: Floats) -> None:
        watcher.see(Candidate.scored(case, x, y), 0)

    deadline = watcher.deadline
    if deadline < math.inf:
        deadline -= _seconds_to_polish(case, settings, start, deadline)
    x, y, work = anneal(
        settings.rules(case), start.x, start.y, settings.seed, deadline, watcher.replay, watch
    )
    watcher.replay = dataclasses.replace(work, evaluations=watcher.replay.evaluations)
    watch(x, y)
    return watcher.latest


def _seconds_to_polish(case: Case, settings: Settings, start: Candidate, deadline: float) -> float:
    precision = settings.search_precision(case)
    aep(case, start.x, start.y, precision=precision)  # any compiling is done before the plan
    began = time.perf_counter()
    aep_and_gradient(case, start.x, start.y, precision=precision)
    iteration = time.perf_counter() - began + 3e-3
    if not settings.is_lbfgs:
        # Dense algebra costs about 20 ms at 300 turbines, and grows as their cube.
        iteration = 2 * iteration + 0.02 * (case.num_turbines / 300) ** 3
    return min(0.5 + (150 + case.num_turbines / 2) * iteration, 0.3 * (deadline - began))
