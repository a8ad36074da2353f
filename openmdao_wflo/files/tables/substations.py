"""Substations as CSV: one row of x and y for each."""

from openmdao_wflo.files.read_options import MapOptions
from openmdao_wflo.files.tables.layout import assign_columns
from openmdao_wflo.files.tables.points import POINT_COLUMNS, read_points
from openmdao_wflo.files.tables.table import open_table
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.plant.checks import Floats


def read_substations_csv(path: FilePath, options: MapOptions) -> Floats:
    """Return rows of an easting and a northing, in m."""
    with open_table(path, POINT_COLUMNS, options.notes) as table:
        if table.header is None:
            assign_columns(table)
        return read_points(table, options)
