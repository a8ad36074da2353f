"""Finding a table in a text: its separator, its header, and the row where its data starts."""

import csv
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from openmdao_wflo.files.tables.cells import is_gap, is_number
from openmdao_wflo.files.tables.columns import Column
from openmdao_wflo.plant.checks import InputError

Row = tuple[int, list[str]]  # the line number, from 1, and the cells

SPACES, WIDE_SPACES = " ", "  "
MAX_COLUMNS = 5_000

# Commas come after the others, which leave room for decimal commas.
_SEPARATORS = ("\t", ";", "|", SPACES, ",", WIDE_SPACES)
_SEARCHED_ROWS = 60
_SEARCHED_CHARACTERS = 1_000_000
_LINE = re.compile(r"[^\r\n]+(?:\r\n?|\n)?|\r\n?|\n")
_WORDS = {
    SPACES: re.compile(r'"((?:[^"]|"")*)"|([^ \t\r\n]+)'),
    WIDE_SPACES: re.compile(r'"((?:[^"]|"")*)"|([^ \t\r\n]+(?: [^ \t\r\n]+)*)'),
}
_COMMENT = re.compile(r"\s*#(\s|$)")
_DEGREES = re.compile(r"\W*(lon|long|lng|longitude|lat|latitude)(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class TableShape:
    """A table's separator, its header if it has one, and the last line above its data."""

    separator: str
    header: list[str] | None
    last_line_above: int


def rows(text: str, separator: str, *, strict: bool = True) -> Iterator[Row]:
    """Yield the rows that are not empty."""
    lines = (line[0] for line in _LINE.finditer(text))
    if separator in _WORDS:
        for number, line in enumerate(lines, 1):
            if len(line) > _SEARCHED_CHARACTERS:
                raise InputError(f"row {number} is too long for a table")
            words = _WORDS[separator].findall(line)
            if cells := [bare or quoted.replace('""', '"') for quoted, bare in words]:
                yield number, cells
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            # A quote that never closes takes the rest of the file into one cell.
            swallowed = reader.line_num > number and cells[-1].count(separator) > 0
            if strict and swallowed and text.count('"') % 2:
                raise csv.Error("a quotation mark is never closed")
            if "".join(cells).strip():
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(f"row {number} cannot be split into cells: {error}") from None


def is_comment(cells: list[str]) -> bool:
    """Return whether a row starts with a hash and a space. "#1" may be a turbine's name."""
    return bool(_COMMENT.match(cells[0]))


def find_shape(text: str, columns: Sequence[Column], *, grid: bool) -> TableShape:
    """Find the table with the given `columns`. In a `grid`, numbers may head columns too."""
    start = text[:_SEARCHED_CHARACTERS]
    samples = {
        separator: [
            row
            for row in itertools.islice(rows(start, separator, strict=False), _SEARCHED_ROWS)
            if len(row[1]) <= MAX_COLUMNS
        ]
        for separator in _SEPARATORS
    }
    headed = [
        max(found, key=lambda one: (one[0][0] > 0, *one[0][1:]))
        for separator, sample in samples.items()
        if (found := list(_headed_shapes(separator, sample, columns, grid)))
    ]
    if headed:
        # A wrong separator may split the header, but leaves fewer numbers below it.
        rank, best = max(headed, key=lambda one: one[0])
        # Single spaces also split a name such as WTG 01, and so find a number too many.
        for other, shape in headed if best.separator == SPACES else ():
            as_good = shape is not best and (other[2] >= rank[2] or shape.separator not in _WORDS)
            if as_good and _lines_up(shape, samples[shape.separator], columns):
                return shape
        return best
    separator = max(samples, key=lambda one: sum(_numbers(row) > 1 for _, row in samples[one]))
    return _headerless_shape(separator, samples[separator], columns)


def _headed_shapes(
    separator: str, sample: list[Row], columns: Sequence[Column], grid: bool
) -> Iterator[tuple[tuple[int, ...], TableShape]]:
    """Yield each row that may be the header, with a rank, since a title can name columns too.

    The rank is the count of numbers below the row, whether that next row is as wide, and the count
    of columns that the row names.
    """
    for index, (line, cells) in enumerate(sample):
        follows_data = index and len(cells) == len(above := sample[index - 1][1]) == _numbers(above)
        if follows_data or _numbers(cells[:1]):
            continue
        header = _joined_words(cells, columns) if separator in _WORDS else cells
        named = sum(any(column.match(cell) for cell in header) for column in columns)
        below = [row for row in sample[index + 1 :] if not is_comment(row[1])]
        if below and _is_unit_row(header, below[0][1], columns):
            line, units = below.pop(0)
            pairs = itertools.zip_longest(header, units, fillvalue="")
            header = [f"{name} [{unit.strip(' []()')}]" if unit else name for name, unit in pairs]
        first = below[0][1] if below else header
        if named < 2 and not (grid and _heads_grid(header, first, named)):
            continue
        rank = (_numbers(first), len(first) == len(header), named)
        if rank[0] or rank[1]:
            yield rank, TableShape(separator, [cell.strip() for cell in header], line)


def _lines_up(shape: TableShape, sample: list[Row], columns: Sequence[Column]) -> bool:
    """Return whether the rows fit under the header, with numbers in its columns of numbers."""
    header = shape.header or []
    below = [row for line, row in sample if line > shape.last_line_above and not is_comment(row)]
    if any("".join(row[len(header) :]).strip() for row in below):
        return False
    if shape.separator in _WORDS and any(len(row) != len(header) for row in below):
        return False
    return all(
        any(is_number(cell) or cell.strip().lower() in column.words for cell in cells)
        for index, name in enumerate(header)
        for column in columns
        if column.units and column.match(name)
        if (cells := [cell for row in below for cell in row[index : index + 1] if not is_gap(cell)])
    ) and any(len(row) >= len(header) or _numbers(row) > 1 for row in below)


def _heads_grid(header: list[str], first: list[str], named: int) -> bool:
    corner = header[0].strip()
    labels = sum(any(map(str.isdigit, cell)) for cell in header[1:])
    crossed = re.fullmatch(r"[^\d]+[\\/][^\d]+", corner) or (not corner and first[0].strip())
    return labels >= (1 if named else 2) and len(first) == len(header) and bool(named or crossed)


def _joined_words(words: list[str], columns: Sequence[Column]) -> list[str]:
    """Put a header such as ``Wind speed [m/s]`` together again after it was split at spaces."""
    cells: list[str] = []
    for word in words[1:] if words[0] == "#" else words:
        joined = f"{cells[-1]} {word}" if cells else ""
        both_named = joined and _named(cells[-1], columns) and _named(word, columns)
        if (
            joined
            and not is_number(word)
            and (word.startswith(("[", "(")) or (_named(joined, columns) and not both_named))
        ):
            cells[-1] = joined
        else:
            cells.append(word)
    return cells or words


def _is_unit_row(header: list[str], cells: list[str], columns: Sequence[Column]) -> bool:
    if _numbers(cells) or len(cells) > len(header):
        return False
    units = [
        (column, cell.strip())
        for name, cell in zip(header, cells, strict=False)
        for column in columns
        if column.units and cell.strip() and column.match(name)
    ]
    return bool(units) and all(
        unit.startswith(("[", "(")) or column.factor(unit) is not None for column, unit in units
    )


def _headerless_shape(separator: str, sample: list[Row], columns: Sequence[Column]) -> TableShape:
    sample = [row for row in sample if not is_comment(row[1])]
    data = [cells for _, cells in sample if _numbers(cells) > 1]
    if not data:
        raise InputError(
            "found no table: no row names the columns"
            f" ({', '.join(column.name for column in columns)}) or holds two numbers"
        )
    width = len(data[-1])
    above: Row = (0, [])
    for line, cells in sample:
        filled = [cell for cell in cells if cell.strip()]
        wordy = len(cells) != width and not is_number(filled[0] if filled else "")
        title = (wordy and _numbers(cells) < len(filled) / 2) or not _numbers(cells)
        if not title or all(map(is_gap, cells)):
            break
        above = line, filled
    if len(above[1]) >= max(2, _numbers(data[-1])) and (
        separator not in _WORDS or len(above[1]) == width
    ):
        if any(_DEGREES.match(cell) for cell in above[1]) and columns[0].name == "x":
            raise InputError(
                f"row {above[0]} names longitude and latitude. Coordinates must be x and y in"
                " metres: project them first, for example to UTM"
            )
        raise InputError(
            f"the header in row {above[0]} ({', '.join(above[1])[:200]}) does not name the"
            f" columns. Use these names: {', '.join(column.name for column in columns)}"
        )
    return TableShape(separator, None, above[0])


def _named(cell: str, columns: Sequence[Column]) -> bool:
    return any(column.match(cell) for column in columns)


def _numbers(cells: list[str]) -> int:
    return sum(map(is_number, cells))
