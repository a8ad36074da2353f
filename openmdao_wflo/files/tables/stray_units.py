"""Units that a table states away from their column: in its title, or in a column of units."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from openmdao_wflo.files.tables.columns import Column, squashed

if TYPE_CHECKING:
    from openmdao_wflo.files.tables.table import Table

_IN_TITLE = re.compile(r"(?:\bin\s+|\bunits?\s*[:=]?\s*|[\[(])([a-z/]+)", re.IGNORECASE)
_WITH_DEFAULT_UNIT = ("x", "wind_speed", "weibull_a")


def account_for_stray_units(table: "Table", column: Column) -> list[str]:
    """Refuse a column of units that `column` was not read in, and note such a unit in the title."""
    places = table.used_places.intersection(table.places(column))
    if column.name not in _WITH_DEFAULT_UNIT or len(table.places(column)) != 1 or not places:
        return []
    own = next(iter(column.units))

    def stray(units: list[str]) -> str | None:
        other = next((unit for unit in units if column.factor(unit) not in (None, 1)), None)
        return None if other is None or table.has_unit(column) else other.strip()

    for index, header in enumerate(table.header or ()):
        if squashed(header).endswith(("unit", "units")) and (unit := stray(table.first_at(index))):
            raise table.error(
                f"{table.label(index)} gives {unit!r}, but {column.name} has no unit of its own."
                f" Head it {column.name} [{unit}], or {column.name} [{own}]"
            )
    if unit := stray(_IN_TITLE.findall(table.title)):
        return [
            f"{Path(table.path).name}: the title names the unit {unit!r}, but {column.name} was"
            f" read in {own}. If that is wrong, head it {column.name} [{unit}]."
        ]
    return []
