"""The one reader of CSV-like tables, as people and spreadsheets save them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from openmdao_wflo.files.tables import cells as cell_text
from openmdao_wflo.files.tables.columns import Column, Heading, squashed
from openmdao_wflo.files.tables.table_shape import (
    MAX_COLUMNS,
    SPACES,
    WIDE_SPACES,
    TableShape,
    find_shape,
    is_comment,
    rows,
)
from openmdao_wflo.files.tables.unused import account_for_columns
from openmdao_wflo.files.text import FilePath, decode, naming, read_bytes
from openmdao_wflo.plant.checks import Flags, Floats, InputError
from openmdao_wflo.plant.limits import within_limit

MAX_ROWS = 2_000_000
MAX_CELLS = 10_000_000

_SAMPLE_CELLS = 20_000


@contextmanager
def open_table(
    path: FilePath,
    columns: Sequence[Column],
    notes: list[str],
    *,
    max_rows: int = MAX_ROWS,
    grid: bool = False,
) -> Iterator["Table"]:
    """Give a reader its `Table`, and afterwards account for each column that it left unused.

    `Table.numbers` and `Table.text` use a column. `Table.numbers_at` and `Table.text_at` only look
    at it, so a reader that keeps what they return calls `Table.use`. An unused column is named in
    `notes`, or refused as `Column.if_unused` and `Column.keywords` say.
    """
    table = Table(path, columns, max_rows=max_rows, grid=grid)
    yield table
    notes.extend(account_for_columns(table, columns))


class Table:
    """A file's rows, with its columns found by name. Errors name the file, and the row if any.

    Readers get it from `open_table`.

    Parameters
    ----------
    path : path
        The file.
    columns : sequence of Column
        Those to look for.
    max_rows : int, optional
        The most rows of data that this kind of file may have.
    grid : bool, optional
        Whether numbers may head the columns, as in a matrix.

    Attributes
    ----------
    header : list of str or None
        Without one, the format must `assign` the columns.
    code_page_assumed : bool
        Whether the file is not Unicode, so that letters beyond ASCII may be wrong.
    used_places : set of int
        The indices of the columns that the reader has used so far.
    """

    def __init__(
        self,
        path: FilePath,
        columns: Sequence[Column],
        *,
        max_rows: int = MAX_ROWS,
        grid: bool = False,
    ) -> None:
        self.path = path
        self.used_places: set[int] = set()
        text, self.code_page_assumed = decode(path, read_bytes(path))
        with naming(path):
            within_limit("rows", max(text.count("\n"), text.count("\r")), MAX_ROWS)
            within_limit("cells", max(map(text.count, ",;\t|")), MAX_CELLS, "drop unused columns")
            shape = find_shape(text, columns, grid=grid)
            self.header = shape.header
            self._separator = shape.separator
            self._lines: list[int] = []
            self._rows: list[list[str]] = []
            self._collect(text, shape, max_rows)
        self._refuse_totals()
        self._found = {
            column: {
                index: heading
                for index, cell in enumerate(self.header or ())
                if (heading := column.match(cell))
            }
            for column in columns
        }

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, column: Column) -> bool:
        return bool(self._found.get(column))

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self._rows[0])

    @property
    def named_places(self) -> set[int]:
        """The indices of the columns that were looked for and found."""
        return {index for places in self._found.values() for index in places}

    def error(self, cause: str, row: int | None = None) -> InputError:
        """Return the error for the file, or for one of its rows of data, counted from 0."""
        place = "" if row is None else f", row {self.line(row)}"
        return InputError(f"{self.path}{place}: {cause}")

    def line(self, row: int) -> int:
        """Return a row's number as an editor or a spreadsheet shows it."""
        return self._lines[row]

    def assign(self, places: Mapping[Column, int]) -> None:
        """Say where the columns of a table without a header are."""
        self._found.update({column: {index: Heading()} for column, index in places.items()})

    def use(self, *places: int) -> None:
        """Count the columns at these indices as used."""
        self.used_places.update(places)

    def label(self, index: int) -> str:
        """Return a column as messages call it: by its header, or else by its number."""
        cell = self.header[index] if self.header else ""
        return repr(cell[:60]) if cell else f"column {index + 1}"

    def is_empty(self, index: int) -> bool:
        """Return whether a column has nothing in any row."""
        return not any(row[index].strip() for row in self._rows)

    def spare_columns(self) -> tuple[list[int], list[int]]:
        """Return the places of the unnamed columns that hold mostly numbers, and of the text."""
        numeric: list[int] = []
        text: list[int] = []
        for index in sorted(set(range(self.width)) - self.named_places):
            filled = [row[index] for row in self._rows[:100] if row[index].strip()]
            if filled:
                is_numeric = 2 * sum(map(cell_text.is_number, filled)) >= len(filled)
                (numeric if is_numeric else text).append(index)
        return numeric, text

    def keep_nearest(self, column: Column, height: float) -> None:
        """Of a column given at several heights, use the one nearest to `height` in m."""
        found = self._found[column]
        gaps = {i: abs(one.height - height) for i, one in found.items() if one.height is not None}
        if len(gaps) == len(found):
            self._found[column] = {i: found[i] for i in gaps if gaps[i] == min(gaps.values())}

    def heading(self, column: Column) -> Heading:
        """Return the unit and height in a column's header."""
        return self._found[column][self.place(column)]

    def has_unit(self, column: Column) -> bool:
        """Return whether a column's header, or a cell of it, gives a unit."""
        in_cells = (cell_text.split_unit(cell)[1] for cell in self.text_at(self.place(column)))
        return bool(squashed(self.heading(column).unit)) or any(in_cells)

    def places(self, column: Column) -> list[int]:
        """Return the index of every column that goes by one of this column's names."""
        return list(self._found[column])

    def place(self, column: Column) -> int:
        """Return the index of a column, which the table must have, and only once."""
        places, header = self.places(column), self.header or []
        if not places:
            raise self.error(f"there is no {column.name} column among {', '.join(header)[:200]}")
        if len(places) > 1 and column.units:
            both = " and ".join(repr(header[index]) for index in places[:2])
            raise self.error(f"{both} may both be the {column.name} column: keep one of them")
        return places[0]

    def text(self, column: Column) -> list[str]:
        """Return a column's cells, with any spaces at their ends."""
        self.use(self.place(column))
        return self.text_at(self.place(column))

    def text_at(self, index: int) -> list[str]:
        """Return the cells at `index`."""
        return [row[index] for row in self._rows]

    def numbers(self, column: Column, *, signed: bool = False, gaps: bool = False) -> Floats:
        """Return a column in the package's units. If `gaps` are allowed, they become NaN."""
        self.use(self.place(column))
        values = self.numbers_at(self.place(column), column, self.heading(column).unit, gaps=gaps)
        if not signed:
            self.refuse(values < 0, column, "is negative")
        return values

    def numbers_at(
        self, index: int, column: Column, unit: str = "", *, gaps: bool = False
    ) -> Floats:
        """Return the cells at `index`, read as `column` in `unit`."""
        factors = {"": self._factor(column, unit, None)}
        values = np.empty(len(self))
        mark = self.decimal_mark
        for row, cells in enumerate(self._rows):
            text, own_unit = cell_text.split_unit(cells[index])
            if own_unit not in factors:
                factors[own_unit] = self._factor(column, own_unit, row)
                if unit and factors[own_unit] != factors[""]:
                    raise self.error(f"{column.name} is in {own_unit}, but headed {unit}", row)
            try:
                values[row] = cell_text.to_number(text, mark) * factors[own_unit]
            except ValueError as cause:
                values[row] = column.words.get(text.lower(), math.nan)
                if math.isnan(values[row]) and not (gaps and cell_text.is_gap(text)):
                    shown = f"{text[:40]!r}, which {cause}" if text else "empty"
                    raise self.error(f"{column.name} is {shown}", row) from None
        if not unit and len(set(factors.values())) > 1:
            self._refuse_bare_cells(index, column, values)
        for row in np.flatnonzero(np.isinf(values)).tolist():
            raise self.error(f"{column.name} is too large to be a number", row)
        return values

    def refuse(self, bad: Flags, column: Column, cause: str) -> None:
        """Raise the error for the first `bad` row, if there is one."""
        if bad.any():
            row = int(bad.argmax())
            cell = self._rows[row][self.place(column)].strip()
            raise self.error(f"{column.name} is {cell[:40]!r}, which {cause}", row)

    @cached_property
    def decimal_mark(self) -> str | None:
        """What `cells.to_number` needs to read a number such as 1,234."""
        sample = self._rows[:: 1 + len(self) * self.width // _SAMPLE_CELLS]
        text = {i for column, found in self._found.items() if not column.units for i in found}
        # Semicolons come from places where a point may group the thousands.
        return cell_text.decimal_mark(
            (cell for row in sample for index, cell in enumerate(row) if index not in text),
            None if self._separator == ";" else cell_text.UNPROVEN_POINT,
        )

    def _refuse_totals(self) -> None:
        """Refuse a last row of totals, which could pass for one more turbine or corner."""
        for index, cell in enumerate(self._rows[-1]):
            if cell_text.is_total(cell) and self.text_at(index).count(cell) == 1:
                raise self.error(f"{cell.strip()!r} marks a row of totals: delete it", -1)

    def _refuse_bare_cells(self, index: int, column: Column, values: Floats) -> None:
        for row, cell in enumerate(self.text_at(index)):
            if abs(values[row]) > 0 and not cell_text.split_unit(cell)[1]:
                raise self.error(f"{column.name} has no unit here, but has one in other rows", row)

    def _factor(self, column: Column, unit: str, row: int | None) -> float:
        factor = column.factor(unit)
        if factor is None:
            known = ", ".join(list(column.units)[:3])
            raise self.error(f"{column.name} is in {unit!r}, but must be in one of: {known}", row)
        return factor

    def _collect(self, text: str, shape: TableShape, max_rows: int) -> None:
        width = len(shape.header or ())
        spaced = shape.separator in (SPACES, WIDE_SPACES)
        for line, cells in rows(text, shape.separator):
            if line <= shape.last_line_above or is_comment(cells) or cells == shape.header:
                continue
            width = width or len(cells)
            if len(cells) != width:
                if "".join(cells[width:]).strip() or (spaced and len(cells) < width):
                    raise InputError(_ragged(self.path, line, len(cells), width, shape.separator))
                cells = (cells + [""] * width)[:width]
            self._lines.append(line)
            self._rows.append(cells)
            if len(self) > max_rows:
                raise InputError(f"the table is above the limit of {max_rows:,} rows")
            if width > MAX_COLUMNS or len(self) * width > MAX_CELLS:
                raise InputError(
                    f"the table is above the limit of {MAX_COLUMNS:,} columns or"
                    f" {MAX_CELLS:,} cells"
                )
        if not self._rows:
            raise InputError("the table has a header, but no rows")


def _ragged(path: FilePath, line: int, count: int, width: int, separator: str) -> str:
    advice = {
        ",": ". If numbers hold commas, quote them or separate the columns by semicolons",
        SPACES: ". Where spaces separate the columns, quote cells that are empty or hold spaces",
    }
    return (
        f"{path}, row {line}: {count} cell(s), but the table has {width} columns"
        f"{advice.get(separator, '')}"
    )
