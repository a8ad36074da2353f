"""The units of a user's rule or objective, as those of an OpenMDAO variable."""

from typing import Any

from openmdao.utils.units import simplify_unit, valid_units

from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.plant.rules.rule import Rule


def checked_units(own: Rule | Objective) -> str | None:
    """Return the units of a rule or an objective, or None unless OpenMDAO knows them."""
    try:
        is_known = own.units and valid_units(own.units) and simplify_unit(own.units)
    except Exception:  # OpenMDAO evaluates the text as Python, which may fail in any way
        return None
    return own.units if is_known else None


def output_metadata(own: Rule | Objective, description: str) -> dict[str, Any]:
    """Return the `units` and `desc` of an output. Units that OpenMDAO lacks go into the latter."""
    if (units := checked_units(own)) is None and own.units:
        description += f", in {own.units}"
    return {"units": units, "desc": description}
