"""An objective as a run reports it: in words, and by name where its code is absent."""

from dataclasses import dataclass
from typing import Any

from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.economics.ranking import as_objective, is_built_in, is_energy
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError

ENERGY = as_objective(None)


@dataclass(frozen=True)
class AbsentObjective(Objective):
    """Names and orders values that were computed elsewhere, and cannot compute another."""

    name: str
    sense: str
    units: str | None = None

    def value(self, case: Case, x: Any, y: Any, aep: Any) -> Any:
        raise InputError(
            f"{self.label} is code of your own, which a folder cannot hold. In Python, give it"
            " again as objective="
        )


#: What the driver of a user's own problem minimizes, as that driver scales it.
OWN_PROBLEM = AbsentObjective("problem", "minimize")


def described(objective: Objective) -> dict[str, Any]:
    """Return the keys of a summary that say what its objective is."""
    keys = {f"objective_{key}": getattr(objective, key) for key in ("name", "sense", "units")}
    # A user's own objective may be named "lcoe" too.
    return keys | {"objective_built_in": is_built_in(objective)}


def with_units(value: float, units: str | None) -> str:
    """Return a value of any size as text."""
    return f"{value + 0.0:.7g} {units or ''}".rstrip()


def named_value(objective: Objective, value: float) -> str:
    """Return text such as "lcoe 104.85 EUR/(MW*h)". The AEP is known by its unit."""
    if is_energy(objective):
        return f"{value:.3f} GWh"
    return f"{objective.name} {with_units(value, objective.units)}"
