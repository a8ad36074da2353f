"""FLORIS's turbines, from their definitions."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from openmdao_wflo.files.converters.curve_fit import HIGHEST_SPEED, fitted_curve
from openmdao_wflo.files.floris_turbine import floris_turbine
from openmdao_wflo.files.read_options import TurbineOptions
from openmdao_wflo.files.text import FilePath, naming
from openmdao_wflo.plant.turbine import Turbine

_HIGHEST_CT = 0.9999  # FLORIS cuts its table there


def turbine_from(
    definition: Mapping[str, Any],
    notes: list[str],
    air_density: float | None = None,
    path: FilePath | None = None,
) -> Turbine:
    """Return the turbine of a `definition`, with its power at an `air_density` in kg/m3."""
    name = path or str(definition.get("turbine_type") or "turbine")
    table = definition["power_thrust_table"]
    is_other = isinstance(table, dict) and table.get("ref_air_density") != air_density
    options = TurbineOptions(air_density=air_density if is_other else None)
    with naming(name):
        # The keys that are left, such as TSR, do not change the AEP of an upright rotor.
        turbine = floris_turbine(name, dict(definition), options, names_unused=False)
    # FLORIS corrects the power for the density in the same way, so that needs no warning.
    notes += [note for note in options.notes if not (air_density and "air density" in note)]
    if (ct := turbine.ct).peak <= _HIGHEST_CT:
        return turbine
    span = (0.0, HIGHEST_SPEED)
    cut = fitted_curve(lambda speeds: np.minimum(ct(speeds), _HIGHEST_CT), ct.knots, span, None)
    return dataclasses.replace(turbine, ct=cut)
