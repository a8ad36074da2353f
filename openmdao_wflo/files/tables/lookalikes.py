"""Telling a column from one that only has its name, as the rotor's speed is headed "rotor"."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from openmdao_wflo.files.tables import cells as cell_text
from openmdao_wflo.files.tables.column_numbers import column_numbers
from openmdao_wflo.files.tables.columns import Column, squashed
from openmdao_wflo.plant.checks import Floats, InputError

if TYPE_CHECKING:
    from openmdao_wflo.files.tables.table import Table


def between(low: float, high: float) -> Callable[[Floats], bool]:
    """Return the test that any of a column's values is within a range."""
    return lambda values: bool(((values >= low) & (values <= high)).any())


def plausible_numbers(table: "Table", index: int, column: Column) -> Floats:
    """Return the numbers among the cells at `index`, or none if they cannot be this `column`."""
    heading = table.headings(column).get(index)
    unit = heading.unit if heading and column.factor(heading.unit) else ""
    cells = table.text_at(index)
    numbers = set(filter(cell_text.is_number, set(cells)))
    cells = [
        cell if column.units else cell_text.split_unit(cell)[0] for cell in cells if cell in numbers
    ]
    try:
        values = column_numbers(cells, column, unit, table.decimal_mark, table.error, gaps=False)
    except InputError:
        # Numbers that are hard to read may still matter, unless their unit is another quantity's.
        if any(column.factor(cell_text.split_unit(cell)[1]) is None for cell in cells):
            return np.zeros(0)
        raise
    return values if len(values) and column.is_plausible(values) else np.zeros(0)


def forget_lookalikes(table: "Table", column: Column) -> None:
    """Forget each place that has only a short name of this column, and values that do not suit."""
    for index in table.places(column) if table.header and column not in table.headers else ():
        is_full_name = squashed(column.name) in squashed((table.header or [])[index])
        has_other_unit = column.factor(table.headings(column)[index].unit) is None
        if not is_full_name and (
            has_other_unit or not len(plausible_numbers(table, index, column))
        ):
            table.forget(column, index)
