"""A column's cells as numbers in the package's units."""

import math
from collections.abc import Callable

import numpy as np

from openmdao_wflo.files.tables import cells as cell_text
from openmdao_wflo.files.tables.columns import Column
from openmdao_wflo.plant.checks import Floats, InputError

_Error = Callable[[str, int | None], InputError]  # from a cause and any row


def column_numbers(
    cells: list[str], column: Column, unit: str, mark: str | None, error: _Error, *, gaps: bool
) -> Floats:
    """Read `cells` that are headed by `unit`, with the file's decimal `mark`.

    If `gaps` are allowed, they become NaN.
    """
    factor = _factor(column, unit, error, None)
    values = cell_text.plain_numbers(cells, mark)
    if values is None:
        distinct = _distinct_numbers(cells, column, unit, mark, error, gaps)
        values = np.fromiter(map(distinct.__getitem__, cells), float, len(cells))
    else:
        with np.errstate(over="ignore"):
            values *= factor
    for row in np.flatnonzero(np.isinf(values)).tolist():
        raise error(f"{column.name} is too large to be a number", row)
    return values


def _distinct_numbers(
    cells: list[str], column: Column, unit: str, mark: str | None, error: _Error, gaps: bool
) -> dict[str, float]:
    """Read each distinct cell once. It may hold a unit, a word or a gap."""
    factors = {"": _factor(column, unit, error, None)}
    values = dict.fromkeys(cells, math.nan)
    for cell in values:
        text, own_unit = cell_text.split_unit(cell)
        if own_unit not in factors:
            row = cells.index(cell)
            factors[own_unit] = _factor(column, own_unit, error, row)
            if unit and factors[own_unit] != factors[""]:
                raise error(f"{column.name} is in {own_unit}, but headed {unit}", row)
        try:
            values[cell] = cell_text.to_number(text, mark) * factors[own_unit]
        except ValueError as cause:
            values[cell] = column.words.get(text.lower(), math.nan)
            if math.isnan(values[cell]) and not (gaps and cell_text.is_gap(text)):
                shown = f"{text[:40]!r}, which {cause}" if text else "empty"
                raise error(f"{column.name} is {shown}", cells.index(cell)) from None
    if not unit and len(set(factors.values())) > 1:
        for cell, value in values.items():
            if abs(value) > 0 and not cell_text.split_unit(cell)[1]:
                message = f"{column.name} has no unit here, but has one in other rows"
                raise error(message, cells.index(cell))
    return values


def _factor(column: Column, unit: str, error: _Error, row: int | None) -> float:
    factor = column.factor(unit)
    if factor is None:
        known = ", ".join(list(column.units)[:3])
        raise error(f"{column.name} is in {unit!r}, but must be in one of: {known}", row)
    return factor
