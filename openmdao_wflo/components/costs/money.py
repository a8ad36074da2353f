"""Amounts of money as OpenMDAO variables."""

from typing import Any

from openmdao_wflo.plant.case import Case

_KNOWN = "USD"  # the only currency among OpenMDAO's units


def money(case: Case, description: str, per_mwh: bool = False) -> dict[str, Any]:
    """Return the `units` and `desc` of an amount in the case's currency, or of one for a MWh."""
    currency = case.costs.currency if case.costs else "the currency of the cables"
    if currency == _KNOWN:
        return {"units": f"{_KNOWN}/(MW*h)" if per_mwh else _KNOWN, "desc": description}
    return {"units": None, "desc": f"{description}, in {currency}{'/MWh' * per_mwh}"}
