"""The price of energy in each record of a time series."""

import re

import numpy as np

from openmdao_wflo.files.read_options import WindOptions
from openmdao_wflo.files.tables.columns import squashed
from openmdao_wflo.files.tables.table import Table
from openmdao_wflo.files.tables.wind_columns import PRICE, add_note
from openmdao_wflo.plant.checks import Flags, Floats

_UNIT = re.compile(r"([a-z]*?)(?:per)?(?:([mk])wh)?")
_CENTS = ("c", "ct", "cent", "cents", "p")
_SYMBOLS = {"€": "EUR|EURO", "£": "GBP", "$": "..D|MXN|CLP|ARS|BRL"}


def receive_prices(
    table: Table, options: WindOptions, usable: Flags, directions: Floats, speeds: Floats
) -> None:
    """Give `options.prices` the `usable` records, of these directions and speeds, if it asks."""
    if (series := options.prices) is None or PRICE not in table:
        return
    if all(map(table.is_empty, table.places(PRICE))) and PRICE not in table.headers:
        return
    place = table.places(PRICE)[0]
    if not (series.is_wanted or PRICE in table.headers):
        advice = table.advice(PRICE, (table.header or [])[place])
        add_note(table, options.notes, f"the costs state a price. To use this one, give {advice}")
        return
    table.use(table.place(PRICE))
    prices = table.numbers_at(place, PRICE, gaps=True) * _factor(table, series.currency)
    gaps = np.isnan(prices) & usable
    if gaps.any() and (not options.skip_gaps or gaps.sum() == usable.sum()):
        raise table.error(
            f"price is missing. Fill the {gaps.sum():,} record(s) with such gaps, or ask to skip"
            " gaps (--skip-gaps)",
            int(gaps.argmax()),
        )
    if gaps.any():
        add_note(table, options.notes, f"{gaps.sum():,} record(s) count only for the wind.")
    series.records = directions, speeds, prices[usable]


def _factor(table: Table, currency: str) -> float:
    """Return what turns the column into the costs' `currency` for a MWh."""
    unit, cell = table.heading(PRICE).unit, (table.header or [])[table.place(PRICE)]
    found, ours = _UNIT.fullmatch(squashed(unit)), squashed(currency)
    is_foreign = any(
        symbol in cell and symbol not in currency and not re.fullmatch(codes, ours.upper())
        for symbol, codes in _SYMBOLS.items()
    )
    if not found or is_foreign or found[1].replace("euro", "eur") not in ("", ours, *_CENTS):
        raise table.error(f"{cell[:60]!r} must be in {currency}/MWh or /kWh, as the costs are")
    return (1e3 if found[2] == "k" else 1.0) * (0.01 if found[1] in _CENTS else 1.0)
