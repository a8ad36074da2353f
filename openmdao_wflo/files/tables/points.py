"""The x and y of a table of turbines or of corners, and the map that it states for them."""

import re

import numpy as np

from openmdao_wflo.files.read_options import MapOptions
from openmdao_wflo.files.tables.columns import Column, X, Y
from openmdao_wflo.files.tables.table import Table
from openmdao_wflo.files.text import naming
from openmdao_wflo.plant.checks import Floats, refuse_degrees

_CRS = Column("crs", "epsg epsgcode srid srs")
POINT_COLUMNS = (X, Y, _CRS)

_CODE = re.compile(r"epsg[\s_:]*(\d{4,6})", re.IGNORECASE)


def read_points(table: Table, options: MapOptions) -> Floats:
    """Return rows of x and y in m. A crs column, or an EPSG code in their headers, is checked."""
    points = np.column_stack([table.numbers(X, signed=True), table.numbers(Y, signed=True)])
    stated = [cell.strip() for cell in table.text(_CRS)] if _CRS in table else []
    # A unit beside the code says more than the code does, and has been converted.
    if table.header and not table.has_unit(X):
        stated += _CODE.findall(" ".join(table.header[table.place(axis)] for axis in (X, Y)))
    names = dict.fromkeys(f"EPSG:{name}" if name.isdigit() else name for name in stated if name)
    with naming(table.path):
        refuse_degrees("x and y", *points.T)
        options.check_maps(table.path, list(names), points)
    return points
