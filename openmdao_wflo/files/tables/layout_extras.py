"""A layout's columns that change the energy, besides the places: checked, or refused by name."""

import dataclasses
from pathlib import Path

import numpy as np

from openmdao_wflo.files.tables import turbine_columns
from openmdao_wflo.files.tables.columns import LENGTH_UNITS, Column
from openmdao_wflo.files.tables.lookalikes import forget_lookalikes, plausible_numbers
from openmdao_wflo.files.tables.table import Table
from openmdao_wflo.files.tables.turbine_columns import AIR_DENSITY, WATTS
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.turbine import STANDARD_DENSITY

_FLAT = 5.0  # m; a wake that passes this far above a hub is about 1 % weaker there
_DENSITY_TOLERANCE = 0.03  # kg/m3, as for a wind's table

# In a table of curves, these words head other things: the speed at the hub, or the rotor's speed.
DIAMETER = dataclasses.replace(turbine_columns.DIAMETER, keywords="rotor rotordiameter")
HUB_HEIGHT = dataclasses.replace(turbine_columns.HUB_HEIGHT, keywords="hub hh hubheight")
_Z = Column(
    "z",
    "elevation elev altitude alt groundelevation groundlevel baseelevation terrainheight zcoord"
    " zcoordinate zpos pointz layoutz",
    LENGTH_UNITS,
    keywords="altitude terrain asl amsl",
    is_plausible=lambda values: bool(np.ptp(values) > _FLAT),
)
_YAW = Column(
    "yaw",
    "yawangle yawangles yawoffset yawmisalignment",
    {"deg": 1.0, "°": 1.0},
    is_plausible=lambda values: bool(np.abs(values).max() <= 90),  # beyond, it is a heading
)
_RATED_POWER = Column(
    "rated_power",
    "rating capacity nominalpower ratedcapacity",
    WATTS,
    is_plausible=lambda values: bool(values.max() >= 1),  # below, it is a capacity factor
)
EXTRA_COLUMNS = (HUB_HEIGHT, DIAMETER, _Z, AIR_DENSITY, _YAW, _RATED_POWER)


def read_sizes(table: Table, column: Column) -> Floats | None:
    """Return each turbine's hub height or rotor diameter in m, with NaN where it is left out."""
    forget_lookalikes(table, column)
    if column not in table:
        return None
    sizes = table.numbers(column, gaps=True)
    return sizes if (sizes > 0).any() else None


def refuse_unsupported(table: Table, notes: list[str], has_types: bool) -> None:
    """Refuse a column whose values the model would not follow. Harmless ones stay unused."""
    for label, values in _values(table, _Z):
        span = f"{label} varies from {values.min():g} to {values.max():g} m"
        if values.max() >= 0:
            raise table.error(
                f"{span}, but uneven ground is not supported. Remove the column to treat the ground"
                " as flat"
            )
        notes.append(f"{Path(table.path).name}: {span}, and was taken for the sea floor.")
    for label, values in _values(table, AIR_DENSITY):
        if np.abs(values - STANDARD_DENSITY).max() > _DENSITY_TOLERANCE:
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
    found = {index: plausible_numbers(table, index, column) for index in table.places(column)}
    return [(table.label(index), values) for index, values in found.items() if len(values)]
