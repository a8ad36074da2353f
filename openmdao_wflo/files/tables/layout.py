"""Layouts as CSV: x and y, and optionally each turbine's name, type and whether it is fixed."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from openmdao_wflo.files.read_options import MapOptions
from openmdao_wflo.files.tables.cells import is_total
from openmdao_wflo.files.tables.columns import Column, X, Y
from openmdao_wflo.files.tables.layout_extras import (
    DIAMETER,
    EXTRA_COLUMNS,
    HUB_HEIGHT,
    read_sizes,
    refuse_unsupported,
)
from openmdao_wflo.files.tables.points import POINT_COLUMNS, read_points
from openmdao_wflo.files.tables.table import Table, open_table
from openmdao_wflo.files.text import FilePath, write_bytes
from openmdao_wflo.plant.case import Case, given_layout
from openmdao_wflo.plant.checks import Flags, Floats, same_length
from openmdao_wflo.plant.limits import MAX_TURBINES


def _are_flags(values: Floats) -> bool:
    return bool(values.any() and np.isin(values, (-1, 0, 1)).all())


_NAME = Column("name", "names turbinename wtgname label")
_ID = Column("id", "turbine turbineid turbineno wtg wtgid wtgno identifier")
_FIXED = Column("fixed", "isfixed locked", keywords="fixed locked", is_plausible=_are_flags)
_EXTERNAL = Column("external", "isexternal", keywords="external", is_plausible=_are_flags)
_TYPE = Column("type", "types turbinetype turbinetypes wtgtype")

_STATES = (
    dict.fromkeys(("", "no", "n", "false", "0", "0.0"), "no")
    | dict.fromkeys(("yes", "y", "true", "1", "1.0", "x", "fixed"), "yes")
    | {"external": "external"}
)
# Names that start with a letter, and that a spreadsheet still turns into a truth value or a date.
_CONVERTED = re.compile(
    r"true|false|wahr|falsch|vrai|faux"
    r"|(jan|feb|mar|mär|mrz|apr|ma[yij]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*[-/., ]*\d.*",
    re.IGNORECASE | re.DOTALL,
)


@dataclass(frozen=True, eq=False)
class Layout:
    """The turbines in a layout file, as `read_layout` describes them."""

    x: Floats
    y: Floats
    names: tuple[str, ...] | None
    fixed: Flags
    external: Flags
    notes: tuple[str, ...] = ()
    types: tuple[str, ...] | None = None
    hub_heights: Floats | None = None
    diameters: Floats | None = None


def read_layout(path: FilePath) -> Layout:
    """Read a layout from a CSV file.

    Parameters
    ----------
    path : path
        A table with the columns x and y in m, and optionally name, type, hub_height,
        rotor_diameter, and fixed (yes, no or external). Uneven ground (z), yaw and an air density
        of a turbine's own are refused.

    Returns
    -------
    object
        With these attributes:

        - `x`, `y`: arrays of eastings and northings, in m.
        - `names`: each turbine's name, or None if the file gives none.
        - `types`: each turbine's type as text, which is its number from 0 or its name, or None.
        - `fixed`: an array of which turbines stay where they are, the external ones among them.
        - `external`: an array of which turbines belong to another farm.
        - `hub_heights`, `diameters`: arrays in m, with NaN for an empty cell, or None.
        - `notes`: what had to be assumed in reading the file, and the columns that were not used.
    """
    return layout_from(path, MapOptions())


def layout_from(path: FilePath, options: MapOptions) -> Layout:
    """Read a layout, on the same map as the other files of the `options`. It has its own notes."""
    notes: list[str] = []
    columns = (*POINT_COLUMNS, _NAME, _ID, _FIXED, _EXTERNAL, _TYPE, *EXTRA_COLUMNS)
    with open_table(path, columns, notes, max_rows=MAX_TURBINES) as table:
        if table.header is None:
            assign_columns(table)
        x, y = read_points(table, MapOptions(notes, options.maps)).T.copy()
        column = next((column for column in (_NAME, _ID) if column in table), None)
        names = tuple(map(_unguarded, table.text(column))) if column else ()
        states = np.where(_states(table, _EXTERNAL) == "no", _states(table, _FIXED), "external")
        types = tuple(cell.strip() for cell in table.text(_TYPE)) if _TYPE in table else ()
        sizes = {column: read_sizes(table, column) for column in (HUB_HEIGHT, DIAMETER)}
        given = [table.label(table.place(one)) for one in sizes if sizes[one] is not None]
        refuse_unsupported(table, notes, has_types=any(types) or bool(given))
        if given:
            notes.append(
                f"{Path(path).name}: each turbine's type must fit its {' and '.join(given)}."
            )
    return Layout(
        x,
        y,
        names if any(names) else None,
        states != "no",
        states == "external",
        tuple(notes),
        types if any(types) else None,
        sizes[HUB_HEIGHT],
        sizes[DIAMETER],
    )


def write_layout(
    path: FilePath, case: Case, x: ArrayLike | None = None, y: ArrayLike | None = None
) -> None:
    """Write a layout as CSV, at full precision.

    A name that a spreadsheet would turn into a formula, a number or a date gets an apostrophe in
    front, which `read_layout` takes off.

    Parameters
    ----------
    path : path
        The file. It is replaced if it exists.
    case : Case
        Gives the turbines' names and types, and which are fixed.
    x, y : array_like, optional
        Eastings and northings in m. By default the case's own.
    """
    x, y = given_layout(case, x, y)
    columns = {"x": list(map(repr, x.tolist())), "y": list(map(repr, y.tolist()))}
    if case.names and any(case.names):
        columns["name"] = [_quoted(_guarded(name)) for name in case.names]
    if len(case.turbine_types) > 1:
        columns["type"] = list(map(str, case.types))
    if case.fixed.any():
        states = np.select([case.external, case.fixed], ["external", "yes"], "no")
        columns["fixed"] = states.tolist()
    same_length(**columns)
    lines = [columns, *zip(*columns.values(), strict=True)]
    text = "".join(",".join(cells) + "\n" for cells in lines)
    # Excel reads UTF-8 only after a byte-order mark.
    write_bytes(path, text.encode("ascii" if text.isascii() else "utf-8-sig"))


def _states(table: Table, column: Column) -> NDArray[np.str_]:
    cells = table.text(column) if column in table else [""] * len(table)
    states = np.array([_STATES.get(cell.strip().lower(), "") for cell in cells])
    table.refuse(states == "", column, "is not yes, no or external")
    return states


def assign_columns(table: Table) -> None:
    """Say which columns of a table without a header are x and y, and any name or state."""
    numeric, text = table.spare_columns()
    if len(numeric) == 3 and set(np.diff(table.numbers_at(numeric[0], X))) == {1}:
        text.append(numeric.pop(0))  # no turbines stand 1 m apart, so these are their numbers
    if len(numeric) != 2:
        raise table.error(
            f"there is no header, and {len(numeric)} columns hold numbers. Add a header that names"
            " x and y; if the numbers have decimal commas, separate the columns by semicolons"
        )
    table.assign({X: numeric[0], Y: numeric[1]})
    for index in reversed(text):
        is_state = all(cell.strip().lower() in _STATES for cell in table.text_at(index))
        table.assign({_FIXED if is_state else _NAME: index})


def _needs_guard(name: str) -> bool:
    # Looking past apostrophes keeps the names 007 and '007 apart, and leaves 't Zandt alone.
    bare = name.lstrip("'")
    plain = bare[:1].isalpha() and bare == bare.strip() and not _CONVERTED.fullmatch(bare)
    return bool(name) and (not plain or is_total(bare))


def _guarded(name: str) -> str:
    return f"'{name}" if _needs_guard(name) else name


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _needs_guard(cell[1:]) else cell.strip()


def _quoted(cell: str) -> str:
    # The csv module would leave bare the separators that spreadsheets use in other countries.
    return '"' + cell.replace('"', '""') + '"' if re.search(r'[",;|\t\r\n]', cell) else cell
