"""A layout's columns that change the energy, besides the places: checked, or refused by name."""

import dataclasses

import numpy as np

from openmdao_wflo.files.tables import turbine_columns
from openmdao_wflo.files.tables.columns import LENGTH_UNITS, Column
from openmdao_wflo.files.tables.table import Table
from openmdao_wflo.files.tables.turbine_columns import AIR_DENSITY, WATTS
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.turbine import STANDARD_DENSITY

# In a table of curves, these words head other things: the speed at the hub, or the rotor's speed.
DIAMETER = dataclasses.replace(turbine_columns.DIAMETER, keywords="rotor rotordiameter")
HUB_HEIGHT = dataclasses.replace(turbine_columns.HUB_HEIGHT, keywords="hub hh hubheight")
_Z = Column(
    "z",
    "elevation elev altitude alt groundelevation groundlevel baseelevation terrainheight zcoord"
    " zcoordinate zpos pointz layoutz",
    LENGTH_UNITS,
    keywords="altitude terrain asl amsl",
)
_YAW = Column("yaw", "yawangle yawangles yawoffset yawmisalignment", {"deg": 1.0, "°": 1.0})
_RATED_POWER = Column("rated_power", "rating capacity nominalpower ratedcapacity", WATTS)
EXTRA_COLUMNS = (HUB_HEIGHT, DIAMETER, _Z, AIR_DENSITY, _YAW, _RATED_POWER)


def read_sizes(table: Table, column: Column) -> Floats | None:
    """Return each turbine's hub height or rotor diameter in m, with NaN where it is left out."""
    if column not in table:
        return None
    sizes = table.numbers(column, gaps=True)
    return sizes if (sizes > 0).any() else None


def refuse_unsupported(table: Table, has_types: bool) -> None:
    """Refuse a column whose values the model would not follow. Harmless ones stay unused."""
    for label, values in _values(table, _Z):
        if np.ptp(values):
            raise table.error(
                f"{label} varies from {values.min():g} to {values.max():g} m, but uneven ground is"
                " not supported. Remove the column to treat the ground as flat"
            )
    for label, values in _values(table, AIR_DENSITY):
        if np.abs(values - STANDARD_DENSITY).max() > 1e-3:
            raise table.error(
                f"{label} is not supported in a layout. Remove the column, and give the turbine's"
                " curves for the site's air density"
            )
    for label, values in _values(table, _YAW):
        if values.any():
            raise table.error(f"{label} is not supported: turbines face the wind. Remove it")
    for label, values in _values(table, _RATED_POWER):
        if np.ptp(values) and not has_types:
            raise table.error(
                f"{label} varies, so the turbines are of several types. Give a turbine file for"
                " each, and add a type column"
            )


def _values(table: Table, column: Column) -> list[tuple[str, Floats]]:
    """Return the header and the numbers of each such column, without using it."""
    found = []
    for index in table.places(column):
        heading = column.match((table.header or [])[index])
        unit = heading.unit if heading and column.factor(heading.unit) else ""
        values = table.numbers_at(index, column, unit, gaps=True)
        if not np.isnan(values).all():
            found.append((table.label(index), values[~np.isnan(values)]))
    return found
