"""Turbine files of FLORIS 4."""

from pathlib import Path
from typing import Any

from openmdao_wflo.files.power_curve import without_consumption
from openmdao_wflo.files.read_options import TurbineOptions, note_unused
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.plant.checks import (
    InputError,
    finite_array,
    non_negative_array,
    positive_number,
    same_length,
)
from openmdao_wflo.plant.turbine import STANDARD_DENSITY, Turbine

# These all give the table's own values for a turbine that faces the wind and is not curtailed.
_PLAIN_OPERATION = ("simple", "cosine-loss", "simple-derating", "mixed", "awc")
_UNSUPPORTED = ("multi_dimensional_cp_ct", "correct_cp_ct_for_tilt")
_IDLE_CT = 1e-4  # what FLORIS uses beyond its table
_USED = ("turbine_type", "rotor_diameter", "hub_height", "operation_model", "power_thrust_table")
_USED_IN_TABLE = ("wind_speed", "power", "thrust_coefficient", "ref_air_density")


def is_floris_turbine(document: Any) -> bool:
    """Return whether a YAML document is a FLORIS turbine."""
    return isinstance(document, dict) and "power_thrust_table" in document


def floris_turbine(
    path: FilePath, document: dict[str, Any], options: TurbineOptions, *, names_unused: bool = True
) -> Turbine:
    """Build the turbine of the FLORIS file at `path` from its YAML `document`."""
    options.refuse("a FLORIS turbine", "table")
    for setting in _UNSUPPORTED:
        if str(document.get(setting)).lower() not in ("none", "false", "no", "off", "0"):
            raise InputError(f"{setting} is not supported")
    operation = document.get("operation_model", "cosine-loss")
    if operation not in _PLAIN_OPERATION:
        raise InputError(f"operation_model {operation!r} is not supported")
    table = document["power_thrust_table"]
    if isinstance(table, dict) and "thrust" in table:
        raise InputError("this is a FLORIS 3 turbine, whose power is Cp: convert it to FLORIS 4")
    speeds = non_negative_array("wind_speed", _entry(table, "wind_speed"))
    power = 1e3 * finite_array("power", _entry(table, "power"))
    same_length(wind_speed=speeds, power=power)
    ct: Any = 0.0
    if options.ct is None or table.get("thrust_coefficient") is not None:
        ct = non_negative_array("thrust_coefficient", _entry(table, "thrust_coefficient"))
    for mapping in (document, table):
        if positive_number("generator_efficiency", mapping.get("generator_efficiency", 1)) != 1:
            raise InputError(
                "generator_efficiency is not supported, as the table's power is electrical: apply"
                " it to the power if it is not in it yet, and remove it"
            )
    power_speeds = speeds
    if options.air_density is not None:
        # As in FLORIS and IEC 61400-12-1: equal power at equal density times speed cubed.
        reference = positive_number("ref_air_density", _entry(table, "ref_air_density"))
        power_speeds = speeds * (reference / options.air_density) ** (1 / 3)
        options.notes.append(
            f"{Path(path).name}: corrected the power curve from an air density of {reference:g}"
            f" to {options.air_density:g} kg/m3."
        )
    elif table.get("ref_air_density") not in (None, STANDARD_DENSITY):
        options.notes.append(
            f"{Path(path).name}: the power curve is for an air density of"
            f" {positive_number('ref_air_density', table['ref_air_density']):g} kg/m3, and was not"
            " corrected."
        )
    if names_unused:
        unused = [key for key in document if key not in _USED + _UNSUPPORTED]
        unused += [key for key in table if key not in _USED_IN_TABLE]
        note_unused(path, unused, options.notes)
    return Turbine(
        name=document.get("turbine_type") or Path(path).stem,
        diameter=_entry(document, "rotor_diameter"),
        hub_height=options.hub_height or _entry(document, "hub_height"),
        wind_speeds=power_speeds,
        power=without_consumption(path, speeds, power, options.notes),
        ct_speeds=speeds,
        ct=ct,
        idle_ct=_IDLE_CT,
    )


def _entry(mapping: Any, key: str) -> Any:
    if not isinstance(mapping, dict) or mapping.get(key) is None:
        raise InputError(f"{key} is missing")
    return mapping[key]
