"""Polygons and circles as CSV, for a boundary or for exclusion zones."""

import numpy as np

from openmdao_wflo.files.tables.columns import LENGTH_UNITS, Column, X, Y
from openmdao_wflo.files.tables.table import Table
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.plant.checks import refuse_degrees
from openmdao_wflo.plant.circle import Circle
from openmdao_wflo.plant.shapes import Shape, checked_polygon, refuse_centre_in_degrees
from openmdao_wflo.plant.site import MAX_CORNERS

_POLYGON = Column(
    "polygon",
    "polygonid poly area areaid zone zoneid region part ring shape shapeid boundary exclusion",
)
_LABEL = Column("id", "name fid label type kind layer")
_RADIUS = Column("radius", "r buffer", LENGTH_UNITS)
_DIAMETER = Column("diameter", "", LENGTH_UNITS)


def read_shapes_csv(path: FilePath) -> list[Shape]:
    """Read corners in order, grouped by a polygon column. A row with a radius is a circle."""
    table = Table(path, (X, Y, _POLYGON, _LABEL, _RADIUS, _DIAMETER), max_rows=MAX_CORNERS)
    if table.header is None:
        _assign_columns(table)
    points = np.column_stack([table.numbers(X, signed=True), table.numbers(Y, signed=True)])
    refuse_degrees("x and y", *points.T)
    if len(points) == 1:
        refuse_centre_in_degrees("x and y", points[0])
    radii = np.full(len(table), np.nan)
    for column, factor in ((_DIAMETER, 0.5), (_RADIUS, 1.0)):
        if column in table:
            radii = factor * table.numbers(column, gaps=True)
            written = np.array([bool(cell.strip()) for cell in table.text(column)])
            table.refuse(written & ~(radii > 0), column, "is not above 0")
    is_circle = radii > 0
    circles = [Circle(radii[row], points[row]) for row in np.flatnonzero(is_circle)]
    polygons = [
        checked_polygon(f"the polygon from row {table.line(rows[0])}", points[rows])
        for rows in _polygon_rows(table, np.flatnonzero(~is_circle).tolist())
    ]
    return [*polygons, *circles]


def _assign_columns(table: Table) -> None:
    numeric, text = table.spare_columns()
    if len(numeric) == 3:
        # Three numbers may be x, y and a radius, unless the first counts up from 0 or 1.
        first = table.numbers_at(numeric[0], X)
        if len(table) > 2 and first[0] in (0, 1) and set(np.diff(first)) <= {0, 1}:
            text.insert(0, numeric.pop(0))
    if len(numeric) != 2:
        raise table.error(
            f"there is no header, and {len(numeric)} columns hold numbers. Add a header that names"
            " x and y, and any polygon or radius column"
        )
    table.assign({X: numeric[0], Y: numeric[1]} | ({_LABEL: text[0]} if text else {}))


def _polygon_rows(table: Table, rows: list[int]) -> list[list[int]]:
    """Group the rows of corners by polygon."""
    for column in (column for column in (_POLYGON, _LABEL) if column in table):
        for index in table.places(column):
            groups: dict[str, list[int]] = {}
            labels, label = table.text_at(index), ""
            for row in rows:
                # A spreadsheet's merged cells name a polygon only in its first row.
                label = labels[row].strip() or label
                groups.setdefault(label, []).append(row)
            # An id that changes with every row labels the corners, and not the polygons.
            labels_corners = column is _LABEL and all(len(one) < 3 for one in groups.values())
            if len(groups) > 1 and not labels_corners:
                return list(groups.values())
    return [rows] if rows else []
