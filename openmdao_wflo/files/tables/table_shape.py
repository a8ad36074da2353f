"""Finding a table in a text: its separator, its header, and the row where its data starts."""

import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from openmdao_wflo.files.tables.cells import is_gap, is_number
from openmdao_wflo.files.tables.columns import NO_HEADER, Column
from openmdao_wflo.plant.checks import InputError

Row = tuple[int, list[str]]  # the line number, from 1, and the cells

SPACES, WIDE_SPACES = " ", "  "
MAX_COLUMNS = 5_000

# Commas come after the others, which leave room for decimal commas.
_SEPARATORS = ("\t", ";", "|", SPACES, ",", WIDE_SPACES)
_SEARCHED_ROWS = 60
_SEARCHED_CHARACTERS = 1_000_000
_PIECE_CHARACTERS = 50_000
_LINE_END = re.compile(r"\r\n?|\n")
_WORDS = {
    SPACES: re.compile(r'"((?:[^"]|"")*)"|([^ \t\r\n]+)'),
    WIDE_SPACES: re.compile(r'"((?:[^"]|"")*)"|([^ \t\r\n]+(?: [^ \t\r\n]+)*)'),
}
# The row in which a Campbell Scientific logger says how it made each column.
_PROCESSING = {"", "avg", "smp", "std", "max", "min", "tot", "wvc", "tmx", "tmn"}
_COMMENT = re.compile(r"\s*#(\s|$)")
_DEGREES = re.compile(r"\W*(lon|long|lng|longitude|lat|latitude)(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class TableShape:
    """A table's separator, its header if it has one, and the last line above its data.

    `header_rows` are as the file writes them, and come again where files were joined.
    """

    separator: str
    header: list[str] | None
    last_line_above: int
    header_rows: tuple[list[str], ...] = ()
    title: str = ""


def rows(text: str, separator: str, *, strict: bool = True) -> Iterator[Row]:
    """Yield the rows that are not empty."""
    lines = _lines(text)
    if separator in _WORDS:
        for number, line in enumerate(lines, 1):
            if separator == SPACES and line.isascii() and '"' not in line:
                cells = line.split()
            else:
                words = _WORDS[separator].findall(line)
                cells = [bare or quoted.replace('""', '"') for quoted, bare in words]
            if cells:
                yield number, cells
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number, has_lone_quote = 1, strict and text.count('"') % 2
    try:
        for cells in reader:
            # A quote that never closes takes the rest of the file into one cell.
            swallowed = reader.line_num > number and cells[-1].count(separator) > 0
            if swallowed and has_lone_quote:
                raise csv.Error("a quotation mark is never closed")
            if any(map(str.strip, cells)):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(f"row {number} cannot be split into cells: {error}") from None


def _lines(text: str) -> Iterator[str]:
    """Yield each line with its end. StringIO splits quickly, but copies, so it gets pieces."""
    start = 0
    while start < len(text):
        found = _LINE_END.search(text, start + _PIECE_CHARACTERS)
        end = found.end() if found else len(text)
        if end - start > _PIECE_CHARACTERS + _SEARCHED_CHARACTERS:
            above = max(text.count(mark, 0, start + _PIECE_CHARACTERS) for mark in "\r\n")
            raise InputError(f"row {above + 1} is too long for a table")
        yield from io.StringIO(text[start:end], newline="")
        start = end


def is_comment(cells: list[str]) -> bool:
    """Return whether a row starts with a hash and a space. "#1" may be a turbine's name."""
    return "#" in cells[0] and bool(_COMMENT.match(cells[0]))


def find_shape(text: str, columns: Sequence[Column], *, grid: bool, flag: str = "") -> TableShape:
    """Find the table with the given `columns`. In a `grid`, numbers may head columns too.

    The `flag` is that with which a user names columns, if there is one.
    """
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
    return _headerless_shape(separator, samples[separator], columns, flag)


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
        named = _count_named(header, columns)
        below = [row for row in sample[index + 1 :] if not is_comment(row[1])]
        written = [cells]
        if below and _is_unit_row(header, below[0][1], columns):
            line, units = below.pop(0)
            pairs = itertools.zip_longest(header, units, fillvalue="")
            header = [_with_unit(name, unit, columns) for name, unit in pairs]
            named = max(named, _count_named(header, columns))
            written.append(units)
            if below and {cell.strip().lower() for cell in below[0][1]} <= _PROCESSING:
                line, processing = below.pop(0)
                written.append(processing)
        first = below[0][1] if below else header
        if named < 2 and not (grid and _heads_grid(header, first, named)):
            continue
        rank = (_numbers(first), len(first) == len(header), named)
        if rank[0] or rank[1]:
            title = "\n".join(" ".join(row) for _, row in sample[:index])
            header = [cell.strip() for cell in header]
            yield rank, TableShape(separator, header, line, tuple(written), title)


def _count_named(header: list[str], columns: Sequence[Column]) -> int:
    """Return how many columns a row names, each in a cell of its own."""
    pairs = [
        (column, index)
        for column in columns
        if column.finds_header
        for index, cell in enumerate(header)
        if column.match(cell)
    ]
    return min(len({column for column, _ in pairs}), len({index for _, index in pairs}))


def _with_unit(name: str, unit: str, columns: Sequence[Column]) -> str:
    """Return a header cell with the unit below it, unless it gives that unit itself."""
    unit = unit.strip(" []()")
    for column in columns:
        own = heading.unit if (heading := column.match(name)) else ""
        if own and column.factor(own) == column.factor(unit):
            return name
    return f"{name} [{unit}]" if unit else name


def _lines_up(shape: TableShape, sample: list[Row], columns: Sequence[Column]) -> bool:
    """Return whether the rows fit under the header, with numbers in its columns of numbers."""
    header = shape.header or []
    below = [row for line, row in sample if line > shape.last_line_above and not is_comment(row)]
    if any("".join(row[len(header) :]).strip() for row in below):
        return False
    if shape.separator in _WORDS and any(len(row) != len(header) for row in below):
        return False
    return all(
        any(any(map(str.isdigit, cell)) or cell.strip().lower() in column.words for cell in cells)
        for index, name in enumerate(header)
        for column in columns
        if column.units and column.finds_header and column.match(name)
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
        if column.units and column.finds_header and cell.strip() and column.match(name)
    ]
    return bool(units) and all(
        unit.startswith(("[", "(")) or column.factor(unit) is not None for column, unit in units
    )


def _headerless_shape(
    separator: str, sample: list[Row], columns: Sequence[Column], flag: str
) -> TableShape:
    names = ", ".join(column.name for column in columns if column.finds_header)
    or_flag = flag and f". Or say which header is which, with {flag} NAME=HEADER for each"
    sample = [row for row in sample if not is_comment(row[1])]
    data = [cells for _, cells in sample if _numbers(cells) > 1]
    if not data:
        raise InputError(f"found no table: no row names the columns ({names}) or holds two numbers")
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
        for column in columns:
            chosen = column.header or NO_HEADER
            if chosen.lower() != NO_HEADER and not any(map(column.match, above[1])):
                raise InputError(no_such_header(chosen, above[1]))
        raise InputError(
            f"the header in row {above[0]} ({', '.join(above[1])[:200]}) does not name the"
            f" columns. Use these names: {names}{or_flag}"
        )
    return TableShape(separator, None, above[0])


def no_such_header(text: str, header: list[str] | None) -> str:
    """Return the message for a header that the user chose, and that the table lacks."""
    headers = f"The headers are: {', '.join(header)[:400]}" if header else "The file has no header"
    return f"no column is headed {text!r}. {headers}"


def _named(cell: str, columns: Sequence[Column]) -> bool:
    return any(column.match(cell) for column in columns)


def _numbers(cells: list[str]) -> int:
    return sum(map(is_number, cells))
