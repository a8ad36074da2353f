"""Tell whether a model failed only because an optimizer left the feasible layouts."""

import numpy as np

from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.plant.case import Case, without_rules
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.rules.rule import Rule
from openmdao_wflo.starts.repair import is_strict


def undefined_outside(case: Case, objective: Objective, x: Floats, y: Floats, aep: float) -> str:
    """Return which of a user's functions fails at an infeasible layout in m, and how.

    Return "" if none does, or if the layout is feasible. A table may end just at the site's edge,
    so no tolerance applies.
    """
    is_feasible, faults = is_strict(without_rules(case), x, y), []
    functions: list[Objective | Rule] = [objective, *case.rules]
    for own in functions:
        try:
            with np.errstate(all="ignore"):
                if isinstance(own, Objective):
                    own.checked_value(case, x, y, aep)
                    own.checked_gradient(case, x, y, aep)
                else:
                    is_feasible &= own.worst(case, x, y)[0] >= 0
                    own.linearized(case, x, y, 0.0)
        except Exception as error:
            faults.append(f"{own.label} is not defined ({type(error).__name__}: {error})")
    return "" if is_feasible else " and ".join(faults)
