"""What a campaign returns."""

from dataclasses import dataclass, field
from typing import Any

from openmdao_wflo.campaigns.records import StartRecord, rank, to_json
from openmdao_wflo.economics.plant_objectives import for_case
from openmdao_wflo.physics.energy import wake_free_aep
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.rules.case_rules import users_rules
from openmdao_wflo.runs.objectives import described
from openmdao_wflo.runs.results.cost_summary import costs_without_layout
from openmdao_wflo.runs.results.result import OBJECTIVE_VALUES, Result
from openmdao_wflo.runs.results.summary import described_rule, layout_summary, wake_loss_pct
from openmdao_wflo.runs.settings import Settings


@dataclass(frozen=True, eq=False)
class Campaign:
    """The outcome of `multi_start`.

    Attributes
    ----------
    best : Result or None
        Of the best feasible start. If none is feasible it is the best of the rest, so check its
        `feasible`. It is None if no start gave a layout.
    starts : tuple of StartRecord
        One for each start that ran, failed ones too, in the order of their indices.
    num_starts : int
        How many were asked for.
    status : str
        "complete" once every start has ended or failed. Otherwise "time limit", "interrupted", or
        "incomplete" where the cause is another or unknown.
    seconds : float
        The wall time of the call that ran it, without any call that it resumed.
    case : Case
        What was optimized.
    settings : object
        The options of `optimize`, as attributes, with the campaign's seed.
    """

    best: Result | None
    starts: tuple[StartRecord, ...] = field(repr=False)
    num_starts: int
    status: str
    seconds: float
    case: Case
    settings: Settings = field(repr=False)

    @property
    def seed(self) -> int:
        """The seed that repeats this campaign."""
        return self.settings.seed

    @property
    def objective(self) -> float | None:
        """The value of the objective for `best`, or None if no start gave a layout."""
        return self.best.objective if self.best else None

    @property
    def design(self) -> dict[str, Floats] | None:
        """The design variables of `best`, or None if no start gave a layout."""
        return self.best.design if self.best else None

    @property
    def best_index(self) -> int | None:
        """The index of the start that gave `best`."""
        return max(self.starts, key=rank).index if self.best else None

    def summary(self) -> dict[str, Any]:
        """Return the figures that ``wflo optimize --starts N --json`` prints.

        Returns
        -------
        dict
            The summary of `best`, with the campaign's `seed` and `seconds`, its other figures
            under `campaign`, and a list of `starts`.
        """
        summary = self.best.summary() if self.best else self._summary_without_layout()
        usual = self.case.num_turbines, summary["wake_free_aep_gwh"]
        if self.best and self.best.case is not self.case:
            usual = self.case.num_turbines, float(wake_free_aep(self.case))
        return summary | {
            "seed": self.seed,
            "seconds": self.seconds,
            "notes": [*summary["notes"], *filter(None, [failure_note(self), _repeats(self)])],
            "campaign": {
                "status": self.status,
                "best_index": self.best_index,
                "asked": self.num_starts,
                "finished": sum(start.finished for start in self.starts),
                "feasible": sum(start.feasible for start in self.starts),
                "failed": sum(start.status == "failed" for start in self.starts),
            },
            "starts": [_start_summary(start, *usual) for start in self.starts],
        }

    def _summary_without_layout(self) -> dict[str, Any]:
        case = self.settings.constrained(self.case)
        unknown = ["aep_gwh", "wake_loss_pct", "min_spacing_m", "outside_m", "initial_aep_gwh"]
        unknown += ["aep_1_degree_gwh", "given_aep_gwh", "gain_over_given_pct", *OBJECTIVE_VALUES]
        unknown += ["deepest_m"] * (case.max_depth is not None)
        unpriced = case.replace(costs=None) if case.costs else case  # so that nothing is routed
        return (
            layout_summary(unpriced, case.x, case.y, 0.0)
            | dict.fromkeys(unknown)
            | costs_without_layout(case)
            | described(for_case(self.settings.ranked_by, case))
            | {
                "feasible": False,
                "rules": [described_rule(rule) | {"margin": None} for rule in users_rules(case)],
                "iterations": 0,
                "stages": [],
                "other_design": {},
                "notes": list(case.notes),
                "status": "failed" if self.status == "complete" else self.status,
                "timings_s": {},
                "settings": self.settings.stored(),
            }
        )


def _start_summary(start: StartRecord, turbines: int, wake_free: float) -> dict[str, Any]:
    """Return a start's figures. One that lacks its own has the case's `turbines` and GWh."""
    wake_free = wake_free if start.wake_free_aep is None else start.wake_free_aep
    return to_json(start) | {
        "turbines": start.turbines or turbines,
        "wake_free_aep_gwh": wake_free,
        "wake_loss_pct": None if start.aep is None else wake_loss_pct(start.aep, wake_free),
    }


def _repeats(campaign: Campaign) -> str:
    """Return how many starts only repeated another, or "" if none."""
    ends = [(start.initial_aep, start.aep) for start in campaign.starts if start.finished]
    if not (repeats := len(ends) - len(set(ends))):
        return ""
    return (
        f"{repeats} of {len(ends)} starts began and ended at the same AEP as another. SMAST's grid"
        " has few first layouts: --random-pct gives more."
    )


def failure_note(campaign: Campaign) -> str:
    """Return how many starts failed and why the first did, or "" if none."""
    failures = [start for start in campaign.starts if start.status == "failed"]
    if not failures:
        return ""
    return (
        f"{len(failures)} of {len(campaign.starts)} starts failed. The first was"
        f" start {failures[0].index}, seed {failures[0].seed}: {failures[0].error}"
    )
