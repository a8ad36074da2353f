"""A cable network as CSV: one row for each cable, with its ends, type, length and path."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from openmdao_wflo.files.balance_of_plant import other_types, types_by_turbine
from openmdao_wflo.files.tables.columns import LENGTH_UNITS, Column
from openmdao_wflo.files.tables.table import Table, open_table
from openmdao_wflo.files.text import FilePath, naming, write_bytes
from openmdao_wflo.plant.balance_of_plant import check_network
from openmdao_wflo.plant.cables import Integers
from openmdao_wflo.plant.case import Case, given_layout
from openmdao_wflo.plant.checks import Floats, InputError, same_length
from openmdao_wflo.plant.limits import MAX_TURBINES
from openmdao_wflo.plant.network import CableNetwork

_FROM = Column("from", "fromnode source start", {"-": 1.0})
_TO = Column("to", "tonode target end", {"-": 1.0})
_TYPE = Column("type", "cabletype cable")
_LENGTH = Column("length", "", LENGTH_UNITS)
_PATH = Column("path", "wkt geometry route")

_LINE = re.compile(r"\s*LINESTRING\s*\(([^()]*)\)\s*", re.IGNORECASE)
_SAME_SPOT = 1.0  # m; a position may have been rounded


def write_cables(
    path: FilePath, case: Case, x: ArrayLike | None, y: ArrayLike | None, network: CableNetwork
) -> None:
    """Write the `network` of the layout (x, y) in m as CSV, at full precision."""
    x, y = given_layout(case, x, y)
    same_length(**{"x": x, "the network": network.to})
    types, lines = types_by_turbine(case, network), ["from,to,type,length_m,path\n"]
    for one, points in zip(network.linked, network.paths(x, y, case.substations), strict=True):
        line = ", ".join(f"{east!r} {north!r}" for east, north in points.tolist())
        lines.append(
            f'{one},{network.to[one]},{types[one]},{_length(points)!r},"LINESTRING ({line})"\n'
        )
    write_bytes(path, "".join(lines).encode())


def read_cables(
    path: FilePath,
    case: Case,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    *,
    notes: list[str] | None = None,
) -> CableNetwork:
    """Read the network of the layout (x, y) in m, which by default is the case's own.

    Only the columns from and to are needed. Any path must start and end where they say, and gives
    the bends. Types and lengths follow from the case, and `notes` tells if the file's differ.
    """
    x, y = given_layout(case, x, y)
    notes = [] if notes is None else notes
    if not len(case.substations):
        raise InputError(f"{path}: cables need a substation: give --substations")
    nodes = np.vstack([np.column_stack([x, y]), case.substations[::-1]])
    columns = (_FROM, _TO, _TYPE, _LENGTH, _PATH)
    with open_table(path, columns, notes, max_rows=MAX_TURBINES) as table, naming(path):
        if table.header is None:
            raise table.error("there is no header. Add one that names the columns from and to")
        ends = np.column_stack([_ends(table, one, len(x), len(nodes)) for one in (_FROM, _TO)])
        cells = table.text(_PATH) if _PATH in table else [""] * len(table)
        paths = [_path(table, row, cell, nodes[ends[row]]) for row, cell in enumerate(cells)]
        network = CableNetwork.from_links(len(x), ends, [points[1:-1] for points in paths])
        check_network(case, network)
        if _LENGTH in table:
            _note_lengths(table, paths, notes)
        if _TYPE in table and case.cables is not None:
            is_forward = (ends[:, 0] >= 0) & (network.to[ends[:, 0].clip(0)] == ends[:, 1])
            stated = np.full(len(x), -1)
            stated[np.where(is_forward, *ends.T)] = _types(table, case)
            notes += other_types(case, network, stated, Path(path).name)
    return network


def _length(points: Floats) -> float:
    return float(np.hypot(*np.diff(points, axis=0).T).sum())


def _ends(table: Table, column: Column, turbines: int, nodes: int) -> Integers:
    ends = table.numbers(column, signed=True)
    table.refuse(
        (ends % 1 != 0) | (ends >= turbines) | (ends < turbines - nodes),
        column,
        f"is not one of the {turbines} turbines from 0, or of the {nodes - turbines} substation(s)"
        " from -1 down",
    )
    return ends.astype(np.int64)


def _path(table: Table, row: int, cell: str, ends: Floats) -> Floats:
    """Return a cable's points, from its first end to its second."""
    if not cell.strip():
        return ends
    found = _LINE.fullmatch(cell)
    try:
        points = np.array([pair.split() for pair in found[1].split(",")] if found else [], float)
    except ValueError:
        points = np.empty(0)
    if points.shape[1:] != (2,) or len(points) < 2 or not np.isfinite(points).all():
        raise table.error(f"path is {cell[:40]!r}, and not LINESTRING (x y, x y, ...)", row)
    for way in (points, points[::-1]):
        if np.hypot(*(way[[0, -1]] - ends).T).max() <= _SAME_SPOT:
            return way
    (x0, y0), (x1, y1) = ends
    raise table.error(
        f"the path does not join its ends, which stand at ({x0:.1f}, {y0:.1f}) and ({x1:.1f},"
        f" {y1:.1f}). Is it of another layout? Without the column path, the cables are straight",
        row,
    )


def _note_lengths(table: Table, paths: list[Floats], notes: list[str]) -> None:
    stated, lengths = table.numbers(_LENGTH, gaps=True), np.array(list(map(_length, paths)))
    others = np.flatnonzero(abs(stated - lengths) > 2 * _SAME_SPOT)
    for row in others[:1]:
        notes.append(
            f"{Path(table.path).name} states another length for {len(others)} cable(s) than the"
            f" layout gives, as {stated[row]:.0f} m in place of {lengths[row]:.0f} m in row"
            f" {table.line(row)}. The layout's counts."
        )


def _types(table: Table, case: Case) -> list[int]:
    """Return each row's type, from its number or its name, or -1 for an empty cell."""
    assert case.cables is not None
    known = {name: number for number, name in enumerate(case.cables.names or ())}
    types = []
    for row, cell in enumerate(map(str.strip, table.text(_TYPE))):
        if number := re.fullmatch(r"([0-9]{1,9})([.,]0*)?", cell):
            is_name = cell in known and int(number[1]) >= len(known)
            types.append(known[cell] if is_name else int(number[1]))
        elif cell and cell not in known:
            raise table.error(f"type is {cell[:40]!r}, and not a cable's number or name", row)
        else:
            types.append(known.get(cell, -1))
    return types
