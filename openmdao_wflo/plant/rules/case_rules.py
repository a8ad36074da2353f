"""The rules of a case, taken together."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from openmdao_wflo.plant.checks import InputError, positive_number
from openmdao_wflo.plant.own_code_checks import check_name_and_units, replaced_methods
from openmdao_wflo.plant.rules.elementwise import ElementwiseRule
from openmdao_wflo.plant.rules.pair_rule import PairRule
from openmdao_wflo.plant.rules.rule import BuiltIn, Rule
from openmdao_wflo.plant.rules.site_rule import SiteRule
from openmdao_wflo.plant.rules.spacing_rule import SpacingRule

if TYPE_CHECKING:
    from openmdao_wflo.plant.case import Case


def all_rules(case: "Case") -> tuple[Rule, ...]:
    """Return the site ("boundary"), the spacing ("spacing"), and then the case's own rules."""
    return SiteRule(case.boundary), SpacingRule(case.min_spacing), *case.rules


def pair_rules(case: "Case") -> list[PairRule]:
    """Return the spacing, and then the case's own rules on pairs."""
    return [rule for rule in all_rules(case) if isinstance(rule, PairRule)]


def general_rules(case: "Case") -> list[Rule]:
    """Return the rules that can judge only a whole layout."""
    return [rule for rule in case.rules if not isinstance(rule, ElementwiseRule)]


def listed(rules: Iterable[Rule]) -> str:
    """Return the rules' names for a message, such as "the rules 'noise' and 'depth'"."""
    *others, last = (repr(rule.name) for rule in rules)
    return f"the rules {', '.join(others)} and {last}" if others else f"the rule {last}"


def typical_slope(rule: Rule, case: "Case") -> float:
    """Return about how much the margin changes in 1 m near its limit, or 1 if it is flat.

    A margin that is divided by this is roughly a length in m, which a driver can scale as such.
    """
    if isinstance(rule, ElementwiseRule):
        probes = rule.probes(case)
        margin, slopes = rule.margin_at(*probes), np.hypot(*rule.slopes_at(*probes))
    else:
        by_x, by_y = rule.checked_slopes(case, case.x, case.y)
        margin = rule.checked_margin(case, case.x, case.y)
        slopes = np.sqrt((by_x * by_x + by_y * by_y) @ ~case.fixed)
    margin, slopes = margin[slopes > 0], slopes[slopes > 0]
    nearest = slopes[np.argsort(abs(margin), kind="stable")[:16]]
    return float(np.median(nearest)) if len(nearest) else 1.0


def users_rules(case: "Case") -> tuple[Rule, ...]:
    """Return the rules that are a user's code, which no file can hold."""
    return tuple(rule for rule in case.rules if not isinstance(rule, BuiltIn))


def own_rules(given: Any, built_in: Iterable[Rule] = ()) -> tuple[Rule, ...]:
    """Return the argument `rules` of a case as a tuple, and refuse what is not a list of rules.

    Those that followed from another case's arguments give way to this one's, the `built_in`.
    """
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"rules must be a list of Rules, not {type(given).__name__}")
    kept = (rule for rule in given if not isinstance(rule, BuiltIn))
    rules, taken = (*kept, *built_in), {SiteRule.name, SpacingRule.name}
    for rule in rules:
        if isinstance(rule, type) and issubclass(rule, Rule):
            raise InputError(f"rules must hold instances: write {rule.__name__}(), not the class")
        if not isinstance(rule, Rule):
            raise InputError(f"rules must hold Rules, not {type(rule).__name__}")
        check_name_and_units("rule", rule)
        _check_methods(rule)
        if rule.name in taken:
            raise InputError(f"the case already has a rule named {rule.name!r}")
        taken.add(rule.name)
        positive_number(f"the tolerance of {rule.label}", rule.tolerance)
    return rules


def _check_methods(rule: Rule) -> None:
    """Refuse a user's method that replaces one on which the package relies."""
    for method in replaced_methods(rule):
        if method not in rule._open_methods:
            raise InputError(
                f"the method {method!r} of {rule.label} hides one that the package needs: give it"
                f" another name. A rule of its kind may write {', '.join(rule._open_methods)}"
            )
