"""SMAST as a hook before any driver."""

import os

from openmdao_wflo.components.hooks.layout_hook import LayoutHook
from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, whole_number
from openmdao_wflo.starts.smart import check_random_pct, smart_start


class SmartStartHook(LayoutHook):
    """A recorder that sets the layout by `smart_start`, before any driver runs.

    Attach it with ``prob.add_recorder``. The first `run_driver` or `run_model` fires it. Later
    runs leave the layout alone, until `rearm` is called.

    Parameters
    ----------
    case : Case, str or path
        The site, its rules, and how many turbines, or the name or file of such a case.
    random_pct, resolution, seed : optional
        As for `smart_start`. They are attributes too, which may change before `rearm`.
    variables : tuple of str, optional
        The names of the eastings and northings in the model. By default the hook finds the
        `WindFarm` of its case, however that is named or nested.
    objective : Objective or str, optional
        What the layout is for. By default it is the `objective` of that `WindFarm`, or the AEP.
    """

    def __init__(
        self,
        case: Case | str | os.PathLike[str],
        *,
        random_pct: float = 0.0,
        resolution: float | str | None = None,
        seed: int = 0,
        variables: tuple[str, str] | None = None,
        objective: Objective | str | None = None,
    ) -> None:
        super().__init__(case, variables, objective)
        self.random_pct = check_random_pct(random_pct)
        self.resolution = resolution
        self.seed = whole_number("seed", seed, least=0)

    def make_layout(self) -> tuple[Floats, Floats]:
        return smart_start(
            self._case,
            random_pct=self.random_pct,
            resolution=self.resolution,
            seed=self.seed,
            objective=self._objective,
        )
