"""The rows that the commands print of a plant's costs."""

from typing import Any


def cost_rows(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """Return a summary's costs for people, or nothing if it has none."""
    if summary.get("investment") is None:
        return []
    currency, lcoe, npv = (summary[key] for key in ("currency", "lcoe_per_mwh", "npv"))
    parts = ", ".join(
        f"{part}s {millions(summary[f'{part}_cost'])}"
        for part in ("turbine", "foundation", "cable")
    )
    rows = [
        ("LCOE", lcoe is not None and f"{lcoe:.4f} {currency}/MWh"),
        ("NPV", npv is not None and f"{millions(npv)} {currency}"),
        ("Investment", f"{millions(summary['investment'])} {currency} ({parts})"),
    ]
    return [(label, text) for label, text in rows if text] + cable_rows(summary)


def cable_rows(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """Return the length of a summary's cables, in all and by type."""
    if not (feeders := summary["feeders"]):
        return []
    kinds = ", ".join(
        f"{kind['length_m'] / 1e3:.3f} km for {kind['carries']}" for kind in summary["cable_types"]
    )
    count = f"{' + '.join(map(str, feeders))} feeder{'s' * (sum(feeders) != 1)}"
    return [("Cables", f"{summary['cable_length_m'] / 1e3:.3f} km with {count} ({kinds})")]


def plant_value(objective: str, value: float) -> str:
    """Return a value of a built-in objective as its own row has it, without units."""
    return millions(value) if objective == "npv" else f"{value:.4f}"


def millions(amount: float) -> str:
    """Return an amount of money as text such as "75.282 M"."""
    return f"{amount / 1e6:.3f} M" if abs(amount) >= 1e5 else f"{amount:.6g}"
