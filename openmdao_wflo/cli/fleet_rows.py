"""The rows that ``wflo optimize`` prints of its choice among counts of turbines."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from openmdao_wflo.cli.cost_rows import millions


def fleet_rows(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """Return a summary's `fleet` for people, or nothing if the run had no range."""
    if not (fleet := summary.get("fleet")):
        return []
    cap = "" if fleet["max_mw"] is None else f" (at most {fleet['max_mw']:g})"
    chosen = f"{fleet['turbines']} of {fleet['least']} to {fleet['most']}"
    return [
        ("Turbines", f"{chosen}, with {fleet['power_mw']:.6g} MW{cap}"),
        *(("" if row else "Probes", text) for row, text in enumerate(_probes(summary))),
        ("One more", _worth(summary, fleet["one_more"])),
        ("One fewer", _worth(summary, fleet["one_fewer"])),
    ]


def _probes(summary: dict[str, Any]) -> Iterator[str]:
    """Yield a line for each effort, since only probes of the same effort compare fairly."""
    for turns, rows in groupby(summary["fleet"]["tried"], key=lambda row: row["turns"]):
        values = (f"{row['turbines']}: {_value(summary, row['objective'])}" for row in rows)
        yield f"{f'{turns} turns' if turns else 'SMAST'}, {', '.join(values)}"


def _value(summary: dict[str, Any], value: float) -> str:
    is_money = summary["objective_units"] == summary.get("currency", "")
    return millions(value) if is_money else f"{value:.6g}"


def _worth(summary: dict[str, Any], worth: dict[str, Any]) -> str:
    if (change := worth["objective_change"]) is None:
        return f"unknown: {worth['reason']}"
    is_loss = change < 0 if summary["objective_sense"] == "maximize" else change > 0
    energy = f"{worth['aep_change_gwh']:+.4f} GWh"
    amount = f"{'+' * (change >= 0)}{_value(summary, change)} {summary['objective_units'] or ''}"
    name = summary["objective_name"]
    facts = [
        "" if name == "aep" else f"{name} {amount.rstrip()}",
        energy,
        f"type {worth['type']}" * (len(summary["turbine_types"]) > 1),
        "outside the range" * (not worth["within_range"]),
        "over the cap" * (not worth["within_cap"]),
    ]
    return f"{'a loss' if is_loss else 'a gain'}: {', '.join(filter(None, facts))}"
