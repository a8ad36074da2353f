"""What an optimization returns."""

import copy
import math
from dataclasses import dataclass, field
from typing import Any

from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.economics.plant_objectives import for_case
from openmdao_wflo.economics.ranking import is_energy
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, set_frozen
from openmdao_wflo.plant.network import CableNetwork
from openmdao_wflo.runs.objectives import ENERGY, described
from openmdao_wflo.runs.results.summary import gain_pct, layout_summary
from openmdao_wflo.runs.settings import Settings

#: The fields of a result that hold values of its objective, which are keys of its summary too.
OBJECTIVE_VALUES = ("objective", "initial_objective", "given_objective")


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
        Whether `check_layout` accepts it, and any `network` is sound. It then holds the site and
        the spacing with no tolerance, unless a note says that it is jammed and does so to 1 mm.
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
        The result that an error carries has "failed".
    timings : dict
        The seconds spent on the `start`, the `model`, its `derivatives`, and the `optimizer` with
        OpenMDAO's set-up and recording.
    notes : tuple of str
        What a user should know of how the case was read and run.
    case : Case
        What was optimized. With a range of `turbines`, it has those that were chosen.
    settings : object
        The options of `optimize`, as attributes.
    given_aep : float or None
        The annual energy in GWh of the layout that the case came with, if it had one.
    stages : tuple of dict
        Each optimizer that ran, in order: its `optimizer`, `iterations` and `status`, and the
        `aep_gwh` and `objective` of the best feasible layout by its end, in the search's precision.
    objective : float
        The layout's value of the objective, in that one's units. By default it is `aep`.
    initial_objective, given_objective : float or None
        Likewise of the first layout, and of the one that the case came with.
    ranked_by : Objective
        What those are values of, with its `name`, `sense` and `units`.
    other_design : dict
        The design variables beside the layout, by name, if a problem of your own had any.
    network : CableNetwork or None
        The layout's cables, if the case has costs and cables.
    fleet : dict or None
        With a range of `turbines`: the counts that were `tried`, the farm's `power_mw`, and what
        `one_more` and `one_fewer` would be worth. It is the summary's entry of this name.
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
    objective: float = math.nan
    initial_objective: float | None = field(default=None, repr=False)
    given_objective: float | None = field(default=None, repr=False)
    ranked_by: Objective = field(default=ENERGY, repr=False)
    other_design: dict[str, Floats] = field(default_factory=dict, repr=False)
    network: CableNetwork | None = field(default=None, repr=False)
    fleet: dict[str, Any] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        set_frozen(self, ranked_by=for_case(self.ranked_by, self.case))
        if is_energy(self.ranked_by):
            energies = self.aep, self.initial_aep, self.given_aep
            set_frozen(self, **dict(zip(OBJECTIVE_VALUES, energies, strict=True)))

    @property
    def design(self) -> dict[str, Floats]:
        """Each design variable by name: the layout in m, as in `WindFarm`, and any others."""
        return self.other_design | {"x_turbines": self.x, "y_turbines": self.y}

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
        case = self.settings.constrained(self.case)
        layout = layout_summary(case, self.x, self.y, self.aep, self.network)
        return layout | {
            # A user's own problem may have constraints that the case knows nothing of.
            "feasible": bool(layout["feasible"] and self.feasible),
            "initial_aep_gwh": self.initial_aep,
            "given_aep_gwh": self.given_aep,
            "gain_over_given_pct": gain_pct(self.aep, self.given_aep),
            **{name: getattr(self, name) for name in OBJECTIVE_VALUES},
            **described(self.ranked_by),
            "other_design": as_lists(self.other_design),
            **({"fleet": copy.deepcopy(self.fleet)} if self.fleet else {}),
            "iterations": self.iterations,
            "stages": [dict(stage) for stage in self.stages],
            "seconds": self.seconds,
            "seed": self.seed,
            "status": self.status,
            "timings_s": dict(self.timings),
            "settings": self.settings.stored(),
            "notes": list(self.notes),
        }


def as_lists(design: dict[str, Floats]) -> dict[str, Any]:
    """Return design variables as JSON holds them."""
    return {name: values.tolist() for name, values in design.items()}
