"""Find a user's code that reads the case's own layout, as a rule for micrositing does."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.economics.ranking import is_built_in
from openmdao_wflo.physics.energy import wake_free_aep
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, set_frozen
from openmdao_wflo.plant.rules.case_rules import general_rules
from openmdao_wflo.plant.rules.probe_layouts import probe_layouts

_Call = tuple[str, Callable[..., Any], tuple[Any, ...]]  # a label, a method and its arguments


def layout_readers(case: Case, objective: Objective, x: Floats, y: Floats) -> list[str]:
    """Return the labels of the code whose result for (x, y) depends on `case.x` or `case.y`."""
    readers: list[_Call] = [(rule.label, rule.margin, (x, y)) for rule in general_rules(case)]
    if not is_built_in(objective):
        readers.append((objective.label, objective.value, (x, y, wake_free_aep(case, x, y))))
    if not readers:
        return []
    # The rough layout wakes a penalty that begins only at some distance from the case's own.
    others = [_moved(case, x, y), _moved(case, *probe_layouts(case, 1)[0])]
    return [label for label, code, point in readers if _differs(code, point, case, others)]


def _moved(case: Case, x: Floats, y: Floats) -> Case:
    moved = copy.copy(case)  # `replace` would try the rules, and might refuse them
    set_frozen(moved, x=np.array(x), y=np.array(y))
    return moved


def _differs(
    code: Callable[..., Any], point: tuple[Any, ...], case: Case, others: list[Case]
) -> bool:
    try:
        with np.errstate(all="ignore"):
            own = code(case, *point)
            return not all(np.array_equal(own, code(other, *point)) for other in others)
    except Exception:  # code that fails, or is absent, must not cost a run its result
        return True
