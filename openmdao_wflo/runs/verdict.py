"""The last step of a run: its final layout, and what a user must know of it."""

from weakref import WeakKeyDictionary

from openmdao_wflo.kernels.scoring import aep
from openmdao_wflo.plant.case import Case, is_on_lattice
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.feasibility import check_layout
from openmdao_wflo.runs.coarse_rose import false_optimum_notes, fine_aep
from openmdao_wflo.runs.incumbent import Candidate
from openmdao_wflo.runs.results.summary import LOSS, wake_notes
from openmdao_wflo.runs.settings import Settings
from openmdao_wflo.starts.repair import made_strict

_LEAST_LOSS = 1e-6  # of the AEP; moving a layout off the edge by a hair costs far less
_GIVEN: WeakKeyDictionary[Case, float | None] = WeakKeyDictionary()  # for a campaign's every start
_JAMMED = (
    "The turbines are jammed, so the layout holds the site and the spacing only to 1 mm. A check"
    " with no tolerance may reject it."
)


def given_aep(case: Case) -> float | None:
    """Return the GWh of the layout that a case came with, or None if it has only a number."""
    if case not in _GIVEN:
        _GIVEN[case] = None if is_on_lattice(case) else aep(case, case.x, case.y)
    return _GIVEN[case]


def strictly(constrained: Case, x: Floats, y: Floats, notes: list[str]) -> tuple[Floats, Floats]:
    """Return a feasible layout such that it needs no tolerance, or add to `notes` that it does."""
    if not check_layout(constrained, x, y).feasible:
        return x, y
    if (strict := made_strict(constrained, x, y)) is None:
        notes.append(_JAMMED)
    return strict or (x, y)


def final_layout(
    case: Case,
    constrained: Case,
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
        x, y = strictly(constrained, candidate.x, candidate.y, said)
        is_known = candidate is start and x is candidate.x
        return candidate if is_known else Candidate.scored(case, x, y), said

    best, said = exact(searched or start or latest)
    if start and searched is not start and start.aep > best.aep:
        best, said = exact(start)
    notes.extend(said)
    return best


def verdict_notes(case: Case, settings: Settings, final: Candidate) -> list[str]:
    """Return what speaks against an optimized layout."""
    constrained, given = settings.constrained(case), given_aep(case)
    fine = fine_aep(case, final.x, final.y)
    given_fine = None if given is None else fine_aep(case, case.x, case.y)
    notes = wake_notes(case) + false_optimum_notes(case, fine, given_fine)
    if settings.init == "given" and not check_layout(constrained, final.x, final.y).feasible:
        notes.append("The given layout could not be made feasible. --init smart makes a new one.")
    restart = "" if settings.init == "given" else " To improve on it, give --init given."
    for bins, ours, own, advice in (
        ("", final.aep, given, restart),
        (" on 1-degree bins", fine, given_fine, " Optimize on those, with --sector-step 1."),
    ):
        if ours is not None and own and ours < (1 - _LEAST_LOSS) * own:
            obeys = check_layout(constrained, case.x, case.y).feasible
            excuse = "" if obeys else ", which breaks the site or the spacing"
            loss = f"{100 * (1 - ours / own):.3g} % less{bins}"
            layout = f"the case's own layout ({own:.4f} GWh){excuse}"
            return [*notes, f"{LOSS} {loss} than {layout}.{advice}"]
    return notes
