"""A turbine's power and thrust curves as CSV."""

import math
from pathlib import Path

from openmdao_wflo.files.read_options import TurbineOptions
from openmdao_wflo.files.tables.columns import SPEED, Column
from openmdao_wflo.files.tables.table import Table
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.turbine import Turbine

MAX_CURVE_ROWS = 10_000

_WATTS = {"W": 1.0, "kW": 1e3, "MW": 1e6}
_POWER = Column(
    "power",
    "p poweroutput output electricalpower electricpower activepower",
    _WATTS | {"GW": 1e9, "watt": 1.0, "watts": 1.0, "kilowatts": 1e3, "megawatts": 1e6},
)
_CT = Column("ct", "thrustcoefficient thrustcoeff thrustcoef", {"-": 1.0, "%": 0.01})
# Rated power over rotor area, in W/m2. Real turbines have 150 to 700. The range spans less than
# a factor of 1000, so at most one unit fits.
_SPECIFIC_POWER = (50, 2000)


def read_turbine_csv(path: FilePath, options: TurbineOptions) -> Turbine:
    """Read wind_speed, power and ct. The options give the turbine's size."""
    options.refuse("a turbine curve in CSV", "air_density", "table")
    table = Table(path, (SPEED, _POWER, _CT), max_rows=MAX_CURVE_ROWS)
    if options.diameter is None or options.hub_height is None:
        raise InputError("a turbine curve in CSV needs the rotor diameter and the hub height too")
    if table.header is None:
        _assign_columns(table)
    speeds, power, ct = (table.numbers(column) for column in (SPEED, _POWER, _CT))
    return Turbine(
        name=Path(path).stem,
        diameter=options.diameter,
        hub_height=options.hub_height,
        wind_speeds=speeds,
        power=_in_watts(table, power, options.diameter, options.notes),
        ct=ct,
    )


def _assign_columns(table: Table) -> None:
    numeric, _ = table.spare_columns()
    if len(numeric) == 3:
        table.assign(dict(zip((SPEED, _POWER, _CT), numeric, strict=True)))
        speeds, power, ct = (table.numbers(column) for column in (SPEED, _POWER, _CT))
        # In the right order, the thrust coefficient peaks at a lower speed than the power.
        if speeds.max() <= 100 and speeds[ct.argmax()] < speeds[power.argmax()]:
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
    for unit, factor in _WATTS.items():
        if low <= specific * factor <= high:
            notes.append(
                f"{name}: power has no unit, and was read as {unit}: only that suits a rotor of"
                f" {diameter:g} m."
            )
            return power * factor
    raise table.error(
        f"power has no unit, and its peak of {power.max():g} suits a rotor of {diameter:g} m in"
        " none of W, kW and MW. Put the unit in the header, as in power [kW]"
    )
