"""A user's rules and objective in a folder, which holds their names but never their code."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.economics.ranking import OBJECTIVES, as_objective
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError, finite_number
from openmdao_wflo.plant.rules.case_rules import own_rules
from openmdao_wflo.plant.rules.rule import Rule
from openmdao_wflo.runs.objectives import OWN_PROBLEM, AbsentObjective, with_units
from openmdao_wflo.runs.results.result import Result
from openmdao_wflo.runs.results.summary import described_rule, rule_margins
from openmdao_wflo.runs.settings import Settings

_ROUNDING = 1e-6  # of a value, by which another machine or a saved case may change it


def stored_settings(values: dict[str, Any]) -> Settings:
    """Return the settings of a summary or a manifest. A user's objective has only its name."""
    settings = dict(values["settings"])
    if (name := settings.get("objective", Settings.objective)) not in OBJECTIVES:
        sense, units = values["objective_sense"], values["objective_units"]
        settings["objective"] = AbsentObjective(name, sense, units)
    return Settings.from_stored(settings)


def ranking_of(settings: Settings, sense: str | None) -> Objective:
    """Return what a stored value of that `sense` is of. A user's problem is not in `settings`."""
    objective = settings.ranked_by
    return objective if sense in (None, objective.sense) else OWN_PROBLEM


def given_again(settings: Settings, objective: Objective | str | None) -> Settings:
    """Return stored `settings` with the code of their objective, if the user gives it."""
    if objective is None:
        return settings
    there, here = (
        f"{each.name!r}, to {each.sense}, in {each.units or 'no units'}"
        for each in (settings.ranked_by, as_objective(objective))
    )
    if there != here:
        raise InputError(f"objective is not the one that was run: {there} there, and {here} here")
    return dataclasses.replace(settings, objective=objective)


def rules_given_again(stored: Any, rules: Sequence[Rule] | None) -> tuple[Rule, ...]:
    """Return the `rules`, which must be those that a folder describes."""
    try:
        there = {each["name"]: (each["units"], each["tolerance"]) for each in stored or ()}
    except (KeyError, TypeError):
        raise InputError("the folder's list of rules is damaged") from None
    if there and rules is None:
        raise InputError(
            f"the run had rules of your own ({', '.join(map(str, there))}), which a folder cannot"
            " hold. In Python, give them again as rules="
        )
    given = own_rules(() if rules is None else rules)
    here = {each["name"]: (each["units"], each["tolerance"]) for each in map(described_rule, given)}
    for name in there | here:
        if name not in here:
            raise InputError(f"rules lacks the run's rule {name!r}")
        if name not in there:
            raise InputError(f"the run had no rule {name!r}. Add it later, with case.replace")
        if there[name] != here[name]:
            raise InputError(
                f"the rule {name!r} is not the one that was run: its units and tolerance are"
                f" {there[name]} there, and {here[name]} here"
            )
    return given


def check_objective(result: Result) -> None:
    """Refuse an objective that was given again, but does not give the stored value."""
    objective = result.ranked_by
    if not isinstance(objective, AbsentObjective):
        value = objective.checked_value(result.case, result.x, result.y, result.aep)
        rounding = _ROUNDING * max(abs(result.objective), abs(result.initial_objective or 0.0))
        _check_same(objective, "value", result.objective, value, rounding)


def check_margins(case: Case, stored: Sequence[dict[str, Any]]) -> None:
    """Refuse a rule that was given again, but does not give the case's layout its stored margin."""
    there = {each["name"]: each.get("margin") for each in stored}
    for rule, here in zip(case.rules, rule_margins(case, case.x, case.y), strict=True):
        was, now = (
            math.inf if margin is None else finite_number(f"the margin of {rule.label}", margin)
            for margin in (there[rule.name], here["margin"])
        )
        _check_same(rule, "least margin", was, now, rule.tolerance)


def _check_same(own: Rule | Objective, what: str, there: float, here: float, slack: float) -> None:
    if not math.isclose(there, here, rel_tol=_ROUNDING, abs_tol=slack):
        raise InputError(
            f"{own.label} is not the one that was run: its {what} for the stored layout was"
            f" {with_units(there, own.units)}, and is now {with_units(here, own.units)}"
        )
