"""The annealed start as a hook before any driver."""

import os

from openmdao_wflo.components.hooks.layout_hook import LayoutHook
from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, positive_number, whole_number
from openmdao_wflo.starts.annealing.anneal import anneal
from openmdao_wflo.starts.clock import deadline_after
from openmdao_wflo.starts.replay import Replay
from openmdao_wflo.starts.smart import check_random_pct, smart_start


class AnnealedStartHook(LayoutHook):
    """A recorder that sets the layout by `annealed_start`, before any driver runs.

    It is attached, fires and is rearmed as `SmartStartHook` is.

    Parameters
    ----------
    case : Case, str or path
        The site, its rules, and how many turbines, or the name or file of such a case.
    time_limit, seed : optional
        As for `annealed_start`. The seconds are those of the annealing alone.
    replay : str, optional
        An earlier hook's `work`, to repeat its layout exactly in place of a `time_limit`.
    random_pct, resolution, variables, objective : optional
        As for `SmartStartHook`, whose layout is the first.

    Attributes
    ----------
    work : str or None
        What the last annealing did, as the text for `replay`.
    """

    def __init__(
        self,
        case: Case | str | os.PathLike[str],
        *,
        time_limit: float | None = None,
        seed: int = 0,
        replay: str | None = None,
        random_pct: float = 0.0,
        resolution: float | str | None = None,
        variables: tuple[str, str] | None = None,
        objective: Objective | str | None = None,
    ) -> None:
        super().__init__(case, variables, objective)
        self.time_limit = None if time_limit is None else positive_number("time_limit", time_limit)
        self.seed = whole_number("seed", seed, least=0)
        self._replay = Replay.parse(replay)
        self.random_pct, self.resolution = check_random_pct(random_pct), resolution
        self.work: str | None = None

    def make_layout(self) -> tuple[Floats, Floats]:
        deadline, case = deadline_after(self.time_limit), self._case
        first = smart_start(
            case,
            random_pct=self.random_pct,
            resolution=self.resolution,
            seed=self.seed,
            objective=self._objective,
        )
        x, y, work = anneal(
            case, *first, self.seed, deadline, self._replay, objective=self._objective
        )
        self.work = str(work)
        return x, y
