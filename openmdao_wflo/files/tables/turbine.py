"""A turbine's power and thrust curves as CSV."""

import dataclasses
import math
from pathlib import Path

import numpy as np

from openmdao_wflo.files.power_curve import without_consumption
from openmdao_wflo.files.read_options import TurbineOptions
from openmdao_wflo.files.tables.columns import SPEED, Column
from openmdao_wflo.files.tables.lookalikes import forget_lookalikes
from openmdao_wflo.files.tables.table import Table, open_table
from openmdao_wflo.files.tables.turbine_columns import AIR_DENSITY, DIAMETER, HUB_HEIGHT, WATTS
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.turbine import STANDARD_DENSITY, Turbine

MAX_CURVE_ROWS = 10_000

_POWER = Column("power", "p poweroutput output electricalpower electricpower activepower", WATTS)
_CT = Column("ct", "thrustcoefficient thrustcoeff thrustcoef", {"-": 1.0, "%": 0.01}, keywords="ct")
_THRUST = Column("thrust", "thrustforce rotorthrust", {"N": 1.0, "kN": 1e3, "MN": 1e6})
# What changes with the wind is no size, but the speed of the rotor or that at the hub.
_DIAMETER, _HUB_HEIGHT = (
    dataclasses.replace(size, is_plausible=lambda values: not np.ptp(values))
    for size in (DIAMETER, HUB_HEIGHT)
)
_COLUMNS = (SPEED, _POWER, _CT, _THRUST, _DIAMETER, _HUB_HEIGHT, AIR_DENSITY)
# Rated power over rotor area, in W/m2. Real turbines have 150 to 700. The range spans less than
# a factor of 1000, so at most one unit fits.
_SPECIFIC_POWER = (50, 2000)


def read_turbine_csv(path: FilePath, options: TurbineOptions) -> Turbine:
    """Read wind_speed, power and ct. The options, or columns, give the turbine's size."""
    options.refuse("a turbine curve in CSV", "air_density", "table")
    with open_table(path, _COLUMNS, options.notes, max_rows=MAX_CURVE_ROWS) as table:
        for column in (_DIAMETER, _HUB_HEIGHT, AIR_DENSITY):
            forget_lookalikes(table, column)
        diameter = _one_value(table, _DIAMETER) or options.diameter
        hub_height = options.hub_height or _one_value(table, _HUB_HEIGHT)
        if diameter is None or hub_height is None:
            raise InputError(
                "a turbine curve in CSV needs the rotor diameter and the hub height too"
            )
        if table.header is None:
            _assign_columns(table, needs_ct=options.ct is None)
        if density := _one_value(table, AIR_DENSITY):
            options.notes.append(
                f"{Path(path).name}: the curves are for an air density of {density:g} kg/m3, and"
                " were not corrected."
            )
        speeds = table.numbers(SPEED)
        power = _in_watts(table, table.numbers(_POWER, signed=True), diameter, options.notes)
        return Turbine(
            name=Path(path).stem,
            diameter=diameter,
            hub_height=hub_height,
            wind_speeds=speeds,
            power=without_consumption(path, speeds, power, options.notes),
            ct=_ct(table, speeds, diameter, density or STANDARD_DENSITY, options),
        )


def _one_value(table: Table, column: Column) -> float | None:
    """Return the value of a column that describes the whole turbine, if the table has it."""
    if column not in table:
        return None
    values = table.numbers(column, gaps=True)
    given = values[~np.isnan(values)]
    if not len(given):
        return None
    table.refuse(values == 0, column, "is not above 0")
    cause = f"differs from the {given[0]:g} above it: a file holds one curve of one turbine"
    table.refuse(np.abs(values - given[0]) > 0, column, cause)
    return float(given[0])


def _ct(
    table: Table, speeds: Floats, diameter: float, density: float, options: TurbineOptions
) -> Floats | float:
    """Return the table's Ct, or 0 for the options' `ct` to replace."""
    if _CT in table and not table.is_empty(table.place(_CT)):
        return table.numbers(_CT)
    if _THRUST in table and table.has_unit(_THRUST):
        options.notes.append(
            f"{Path(table.path).name}: Ct comes from the thrust, at an air density of"
            f" {density:g} kg/m3."
        )
        force = density / 2 * math.pi / 4 * diameter**2 * speeds**2
        return np.divide(table.numbers(_THRUST), force, out=np.zeros(len(force)), where=force > 0)
    if options.ct is None:
        raise table.error(
            f"there is no ct column with values among {', '.join(table.header or [])[:200]}. Add"
            " one, or give --ct (ct in Python): a constant such as 0.8, or estimate"
        )
    return 0.0


def _assign_columns(table: Table, needs_ct: bool) -> None:
    numeric, _ = table.spare_columns()
    if len(numeric) == 3 or (len(numeric) == 2 and not needs_ct):
        table.assign(dict(zip((SPEED, _POWER, _CT), numeric, strict=False)))
        speeds, power = table.numbers(SPEED, signed=True), table.numbers(_POWER, signed=True)
        if _CT in table:
            # In the right order, the thrust coefficient peaks at a lower speed than the power.
            in_order = speeds[table.numbers(_CT).argmax()] < speeds[power.argmax()]
        else:
            in_order = (np.diff(speeds) > 0).all() and speeds[-1] >= 10
        if speeds.max() <= 100 and in_order:
            table.refuse(speeds < 0, SPEED, "is negative")
            return
    raise table.error(
        "there is no header, and the columns are not wind_speed, power and ct in that order:"
        " add a header"
    )


def _in_watts(table: Table, power: Floats, diameter: float, notes: list[str]) -> Floats:
    low, high = _SPECIFIC_POWER
    specific, name = power.max() / (math.pi / 4 * diameter**2), Path(table.path).name
    if table.has_unit(_POWER) or not power.any():
        if not low <= specific <= high:
            notes.append(
                f"{name}: a rated power of {power.max() / 1e3:g} kW is unusual for a rotor of"
                f" {diameter:g} m. Check the power's unit."
            )
        return power
    if table.heading(_POWER).unit and abs(power.max() - 1) < 0.1:  # headed [-]
        raise table.error(
            f"{table.label(table.place(_POWER))} is a share of the rated power. Multiply it by the"
            " rated power, and put the unit in the header, as in power [kW]"
        )
    for unit in ("W", "kW", "MW"):
        if low <= specific * WATTS[unit] <= high:
            notes.append(
                f"{name}: power has no unit, and was read as {unit}: only that suits a rotor of"
                f" {diameter:g} m."
            )
            return power * WATTS[unit]
    raise table.error(
        f"power has no unit, and its peak of {power.max():g} suits a rotor of {diameter:g} m in"
        " none of W, kW and MW. Put the unit in the header, as in power [kW]"
    )
