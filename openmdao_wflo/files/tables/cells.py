"""Numbers as people write them: decimal commas, grouped thousands, and a unit after them."""

import re
from collections.abc import Iterable

import numpy as np

from openmdao_wflo.plant.checks import Floats

#: A decimal mark that nothing in the file proves: 1.234 has decimals, but 1,234 is ambiguous.
UNPROVEN_POINT = "?"

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_PLAIN_CHARACTERS = re.compile(r"[0-9.eE+\- ]*")
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPING = " \u00a0\u202f\u2009'\u2019"
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[+-]?(\d+|[1-9]\d{{0,2}}([{other}{_GROUPING}])\d{{3}}(\2\d{{3}})*|(?=[{mark}]))"
        rf"([{mark}]\d+)?([eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_WITH_UNIT = re.compile(r"(.*\d)\s*([%‰°]|[a-zA-Z][a-zA-Z/]*)")
_MINUS = str.maketrans("\u2212\u2013", "--")
_TOTALS = {"total", "totals", "grand total", "sum", "summe", "gesamt", "average", "mean", "all"}
_GAPS = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf", "-", "--", "---"}
_GAPS |= {"mm", "#div/0!", "#num!", "#value!"}  # from NOAA's buoys, and from spreadsheets


def split_unit(cell: str) -> tuple[str, str]:
    """Split text such as "3.5 %" into its number and its unit, which may be empty."""
    cell = cell.strip()
    if not cell.isascii():
        cell = cell.translate(_MINUS)
    match = None if cell[-1:].isdigit() else _WITH_UNIT.fullmatch(cell)
    return (match[1], match[2]) if match else (cell, "")


def is_number(cell: str) -> bool:
    """Return whether the cell is a number with either decimal mark."""
    text, _ = split_unit(cell)
    return bool(_PLAIN.fullmatch(text) or _marks_that_fit(text))


def are_plain(cells: list[str]) -> bool:
    """Return whether the cells hold no unit, word, comma or other thing that needs a close look."""
    return bool(_PLAIN_CHARACTERS.fullmatch("".join(cells)))


def plain_numbers(cells: list[str], mark: str | None) -> Floats | None:
    """Read a column quickly if it is all plain numbers with decimal points, or else return None."""
    if mark not in (".", UNPROVEN_POINT) or not are_plain(cells):
        return None
    try:
        return np.fromiter(map(float, cells), float, len(cells))
    except ValueError:
        return None


def is_gap(cell: str) -> bool:
    """Return whether the cell is empty, or says that its value is missing."""
    return cell.strip().lower() in _GAPS


def is_total(cell: str) -> bool:
    """Return whether the cell labels a row of totals."""
    return cell.strip(" :").lower() in _TOTALS


def decimal_mark(cells: Iterable[str], default: str | None) -> str | None:
    """Return the decimal mark that the cells prove: `default` if none, and None if both."""
    fits = (_marks_that_fit(split_unit(cell)[0]) for cell in cells)
    proven = {marks[0] for marks in fits if len(marks) == 1}
    if not proven:
        return default
    return proven.pop() if len(proven) == 1 else None


def to_number(text: str, mark: str | None) -> float:
    """Read a number. Only one such as 1,234 needs the file's decimal `mark`.

    Raises
    ------
    ValueError
        With the cause, worded to follow "which".
    """
    if _EITHER_MARK.fullmatch(text):
        if mark is None or (mark == UNPROVEN_POINT and "," in text):
            raise ValueError(
                f"may be {text[:-4]}{text[-3:]} or have three decimals: save the file without"
                " thousands separators, or with another number of decimals"
            )
        marks = ["," if mark == "," else "."]
    elif _PLAIN.fullmatch(text):
        return float(text)
    else:
        marks = _marks_that_fit(text)
    if not marks:
        raise ValueError("is not a number")
    return float(re.sub(rf"[^\deE+\-{marks[0]}]", "", text).replace(",", "."))


def _marks_that_fit(text: str) -> list[str]:
    if not any(map(str.isdigit, text)):
        return []
    return [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(text)]
