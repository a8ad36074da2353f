"""Depths as an ESRI ASCII grid: a header, and then rows of cells from the north."""

from pathlib import Path

import numpy as np

from openmdao_wflo.files.depths.options import DepthOptions
from openmdao_wflo.files.text import FilePath, read_text
from openmdao_wflo.plant.checks import (
    Floats,
    InputError,
    finite_number,
    positive_number,
    refuse_degrees,
)
from openmdao_wflo.plant.depths import MAX_NODES, Depths
from openmdao_wflo.plant.limits import within_limit

KEYS = (
    *("ncols", "nrows", "xllcorner", "yllcorner", "xllcenter", "yllcenter"),
    *("cellsize", "dx", "dy", "nodata_value"),
)
_MAX_PRJ_BYTES = 100_000


def read_esri_ascii(path: FilePath, options: DepthOptions) -> Depths:
    """Read the grid, on the map of any .prj file beside it."""
    # Some tools follow the user's decimal comma.
    lines = read_text(path).replace(",", ".").splitlines()
    header, start = _header(lines)
    columns, rows = (_count(header, key) for key in ("ncols", "nrows"))
    within_limit("cells", columns * rows, MAX_NODES, "crop the grid to the site")
    values = _cells(lines, start, columns, rows)
    if "nodata_value" in header:
        # The header and the cells may round a code such as -3.4028235e38 differently.
        values[np.isclose(values, header["nodata_value"], rtol=1e-6, atol=0)] = np.nan
    x, y = _axis(header, "x", columns), _axis(header, "y", rows)
    refuse_degrees("the depth grid", x[[0, -1]], y[[0, -1]])
    if (projection := Path(path).with_suffix(".prj")).is_file():
        crs = read_text(projection, _MAX_PRJ_BYTES).strip()
        options.maps.check_maps(path, [crs], np.array([[x.mean(), y.mean()]]))
    return options.grid(x, y, np.pad(values[::-1].T, 1, "edge"))


def _header(lines: list[str]) -> tuple[dict[str, float], int]:
    """Return the header's numbers, and the place of the first line below it."""
    header: dict[str, float] = {}
    for place, line in enumerate(lines):
        if not (words := line.lower().replace("centre", "center").split()):
            continue
        if not words[0][0].isalpha() or words[0] in ("nan", "inf"):
            return header, place
        if words[0] not in KEYS or words[0] in header or len(words) != 2:
            raise InputError(
                f"line {place + 1} is {line.strip()[:40]!r}. Each line of the header must have"
                f" another of these keys, and one number: {', '.join(KEYS)}"
            )
        is_nan = words == ["nodata_value", "nan"]
        header[words[0]] = np.nan if is_nan else finite_number(words[0], words[1])
    raise InputError("the grid has a header, but no cells")


def _one_of(header: dict[str, float], *keys: str) -> str:
    if len(given := [key for key in keys if key in header]) != 1:
        raise InputError(f"the header needs {'either ' * (len(keys) > 1)}{' or '.join(keys)}")
    return given[0]


def _count(header: dict[str, float], key: str) -> int:
    if (count := header[_one_of(header, key)]) < 1 or count % 1:
        raise InputError(f"{key} must be a whole number above 0, not {count:g}")
    return int(count)


def _axis(header: dict[str, float], name: str, count: int) -> Floats:
    """Return the cells' centres in m, and the grid's two edges, to which the outer cells reach."""
    size = _one_of(header, "cellsize", f"d{name}")
    origin = _one_of(header, f"{name}llcorner", f"{name}llcenter")
    steps = np.r_[0, np.arange(count) + 0.5, count] - 0.5 * origin.endswith("center")
    return header[origin] + positive_number(size, header[size]) * steps


def _cells(lines: list[str], start: int, columns: int, rows: int) -> Floats:
    parts = []
    for number, line in enumerate(lines[start:], start + 1):
        try:
            parts.append(np.array(line.split(), dtype=float))
        except ValueError as error:
            raise InputError(f"line {number} must hold only numbers: {str(error)[:80]}") from None
    lengths = [len(part) for part in parts if len(part)]
    # A row may be wrapped, but rows that are as long as the columns show swapped counts.
    if sum(lengths) != columns * rows or (
        rows != columns and rows > 1 and lengths == [rows] * columns
    ):
        raise InputError(
            f"the header promises {rows:,} rows of {columns:,} cells, but there are"
            f" {sum(lengths):,} cells on {len(lengths):,} lines"
        )
    return np.concatenate(parts).reshape(rows, columns)
