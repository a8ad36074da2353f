"""What an optimization returns."""

from dataclasses import dataclass, field
from typing import Any

from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.runs.results.summary import gain_pct, layout_summary
from openmdao_wflo.runs.settings import Settings


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of `optimize`.

    Attributes
    ----------
    x, y : ndarray
        The best feasible layout seen, in m. If `feasible` is false, the last one tried.
    aep : float
        Its annual energy, in GWh.
    feasible : bool
        Whether it is inside the site and holds the spacing, by the geometry. It then does so with
        no tolerance, unless a note says that it is jammed and does so to 1 mm.
    initial_x, initial_y : ndarray
        The layout from which the optimizer started, in m.
    initial_aep : float
        Its annual energy, in GWh.
    iterations : int
        How many gradients the optimizers took.
    seconds : float
        The wall time of the whole run.
    status : str
        Why it ended: "converged" where a feasible descent gains nothing more, "iteration limit",
        "time limit", "interrupted", or "stalled" where the optimizer stopped short of an optimum.
    timings : dict
        The seconds spent on the `start`, the `model`, its `derivatives`, and the `optimizer` with
        OpenMDAO's set-up and recording.
    notes : tuple of str
        What a user should know of how the case was read and run.
    case : Case
        What was optimized.
    settings : object
        The options of `optimize`, as attributes.
    given_aep : float or None
        The annual energy in GWh of the layout that the case came with, if it had one.
    stages : tuple of dict
        Each optimizer that ran, in order: its `optimizer`, `iterations` and `status`, and as
        `aep_gwh` the best feasible AEP by its end, in the search's precision.
    """

    x: Floats = field(repr=False)
    y: Floats = field(repr=False)
    aep: float
    feasible: bool
    initial_x: Floats = field(repr=False)
    initial_y: Floats = field(repr=False)
    initial_aep: float
    iterations: int
    seconds: float
    status: str
    timings: dict[str, float] = field(repr=False)
    notes: tuple[str, ...]
    case: Case
    settings: Settings = field(repr=False)
    given_aep: float | None = field(default=None, repr=False)
    stages: tuple[dict[str, Any], ...] = field(default=(), repr=False)

    @property
    def seed(self) -> int:
        """The seed that repeats this run."""
        return self.settings.seed

    def summary(self) -> dict[str, Any]:
        """Return the figures that ``wflo optimize --json`` prints.

        Returns
        -------
        dict
            Plain values, whose keys end in their units.
        """
        return layout_summary(self.settings.constrained(self.case), self.x, self.y, self.aep) | {
            "initial_aep_gwh": self.initial_aep,
            "given_aep_gwh": self.given_aep,
            "gain_over_given_pct": gain_pct(self.aep, self.given_aep),
            "iterations": self.iterations,
            "stages": [dict(stage) for stage in self.stages],
            "seconds": self.seconds,
            "seed": self.seed,
            "status": self.status,
            "timings_s": dict(self.timings),
            "settings": self.settings.stored(),
            "notes": list(self.notes),
        }
