"""The last step of a run: its final layout, and what a user must know of it."""

from weakref import WeakKeyDictionary

from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.economics.plant_objectives import PlantObjective
from openmdao_wflo.economics.ranking import is_energy
from openmdao_wflo.kernels.scoring import aep
from openmdao_wflo.plant.case import Case, is_on_lattice
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.feasibility import check_layout
from openmdao_wflo.plant.rules.case_rules import listed
from openmdao_wflo.runs.coarse_rose import false_optimum_notes, fine_aep
from openmdao_wflo.runs.final_cables import with_given_cables
from openmdao_wflo.runs.gain import Gain
from openmdao_wflo.runs.incumbent import Candidate
from openmdao_wflo.runs.objectives import with_units
from openmdao_wflo.runs.results.summary import LOSS, rule_notes, wake_notes
from openmdao_wflo.runs.settings import Settings
from openmdao_wflo.starts.repair import made_strict

_LEAST_LOSS = 1e-6  # of the AEP; moving a layout off the edge by a hair costs far less
_GIVEN: WeakKeyDictionary[Case, float | None] = WeakKeyDictionary()  # for a campaign's every start
_UNREPAIRED = "The given layout could not be made {}. --init smart makes a new one."
_JAMMED = (
    "The turbines are jammed, so the layout holds the site and the spacing only to 1 mm. A check"
    " with no tolerance may reject it."
)


def given_candidate(case: Case, objective: Objective) -> Candidate | None:
    """Return the layout that a case came with, or None if it has only a number of turbines."""
    if case not in _GIVEN:
        _GIVEN[case] = None if is_on_lattice(case) else aep(case, case.x, case.y)
    if (energy := _GIVEN[case]) is None:
        return None
    if isinstance(objective, PlantObjective) and case.cables:
        return with_given_cables(case, objective, energy)
    return Candidate.valued(case, objective, case.x, case.y, energy)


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
        return candidate if is_known else Candidate.scored(case, candidate.objective, x, y), said

    best, said = exact(searched or start or latest)
    if start and searched is not start and start.beats(best):
        best, said = exact(start)
    notes.extend(said)
    return best


def verdict_notes(case: Case, settings: Settings, final: Candidate) -> list[str]:
    """Return what speaks against an optimized layout."""
    constrained, given = settings.constrained(case), given_candidate(case, final.objective)
    fine = fine_aep(case, final.x, final.y)
    given_fine = None if given is None else fine_aep(case, case.x, case.y)
    notes = wake_notes(case) + false_optimum_notes(case, fine, given_fine)
    if case.rules or settings.init == "given":
        verdict = check_layout(constrained, final.x, final.y)
        notes += rule_notes(case, verdict)
        if settings.init == "given" and not verdict.feasible:
            # The nearest layout may hold the rule at fault, and break the site or spacing instead.
            broken = verdict.broken | check_layout(constrained, case.x, case.y).broken
            rules = [rule for rule in case.rules if rule.name in broken]
            notes.append(_UNREPAIRED.format(f"to hold {listed(rules)}" if rules else "feasible"))
    if given is None:
        return notes
    restart = "" if settings.init == "given" else " To improve on it, give --init given."
    rivals = [("", final, given, restart)]
    if fine is not None and given_fine is not None:
        ours, own = (
            Candidate.valued(case, each.objective, each.x, each.y, energy)
            for each, energy in ((final, fine), (given, given_fine))
        )
        rivals.append((" on 1-degree bins", ours, own, " Optimize on those, with --sector-step 1."))
    gain = Gain(case, final)
    for bins, ours, own, advice in rivals:
        if gain(own, ours) < -_LEAST_LOSS:
            return [*notes, f"{LOSS} {_loss(ours, own, bins)}{_excuse(constrained)}.{advice}"]
    return notes


def _loss(ours: Candidate, own: Candidate, bins: str) -> str:
    if is_energy(objective := ours.objective):
        less, its = f"{100 * (1 - ours.aep / own.aep):.3g} % less", f"{own.aep:.4f} GWh"
    else:
        less = f"a worse {objective.name} ({with_units(ours.value, objective.units)})"
        its = with_units(own.value, objective.units)
    return f"{less}{bins} than the case's own layout ({its})"


def _excuse(constrained: Case) -> str:
    """Return what the case's own layout breaks, as the end of a sentence."""
    verdict = check_layout(constrained, constrained.x, constrained.y)
    if verdict.feasible:
        return ""
    broken = [rule.label for rule in constrained.rules if rule.name in verdict.broken]
    return f", which breaks {' and '.join(broken) or 'the site or the spacing'}"
