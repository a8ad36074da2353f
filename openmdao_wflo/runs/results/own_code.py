"""A user's rules and objective in a folder, which holds their names but never their code."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.economics.plant_objectives import for_case
from openmdao_wflo.economics.ranking import as_objective, is_built_in
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError, finite_array, finite_number, same_length
from openmdao_wflo.plant.rules.case_rules import own_rules, users_rules
from openmdao_wflo.plant.rules.rule import Rule
from openmdao_wflo.runs.objectives import OWN_PROBLEM, AbsentObjective, with_units
from openmdao_wflo.runs.results.layout_readers import layout_readers
from openmdao_wflo.runs.results.result import Result
from openmdao_wflo.runs.results.summary import described_rule, rule_margins
from openmdao_wflo.runs.settings import Settings

_ROUNDING = 1e-6  # of a value, by which another machine or a saved case may change it


def stored_settings(values: dict[str, Any]) -> Settings:
    """Return the settings of a summary or a manifest. A user's objective has only its name."""
    settings = dict(values["settings"])
    name = settings.get("objective", Settings.objective)
    # A user's objective may be named "lcoe". A user's problem has the default's name in `settings`.
    if name != Settings.objective and not values.get("objective_built_in"):
        sense, units = values["objective_sense"], values["objective_units"]
        settings["objective"] = AbsentObjective(name, sense, units)
    return Settings.from_stored(settings)


def ranking_of(settings: Settings, sense: str | None) -> Objective:
    """Return what a stored value of that `sense` is of. A user's problem is not in `settings`."""
    objective = settings.ranked_by
    return objective if sense in (None, objective.sense) else OWN_PROBLEM


def given_again(settings: Settings, objective: Objective | str | None, case: Case) -> Settings:
    """Return stored `settings` with the code of their objective, if the user gives it."""
    if objective is None:
        return settings
    run, given = settings.ranked_by, as_objective(objective)
    if run.name == given.name and is_built_in(run) != is_built_in(given):
        whose = "the built-in" if is_built_in(run) else "your own"
        raise InputError(f"objective is not the one that was run, which was {whose} {run.name!r}")
    if is_built_in(run):
        run = for_case(run, case)
        given = run if given.name == run.name else given
    there, here = (
        f"{each.name!r}, to {each.sense}, in {each.units or 'no units'}" for each in (run, given)
    )
    if there != here:
        raise InputError(f"objective is not the one that was run: {there} there, and {here} here")
    return dataclasses.replace(settings, objective=objective)


def stored_rules(stored: Any) -> dict[str, tuple[Any, Any]]:
    """Return the units and the tolerance of each rule that a folder describes, by name."""
    try:
        return {each["name"]: (each["units"], each["tolerance"]) for each in stored or ()}
    except (KeyError, TypeError):
        raise InputError("the folder's list of rules is damaged") from None


def rules_given_again(stored: Any, rules: Sequence[Rule] | None) -> tuple[Rule, ...]:
    """Return the `rules`, which must be those that a folder describes."""
    there = stored_rules(stored)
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
    if not (isinstance(objective, AbsentObjective) or is_built_in(objective)):
        value = objective.checked_value(result.case, result.x, result.y, result.aep)
        rounding = _ROUNDING * max(abs(result.objective), abs(result.initial_objective or 0.0))
        _check_same(objective, "value", result.objective, value, rounding)


def least_margins(described: Iterable[dict[str, Any]]) -> dict[str, float | None]:
    """Return the margin of each rule by name, from what `rule_margins` gave or a folder holds."""
    return {
        each["name"]: None
        if (margin := each.get("margin")) is None
        else finite_number(f"the margin of the rule {each['name']!r}", margin)
        for each in described
    }


def check_margins(result: Result, stored: Iterable[dict[str, Any]]) -> None:
    """Refuse a rule that was given again, but does not give the layout its stored margin."""
    there = least_margins(stored)
    here = least_margins(rule_margins(result.case, result.x, result.y))
    for rule in (rule for rule in users_rules(result.case) if rule.name in there):
        was, now = (
            math.inf if margin is None else margin for margin in (there[rule.name], here[rule.name])
        )
        _check_same(rule, "least margin", was, now, rule.tolerance)


def given_layout_keys(result: Result) -> dict[str, list[float]]:
    """Return the case's own layout as keys of a summary, if the user's code reads that layout."""
    case, x, y = result.case, result.x, result.y
    is_moved = not np.array_equal([case.x, case.y], [x, y])
    if is_moved and layout_readers(case, result.settings.ranked_by, x, y):
        return {"given_x_m": case.x.tolist(), "given_y_m": case.y.tolist()}
    return {}


def with_given_layout(case: Case, summary: dict[str, Any]) -> Case:
    """Undo `given_layout_keys`, for a `case` that has the optimized layout."""
    if "given_x_m" not in summary:
        return case
    x, y = (finite_array(key, summary[key]) for key in ("given_x_m", "given_y_m"))
    same_length(given_x_m=x, given_y_m=y, turbines=case.x)
    return case.replace(x=x, y=y)


def _check_same(own: Rule | Objective, what: str, there: float, here: float, slack: float) -> None:
    if not math.isclose(there, here, rel_tol=_ROUNDING, abs_tol=slack):
        raise InputError(
            f"{own.label} is not the one that was run: its {what} for the stored layout was"
            f" {with_units(there, own.units)}, and is now {with_units(here, own.units)}"
        )
