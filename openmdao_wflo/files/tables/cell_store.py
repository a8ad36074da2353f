"""A table's cells, packed so that a long table takes little more memory than its file."""

from array import array
from collections.abc import Iterator
from itertools import compress

import numpy as np

from openmdao_wflo.files.tables.table_shape import (
    MAX_COLUMNS,
    SPACES,
    WIDE_SPACES,
    TableShape,
    is_comment,
    rows,
)
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.plant.checks import Flags, InputError

MAX_CELLS = 30_000_000

_BLOCK_CELLS = 50_000
_JOINT = "\0"  # no text file holds it


class CellStore:
    """The rows of data in a text. Each block of them is kept as one string for each column."""

    def __init__(self, path: FilePath, text: str, shape: TableShape, max_rows: int) -> None:
        self.width = len(shape.header or ())
        self.lines = array("q")
        self._blocks: list[list[str]] = []
        block: list[list[str]] = []
        for line, cells in rows(text, shape.separator):
            if line <= shape.last_line_above or is_comment(cells) or cells in shape.header_rows:
                continue
            self.width = self.width or len(cells)
            if len(cells) != self.width:
                cells = self._padded(cells, shape.separator, f"{path}, row {line}")
            self.lines.append(line)
            block.append(cells)
            if len(block) * self.width >= _BLOCK_CELLS:
                self._pack(block, max_rows)
        if block:
            self._pack(block, max_rows)
        if not self.lines:
            raise InputError("the table has a header, but no rows")

    def column(self, index: int) -> list[str]:
        """Return a column's cells."""
        return _JOINT.join(block[index] for block in self._blocks).split(_JOINT)

    def first(self, index: int, count: int) -> list[str]:
        """Return up to `count` cells from the top of a column."""
        cells: list[str] = []
        for block in self._blocks:
            cells += block[index].split(_JOINT, count)[:count]
            if len(cells) >= count:
                break
        return cells[:count]

    def last_row(self) -> list[str]:
        """Return the cells of the last row."""
        return [packed.rpartition(_JOINT)[2] for packed in self._blocks[-1]]

    def sample(self, index: int, count: int) -> Iterator[str]:
        """Yield about `count` cells from all over a column."""
        blocks = self._blocks[:: 1 + len(self._blocks) // 20]
        for block in blocks:
            cells = block[index].split(_JOINT)
            yield from cells[:: 1 + len(cells) * len(blocks) // max(count, 1)]

    def is_empty(self, index: int) -> bool:
        """Return whether a column has nothing in any row."""
        return not any(block[index].strip(" \t" + _JOINT) for block in self._blocks)

    def keep(self, wanted: Flags) -> None:
        """Drop all but the `wanted` rows, of which there must be one."""
        blocks, start = [], 0
        for block in self._blocks:
            flags = wanted[start : start + block[0].count(_JOINT) + 1].tolist()
            start += len(flags)
            if any(flags):
                blocks.append([_JOINT.join(compress(one.split(_JOINT), flags)) for one in block])
        self._blocks, self.lines = blocks, array("q", np.array(self.lines)[wanted].tolist())

    def _pack(self, block: list[list[str]], max_rows: int) -> None:
        if len(self.lines) > max_rows:
            raise InputError(f"the table is above the limit of {max_rows:,} rows")
        if self.width > MAX_COLUMNS or len(self.lines) * self.width > MAX_CELLS:
            raise InputError(
                f"the table is above the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells"
            )
        self._blocks.append([_JOINT.join(cells) for cells in zip(*block, strict=True)])
        block.clear()

    def _padded(self, cells: list[str], separator: str, place: str) -> list[str]:
        is_short = separator in (SPACES, WIDE_SPACES) and len(cells) < self.width
        if is_short or "".join(cells[self.width :]).strip():
            advice = {
                ",": ". If numbers hold commas, quote them or separate the columns by semicolons",
                SPACES: ". Where spaces separate the columns, quote cells that are empty or hold"
                " spaces",
            }
            raise InputError(
                f"{place}: {len(cells)} cell(s), but the table has {self.width} columns"
                f"{advice.get(separator, '')}"
            )
        return (cells + [""] * self.width)[: self.width]
