"""The last step of a run: its final layout, and what a user must know of it."""

from openmdao_wflo.kernels.scoring import aep
from openmdao_wflo.plant.case import Case, is_on_lattice
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.feasibility import check_layout
from openmdao_wflo.runs.coarse_rose import false_optimum_notes
from openmdao_wflo.runs.summary import LOSS, wake_notes
from openmdao_wflo.runs.watcher import Candidate
from openmdao_wflo.starts.repair import made_strict

_LEAST_LOSS = 1e-6  # of the AEP; moving a layout off the edge by a hair costs far less
_JAMMED = (
    "The turbines are jammed, so the layout holds the site and the spacing only to 1 mm. A check"
    " with no tolerance may reject it."
)


def given_aep(case: Case) -> float | None:
    """Return the GWh of the layout that a case came with, or None if it has only a number."""
    return None if is_on_lattice(case) else aep(case, case.x, case.y)


def strictly(rules: Case, x: Floats, y: Floats, notes: list[str]) -> tuple[Floats, Floats]:
    """Return a feasible layout such that it needs no tolerance, or add to `notes` that it does."""
    if not check_layout(rules, x, y).feasible:
        return x, y
    if (strict := made_strict(rules, x, y)) is None:
        notes.append(_JAMMED)
    return strict or (x, y)


def final_layout(
    case: Case,
    rules: Case,
    start: Candidate | None,
    searched: Candidate | None,
    latest: Candidate,
    notes: list[str],
) -> Candidate:
    """Return the best feasible layout with its exact AEP, or else the `latest`.

    The best `start` has an exact AEP. That of the best `searched` one need not be, so it must win
    again.
    """

    def exact(candidate: Candidate) -> tuple[Candidate, list[str]]:
        said: list[str] = []
        x, y = strictly(rules, candidate.x, candidate.y, said)
        is_known = candidate is start and x is candidate.x
        return candidate if is_known else Candidate.scored(case, x, y), said

    best, said = exact(searched or start or latest)
    if start and searched is not start and start.aep > best.aep:
        best, said = exact(start)
    notes.extend(said)
    return best


def verdict_notes(case: Case, rules: Case, final: Candidate, given: float | None) -> list[str]:
    """Return what speaks against an optimized layout. The case's own gave `given` GWh."""
    notes = wake_notes(case) + false_optimum_notes(case, final.x, final.y, given is not None)
    if given and final.aep < (1 - _LEAST_LOSS) * given:
        obeys = check_layout(rules, case.x, case.y).feasible
        notes.append(
            f"{LOSS} {100 * (1 - final.aep / given):.3g} % less than the case's own layout"
            f" ({given:.4f} GWh){'' if obeys else ', which breaks the site or the spacing'}. To"
            " improve on that one, start from it with --init given."
        )
    return notes
