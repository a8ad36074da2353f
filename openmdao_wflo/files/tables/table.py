"""The one reader of CSV-like tables, as people and spreadsheets save them."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property

from openmdao_wflo.files.tables import cells as cell_text
from openmdao_wflo.files.tables.cell_store import MAX_CELLS, CellStore
from openmdao_wflo.files.tables.column_numbers import column_numbers
from openmdao_wflo.files.tables.columns import NO_HEADER, Column, Heading, squashed
from openmdao_wflo.files.tables.table_shape import find_shape, no_such_header
from openmdao_wflo.files.tables.unused import account_for_columns
from openmdao_wflo.files.text import FilePath, decode, naming, read_bytes
from openmdao_wflo.plant.checks import Flags, Floats, InputError
from openmdao_wflo.plant.limits import within_limit

MAX_ROWS = 2_000_000

_SAMPLE_CELLS = 20_000


@contextmanager
def open_table(
    path: FilePath,
    columns: Sequence[Column],
    notes: list[str],
    *,
    max_rows: int = MAX_ROWS,
    grid: bool = False,
    headers: Mapping[Column, str] | None = None,
    flag: str = "",
) -> Iterator["Table"]:
    """Give a reader its `Table`, and afterwards account for each column that it left unused.

    `Table.numbers` and `Table.text` use a column. `Table.numbers_at` and `Table.text_at` only look
    at it, so a reader that keeps what they return calls `Table.use`. An unused column is named in
    `notes`, or refused as `Column.if_unused` and `Column.keywords` say.
    """
    table = Table(path, columns, max_rows=max_rows, grid=grid, headers=headers, flag=flag)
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
        Whether numbers may head the columns, as in a matrix. Its reader deals with any totals.
    headers : mapping, optional
        The text over each column that the user chose, or `NO_HEADER` for one that is not there.
    flag : str, optional
        The command's flag that gives `headers`, for messages to name.

    Attributes
    ----------
    header : list of str or None
        Without one, the format must `assign` the columns.
    title : str
        The text above the header.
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
        headers: Mapping[Column, str] | None = None,
        flag: str = "",
    ) -> None:
        self.path, self.headers, self._flag = path, headers or {}, flag
        self.used_places: set[int] = set()
        sought = {one: dataclasses.replace(one, header=self.headers.get(one)) for one in columns}
        text, self.code_page_assumed = decode(path, read_bytes(path))
        with naming(path):
            within_limit("rows", max(text.count("\n"), text.count("\r")), MAX_ROWS)
            within_limit("cells", max(map(text.count, ",;\t|")), MAX_CELLS, "drop unused columns")
            shape = find_shape(text, list(sought.values()), grid=grid, flag=flag)
            self._cells = CellStore(path, text, shape, max_rows)
        self.header, self.title, self._separator = shape.header, shape.title, shape.separator
        if not grid:
            self._refuse_totals()
        self._found = {
            column: {
                index: heading
                for index, cell in enumerate(self.header or ())
                if (heading := named.match(cell))
            }
            for column, named in sought.items()
        }
        self._reserve_chosen()

    def __len__(self) -> int:
        return len(self._cells.lines)

    def __contains__(self, column: Column) -> bool:
        return bool(self._found.get(column))

    @property
    def width(self) -> int:
        """The number of columns."""
        return self._cells.width

    @property
    def named_places(self) -> set[int]:
        """The indices of the columns that were looked for and found."""
        return {index for places in self._found.values() for index in places}

    def error(self, cause: str, row: int | None = None) -> InputError:
        """Return the error for the file, or for one of its rows of data, counted from 0."""
        place = "" if row is None else f", row {self.line(row)}"
        return InputError(f"{self.path}{place}: {cause}")

    def advice(self, column: Column, header: str = "HEADER") -> str:
        """Return the flag that says which `header` is over a column, as a user types it."""
        pair = f"{column.name}={header}"
        return f"{self._flag} " + (pair if pair.replace("=", "").isidentifier() else f'"{pair}"')

    def way_out(self, column: Column) -> str:
        """Return the advice for a column that only looks like this one."""
        return f"give {self.advice(column, NO_HEADER)}" if self._flag else "remove it"

    def line(self, row: int) -> int:
        """Return a row's number as an editor or a spreadsheet shows it."""
        return self._cells.lines[row]

    def assign(self, places: Mapping[Column, int]) -> None:
        """Say where the columns of a table without a header are."""
        self._found.update({column: {index: Heading()} for column, index in places.items()})

    def forget(self, column: Column, *places: int) -> None:
        """Say that the columns at these indices, or else all that were found, are not this one."""
        found = self._found.get(column, {})
        self._found[column] = {i: one for i, one in found.items() if places and i not in places}

    def keep_rows(self, wanted: Flags) -> None:
        """Drop all but the `wanted` rows, of which there must be one."""
        self._cells.keep(wanted)

    def use(self, *places: int) -> None:
        """Count the columns at these indices as used."""
        self.used_places.update(places)

    def label(self, index: int) -> str:
        """Return a column as messages call it: by its header, or else by its number."""
        cell = self.header[index] if self.header else ""
        return repr(cell[:60]) if cell else f"column {index + 1}"

    def is_empty(self, index: int) -> bool:
        """Return whether a column has nothing in any row."""
        return self._cells.is_empty(index)

    def spare_columns(self) -> tuple[list[int], list[int]]:
        """Return the places of the unnamed columns that hold mostly numbers, and of the text."""
        numeric: list[int] = []
        text: list[int] = []
        for index in sorted(set(range(self.width)) - self.named_places):
            filled = [cell for cell in self.first_at(index) if cell.strip()]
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

    def headings(self, column: Column) -> dict[int, Heading]:
        """Return the unit and height of each column that goes by one of this column's names."""
        return dict(self._found[column])

    def heading(self, column: Column) -> Heading:
        """Return the unit and height in a column's header."""
        return self._found[column][self.place(column)]

    def has_unit(self, column: Column) -> bool:
        """Return whether a column's header, or a cell of it, gives a unit."""
        cells = self.text_at(self.place(column))
        in_cells = () if cell_text.are_plain(cells) else (cell_text.split_unit(c)[1] for c in cells)
        return bool(squashed(self.heading(column).unit)) or any(in_cells)

    def places(self, column: Column) -> list[int]:
        """Return the index of every column that goes by one of this column's names."""
        return list(self._found[column])

    def place(self, column: Column) -> int:
        """Return the index of a column, which the table must have, and only once."""
        places, header = self.places(column), self.header or []
        flag = self._flag and self.advice(column)
        if not places:
            raise self.error(
                f"there is no {column.name} column among {', '.join(header)[:200]}"
                + (flag and f". If it has another name, give {flag}")
            )
        if len(places) > 1 and column.units:
            both = " and ".join(map(self.label, places[:2]))
            raise self.error(
                f"{both} may both be the {column.name} column: "
                + (f"choose one with {flag}" if flag else "keep one of them")
            )
        return places[0]

    def text(self, column: Column) -> list[str]:
        """Return a column's cells, with any spaces at their ends."""
        self.use(self.place(column))
        return self.text_at(self.place(column))

    def text_at(self, index: int) -> list[str]:
        """Return the cells at `index`."""
        return self._cells.column(index)

    def first_at(self, index: int, count: int = 100) -> list[str]:
        """Return the first cells at `index`."""
        return self._cells.first(index, count)

    def last_row(self) -> list[str]:
        """Return the cells of the last row."""
        return self._cells.last_row()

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
        cells = self.text_at(index)
        return column_numbers(cells, column, unit, self.decimal_mark, self.error, gaps=gaps)

    def refuse(self, bad: Flags, column: Column, cause: str) -> None:
        """Raise the error for the first `bad` row, if there is one."""
        if bad.any():
            row = int(bad.argmax())
            cell = self.text_at(self.place(column))[row].strip()
            raise self.error(f"{column.name} is {cell[:40]!r}, which {cause}", row)

    @cached_property
    def decimal_mark(self) -> str | None:
        """What `cells.to_number` needs to read a number such as 1,234."""
        text = {i for column, found in self._found.items() if not column.units for i in found}
        count = _SAMPLE_CELLS // self.width
        # Semicolons come from places where a point may group the thousands.
        return cell_text.decimal_mark(
            (c for i in range(self.width) if i not in text for c in self._cells.sample(i, count)),
            None if self._separator == ";" else cell_text.UNPROVEN_POINT,
        )

    def _refuse_totals(self) -> None:
        """Refuse a last row of totals, which could pass for one more turbine or corner."""
        for index, cell in enumerate(self.last_row()):
            if cell_text.is_total(cell) and self.text_at(index).count(cell) == 1:
                raise self.error(f"{cell.strip()!r} marks a row of totals: delete it", -1)

    def _reserve_chosen(self) -> None:
        """Refuse a chosen header that is not there, and let no other column claim one that is."""
        for column, text in self.headers.items():
            places = self.places(column)
            if text.lower() != NO_HEADER and not places:
                raise self.error(no_such_header(text, self.header))
            for other in (one for one in self._found if one is not column and places):
                if other in self.headers and set(places) & set(self.places(other)):
                    raise self.error(f"{text!r} cannot be both {column.name} and {other.name}")
                self.forget(other, *places)
