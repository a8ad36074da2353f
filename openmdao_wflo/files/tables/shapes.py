"""Polygons and circles as CSV, for a boundary or for exclusion zones."""

from pathlib import Path

import numpy as np

from openmdao_wflo.files.read_options import MapOptions
from openmdao_wflo.files.tables.columns import LENGTH_UNITS, Column, X, Y
from openmdao_wflo.files.tables.points import POINT_COLUMNS, read_points
from openmdao_wflo.files.tables.table import Table, open_table
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.site.circle import Circle
from openmdao_wflo.plant.site.composite import MAX_CORNERS
from openmdao_wflo.plant.site.shapes import Shape, checked_polygon, refuse_centre_in_degrees

RADIUS = Column(
    "radius",
    "r buffer bufferradius bufferdistance exclusionradius safetyradius circleradius",
    LENGTH_UNITS,
    keywords="radius radii buffer setback clearance",
)
DIAMETER = Column("diameter", "", LENGTH_UNITS, keywords="diameter")
#: What each of a circle's sizes is multiplied by to give its radius.
TO_RADIUS = {RADIUS: 1.0, DIAMETER: 0.5}

_POLYGON = Column(
    "polygon",
    "polygonid poly area areaid zone zoneid region part ring shape shapeid boundary exclusion",
    keywords="polygon parcel",
    is_plausible=lambda labels: 1 < len(np.unique(labels)) <= len(labels) / 3,
)
_LABEL = Column("id", "name fid label type kind layer")
_SETBACK = Column(
    "setback",
    "setbackdistance",
    LENGTH_UNITS,
    if_unused="is not supported for single shapes. If each row is the centre of a circle, call it"
    " radius. Otherwise remove it, and give one setback for the whole site",
)
_COLUMNS = (*POINT_COLUMNS, _POLYGON, _LABEL, _SETBACK, RADIUS, DIAMETER)


def read_shapes_csv(path: FilePath, options: MapOptions) -> list[Shape]:
    """Read corners in order, grouped by a polygon column. A row with a radius is a circle."""
    with open_table(path, _COLUMNS, options.notes, max_rows=MAX_CORNERS) as table:
        if table.header is None:
            _assign_columns(table)
        points, radii = read_points(table, options), _radii(table)
        is_circle = radii > 0
        groups = _polygon_rows(table, np.flatnonzero(~is_circle).tolist(), options)
        for rows in groups:
            _check_one_ring(table, rows, points[rows], options.notes)
    if len(points) == 1:
        refuse_centre_in_degrees("x and y", points[0])
    if is_circle.all() and len(points) > 2 and _POLYGON in table:
        options.notes.append(
            f"{Path(path).name}: each of its {len(points)} rows has a radius, so it is a circle and"
            " not a corner of a polygon."
        )
    circles = [Circle(radii[row], points[row]) for row in np.flatnonzero(is_circle)]
    polygons = [
        checked_polygon(f"the polygon from row {table.line(rows[0])}", points[rows])
        for rows in groups
    ]
    return [*polygons, *circles]


def _check_one_ring(table: Table, rows: list[int], corners: Floats, notes: list[str]) -> None:
    """Look for signs that one polygon's rows are those of several, whose joints enclose ground."""
    starts, places = [0], corners.tolist()
    for place, corner in enumerate(places):
        if place >= starts[-1] + 3 and corner == places[starts[-1]]:
            starts.append(place + 1)
    rings = len(starts) - 1 if starts[-1] == len(rows) else 0
    # Two rings are joined there and back along one line, which encloses nothing.
    if rings > 2:
        raise table.error(
            f"the polygon closes here, and {rings - 1} more follow. Add a polygon column that"
            " names each",
            rows[starts[1] - 1],
        )
    gaps = np.flatnonzero(np.diff([table.line(row) for row in rows]) > np.diff(rows)) + 1
    if len(gaps) and not rings and np.diff([0, *gaps, len(rows)]).min() >= 3:
        notes.append(
            f"{Path(table.path).name}: the corners above row {table.line(rows[gaps[0]])} and those"
            " from it on were joined as one polygon. If they are several, add a polygon column."
        )


def _radii(table: Table) -> Floats:
    """Return each row's radius in m, or NaN for a corner."""
    radii = np.full(len(table), np.nan)
    for column, factor in TO_RADIUS.items():
        if column in table:
            given = factor * table.numbers(column, gaps=True)
            written = np.array([bool(cell.strip()) for cell in table.text(column)])
            table.refuse(written & ~(given > 0), column, "is not above 0")
            table.refuse(np.abs(given - radii) > 0.01 * radii, column, "is not twice the radius")
            radii = np.where(np.isnan(radii), given, radii)
    return radii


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


def _polygon_rows(table: Table, rows: list[int], options: MapOptions) -> list[list[int]]:
    """Group the rows of corners by polygon."""
    if not rows:
        return []
    named_points = False
    for column in (column for column in (_POLYGON, _LABEL) if column in table):
        for index in table.places(column):
            groups: dict[str, list[int]] = {}
            labels, label = table.text_at(index), ""
            for row in rows:
                # A spreadsheet's merged cells name a polygon only in its first row.
                label = labels[row].strip() or label
                groups.setdefault(label, []).append(row)
            # An id that changes with every row labels the corners, and not the polygons.
            if column is _LABEL and all(len(one) < 3 for one in groups.values()):
                named_points |= not all(map(str.isdigit, groups))
                continue
            table.use(index)
            if len(groups) > 1:
                return list(groups.values())
    if named_points and not options.is_boundary:
        options.notes.append(
            f"{Path(table.path).name}: its {len(rows)} named points were joined as the corners of"
            " one polygon. For a circle around each, add a radius column."
        )
    return [rows]
