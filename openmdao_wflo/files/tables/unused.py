"""What becomes of the columns that a table's reader did not use."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from openmdao_wflo.files.tables.columns import Column
from openmdao_wflo.files.tables.lookalikes import plausible_numbers
from openmdao_wflo.files.tables.stray_units import account_for_stray_units
from openmdao_wflo.files.text import code_page_note

if TYPE_CHECKING:
    from openmdao_wflo.files.tables.table import Table

_MOST_NAMED = 60


def account_for_columns(table: "Table", columns: Sequence[Column]) -> list[str]:
    """Refuse an unused column that could change the result, and return the notes on the others."""
    unused = [i for i in range(table.width) if i not in table.used_places and not table.is_empty(i)]
    numeric, _ = table.spare_columns()
    for column in columns:
        places = table.places(column)
        if column.if_unused and table.used_places.isdisjoint(places):
            for index in sorted(set(places).intersection(unused)):
                if any(cell.strip(" 0.,") for cell in table.text_at(index)):
                    raise table.error(f"{table.label(index)} {column.if_unused}")
        for index in unused if table.header and not places and column not in table.headers else ():
            is_suggested = index in numeric and column.is_suggested_by((table.header or [])[index])
            if is_suggested and len(plausible_numbers(table, index, column)):
                raise table.error(
                    f"{table.label(index)} may be the {column.name} column. If it is, call it"
                    f" that. Otherwise {table.way_out(column)}"
                )
    notes = [note for column in columns for note in account_for_stray_units(table, column)]
    if unused:
        named = ", ".join(map(table.label, unused[:_MOST_NAMED]))
        more = f" and {len(unused) - _MOST_NAMED:,} more" if len(unused) > _MOST_NAMED else ""
        notes.append(f"{Path(table.path).name}: did not use {named}{more}.")
    if table.code_page_assumed:
        names = {i for column in columns if not column.units for i in table.places(column)}
        if not all("".join(table.text_at(i)).isascii() for i in names & table.used_places):
            notes.append(code_page_note(table.path))
    return notes
