"""The layout from which a driver starts: in `optimize`, in `build_problem` and in campaigns."""

import dataclasses
import math
import time
import warnings

from openmdao_wflo.components.hooks.layout_hook import LayoutHook
from openmdao_wflo.kernels.scoring import aep, aep_and_gradient
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.runs.settings import Settings
from openmdao_wflo.starts.annealing.anneal import Watch, anneal
from openmdao_wflo.starts.candidates import area_and_perimeter
from openmdao_wflo.starts.clock import Clock
from openmdao_wflo.starts.packing import require_room
from openmdao_wflo.starts.replay import Replay
from openmdao_wflo.starts.smart import smart_layout

_PLACING_GRACE = 0.5  # s
_COARSE_RASTER = (
    "The objective is slow, so SMAST had time for only a coarse raster of each place's cost, or for"
    " none. A longer time limit may give a better first layout."
)


def first_layout(
    case: Case,
    settings: Settings,
    clock: Clock,
    notes: list[str],
    watch: Watch = lambda x, y, network: None,
) -> tuple[Floats, Floats]:
    """Return the layout that `settings` ask for, and add to `notes` what was unusual.

    `watch` is shown each layout on the way, and the last.
    """
    if settings.init == "given":
        require_room(settings.constrained(case))
        x, y = case.x.copy(), case.y.copy()
    else:
        x, y, note = _placed(case, settings, clock, _PLACING_GRACE)
        notes.extend(filter(None, [note]))
        if clock.replay.stop_of("raster"):
            notes.append(_COARSE_RASTER)
    watch(x, y, None)
    if settings.init == "anneal" and not clock.replay.stop_of("placing"):
        deadline = clock.deadline
        if deadline < math.inf:
            deadline -= _seconds_to_polish(case, settings, x, y, deadline)
        constrained, seed = settings.constrained(case), settings.seed
        x, y, clock.replay = anneal(
            constrained, x, y, seed, deadline, clock.replay, watch, settings.objective, notes
        )
    return x, y


def require_first_layout(case: Case, settings: Settings, clock: Clock) -> None:
    """Refuse turbines that find no room. Only the whole search for room can tell."""
    at_random = dataclasses.replace(settings, init="random", resolution=None)
    _placed(case, at_random, clock)


class FirstLayoutHook(LayoutHook):
    """Sets a problem's layout to the one from which `optimize` starts."""

    def __init__(self, case: Case, settings: Settings) -> None:
        super().__init__(case, None)
        self._settings = settings

    def make_layout(self) -> tuple[Floats, Floats]:
        clock, notes = Clock(replay=Replay.parse(self._settings.replay)), list[str]()
        layout = first_layout(self._case, self._settings, clock, notes)
        for note in notes:
            warnings.warn(note, stacklevel=2)
        return layout


def _placed(
    case: Case, settings: Settings, clock: Clock, grace: float = 0.0
) -> tuple[Floats, Floats, str]:
    """Return SMAST's layout and its note. A random layout is SMAST's at 100 %."""
    random_pct = 100.0 if settings.init == "random" else settings.random_pct
    if settings.spacing == "none" and not _has_room_to_space(case):
        case = settings.constrained(case)  # otherwise it keeps a lifted spacing, as in the paper
    stop, stop_raster = clock.stopper("placing", grace), clock.raster_stopper("raster")
    return smart_layout(
        case, random_pct, settings.resolution, settings.seed, stop, settings.objective, stop_raster
    )


def _has_room_to_space(case: Case) -> bool:
    # Half of the densest packing: about what placing turbines one at a time reaches.
    return case.num_movable_turbines * case.min_spacing**2 <= 0.6 * area_and_perimeter(case)[0]


def _seconds_to_polish(
    case: Case, settings: Settings, x: Floats, y: Floats, deadline: float
) -> float:
    precision = settings.search_precision(case)
    aep(case, x, y, precision=precision)  # any compiling is done before the plan
    began = time.perf_counter()
    aep_and_gradient(case, x, y, precision=precision)
    iteration = time.perf_counter() - began + 3e-3
    if not settings.named(case).is_lbfgs:
        # Dense algebra costs about 20 ms at 300 turbines, and grows as their cube.
        iteration = 2 * iteration + 0.02 * (case.num_turbines / 300) ** 3
    left = deadline - began
    # A long run's legs are longer too, and the annealer can stop only between them.
    return min(0.5 + (150 + case.num_turbines / 2) * iteration + 0.01 * left, 0.3 * left)
