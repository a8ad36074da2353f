"""Follow a search: keep its best feasible layout, and report progress."""

from collections.abc import Callable
from dataclasses import dataclass

from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.economics.ranking import is_energy, score
from openmdao_wflo.kernels.scoring import aep
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.feasibility import check_layout
from openmdao_wflo.starts.clock import Stop
from openmdao_wflo.starts.repair import LAST_FEW, repair_last

_CHECKED_AT_ONCE = 32  # layouts


@dataclass(frozen=True)
class Progress:
    """The state of a running optimization.

    Attributes
    ----------
    iteration : int
        Gradients taken so far.
    aep : float
        Of the latest layout, feasible or not, in GWh.
    best_aep : float or None
        Of the best feasible layout so far, in GWh.
    objective, best_objective : float or None
        The objective's values for the same two layouts.
    ranked_by : Objective
        What those are values of.
    trying : int or None
        While a range of turbines is probed, how many the latest layout has.
    """

    iteration: int
    aep: float
    best_aep: float | None
    objective: float
    best_objective: float | None
    ranked_by: Objective
    trying: int | None = None


@dataclass(frozen=True, eq=False)
class Candidate:
    """A layout in m, its AEP in GWh, and its `value` of an `objective`."""

    x: Floats
    y: Floats
    aep: float
    objective: Objective
    value: float

    @classmethod
    def scored(
        cls, case: Case, objective: Objective, x: Floats, y: Floats, precision: str = "exact"
    ) -> "Candidate":
        """Return a layout with its AEP and its objective."""
        return cls.valued(case, objective, x, y, aep(case, x, y, precision=precision))

    @classmethod
    def valued(
        cls, case: Case, objective: Objective, x: Floats, y: Floats, energy: float
    ) -> "Candidate":
        """Return a layout that yields `energy` GWh, with its objective."""
        value = energy if is_energy(objective) else objective.checked_value(case, x, y, energy)
        return cls(x, y, energy, objective, value)

    @property
    def score(self) -> float:
        """The `value`, signed so that higher is better."""
        return score(self.objective, self.value)

    def beats(self, other: "Candidate | None") -> bool:
        """Return whether it is better than `other`, or there is no other."""
        return other is None or self.score > other.score


class Incumbent:
    """Judges each layout of a search by `check_layout` in `case`, not by an optimizer's word."""

    def __init__(self, case: Case, progress: Callable[[Progress], None] | None = None) -> None:
        self._case, self._progress = case, progress
        self._best: Candidate | None = None
        self._unchecked: list[Candidate] = []  # each beats the best
        self._recent: list[Candidate] = []
        #: The layout seen last.
        self.latest: Candidate | None = None

    @property
    def best(self) -> Candidate | None:
        """The best feasible layout so far."""
        self._check()
        return self._best

    @property
    def checked_best(self) -> Candidate | None:
        """The best layout that is already known to be feasible. Asking runs no rule."""
        return self._best

    def see(self, candidate: Candidate, iteration: int = 0) -> None:
        """Note a layout that a search has reached."""
        if candidate.beats(self._best):
            self._unchecked.append(candidate)
        if self._best is None or len(self._unchecked) >= _CHECKED_AT_ONCE:
            self._check()
        self.latest, self._recent = candidate, [*self._recent, candidate][-LAST_FEW:]
        if self._progress:
            best = self.best
            self._progress(
                Progress(
                    iteration=iteration,
                    aep=candidate.aep,
                    best_aep=best.aep if best else None,
                    objective=candidate.value,
                    best_objective=best.value if best else None,
                    ranked_by=candidate.objective,
                )
            )

    def repair_recent(self, case: Case, precision: str, stop: Stop) -> None:
        """Let the last few layouts compete, each moved to where it is feasible."""
        x, y = [each.x for each in self._recent], [each.y for each in self._recent]
        for index, east, north in repair_last(self._case, x, y, stop):
            repaired = Candidate.scored(case, self._recent[index].objective, east, north, precision)
            if repaired.beats(self.best):
                self._best = repaired
        self._recent = []

    def _check(self) -> None:
        """Take the best feasible one of the waiting layouts. Those below it need no check."""
        for candidate in sorted(self._unchecked, key=lambda each: -each.score):
            if check_layout(self._case, candidate.x, candidate.y).feasible:
                self._best = candidate
                break
        self._unchecked = []
