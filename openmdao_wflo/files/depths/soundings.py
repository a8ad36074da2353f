"""Depths as a table of points: XYZ or CSV."""

import numpy as np

from openmdao_wflo.files.depths.options import DepthOptions
from openmdao_wflo.files.tables.columns import LENGTH_UNITS, Column, X, Y
from openmdao_wflo.files.tables.points import POINT_COLUMNS, read_points
from openmdao_wflo.files.tables.table import Table, open_table
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.plant.depths import Depths

_UNITS = LENGTH_UNITS | {
    f"m {side} {datum}": 1.0 for side in ("", "below") for datum in ("LAT", "MSL", "MLLW", "CD")
}
_DEPTH = Column("depth", "depths waterdepth bathymetry", _UNITS)
_HEIGHT = Column("elevation", "elev height altitude seabedlevel", _UNITS)
_Z = Column("z", "", _UNITS)


def read_soundings(path: FilePath, options: DepthOptions) -> Depths:
    """Read one row for each point. Without a header, the columns are x, y and the depth."""
    with open_table(path, (*POINT_COLUMNS, _DEPTH, _HEIGHT, _Z), options.maps.notes) as table:
        if table.header is None:
            _assign_columns(table)
        column = next((one for one in (_DEPTH, _HEIGHT, _Z) if one in table), _DEPTH)
        values = table.numbers(column, signed=True, gaps=True)
        x, y = read_points(table, options.maps).T
        if gaps := np.isnan(values).sum():
            options.note(f"{gaps:,} point(s) have no depth.")
        heights = table.label(table.place(column)) if column is _HEIGHT else ""
    return options.points(x, y, values, heights)


def _assign_columns(table: Table) -> None:
    numeric, text = table.spare_columns()
    if table.width == 3 and text in ([], [2]):  # the first depths may all be gaps
        numeric = [0, 1, 2]
    if len(numeric) != 3:
        raise table.error(
            f"there is no header, and {len(numeric)} columns hold numbers. Add a header that names"
            " x, y and depth; if the numbers have decimal commas, separate the columns by"
            " semicolons"
        )
    table.assign(dict(zip((X, Y, _DEPTH), numeric, strict=True)))
