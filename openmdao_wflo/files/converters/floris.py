"""FLORIS's turbines, wind data and models. FLORIS is not imported to recognize them."""

import os
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from openmdao_wflo.files.converters.conversion import check_parts, converted_case, is_a, warn_of
from openmdao_wflo.files.converters.floris_turbines import turbine_from
from openmdao_wflo.files.converters.floris_wake import wake_from
from openmdao_wflo.files.converters.floris_wind import refuse_heterogeneous, series_from, wind_from
from openmdao_wflo.files.floris_turbine import is_floris_turbine
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.files.yaml_limits import load_yaml
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.turbine import Turbine

_NO_SETPOINT = 1e12  # W, which FLORIS gives to a turbine that is not curtailed


def from_floris(source: Any, **parts: Any) -> Any:
    """Convert FLORIS's turbines, wind data, or a whole ``FlorisModel``.

    Whatever could change the AEP and has no equal here is refused, or named in a warning.

    Parameters
    ----------
    source : str, path, dict, list, wind data or FlorisModel
        A turbine of FLORIS 4, as its name in FLORIS's library, its file or its dict, or a list of
        those. Or a ``WindRose``, ``WindTIRose``, ``TimeSeries`` or ``WindRoseWRG``. Or a model.
    **parts
        For a model, any arguments of `Case`, such as `boundary` and `min_spacing`. They replace the
        model's own parts, which then need not be supported.

    Returns
    -------
    Turbine, tuple of Turbine, WindResource or Case
        A `Turbine` for a turbine, and a tuple of them for a list. For wind data, a `WindResource`,
        which is a `GriddedWindResource` for a ``WindRoseWRG``. For a model, a `Case` with its
        layout, shear, reference height and air density. Without a `boundary`, that can be scored
        but not optimized.

    Raises
    ------
    InputError
        If `source` has something that is not supported. The message names it.
    """
    is_model = is_a(source, "floris", "FlorisModel")
    if is_a(source, "floris", "UncertainFlorisModel", "ParallelFlorisModel"):
        raise InputError(
            f"{type(source).__name__} is not supported: give the FlorisModel that it was made from"
        )
    check_parts(parts, is_model, "a FlorisModel")
    notes: list[str] = []
    converted: Any
    if is_model:
        converted = _case(source, parts, notes)
    elif is_a(source, "floris", "WindDataBase"):
        converted = wind_from(source, notes)
    elif isinstance(source, list | tuple) and source:
        converted = tuple(_turbine(member, notes) for member in source)
    else:
        converted = _turbine(source, notes)
    warn_of(notes)
    return converted


def _turbine(source: Any, notes: list[str]) -> Turbine:
    path = None
    if isinstance(source, str | os.PathLike):
        path = _turbine_file(source)
        source = load_yaml(path, notes=notes, defer=True)
    elif not isinstance(source, Mapping):
        raise InputError(
            "source must be a FLORIS turbine's name, file or dict, a list of those, FLORIS's wind"
            f" data or a FlorisModel, not {type(source).__name__}"
        )
    if not is_floris_turbine(source):
        is_input = isinstance(source, Mapping) and "flow_field" in source
        raise InputError(
            f"{path or 'the dict'} is not a FLORIS turbine, which has a power_thrust_table"
            + ". It is an input file: give the FlorisModel that opens it" * is_input
        )
    return turbine_from(source, notes, path=path)


def _turbine_file(name: FilePath) -> Path:
    """Return the file at a path, or that of a name in FLORIS's library."""
    path = Path(name)
    if path.is_file() or path.suffix.lower() in (".yaml", ".yml") or len(path.parts) > 1:
        return path
    package = find_spec("floris")
    if package is None or package.origin is None:
        raise InputError(
            f"there is no file {name}, and FLORIS is not installed to look it up in its turbine"
            " library. Install it with: pip install floris"
        )
    folder = Path(package.origin).with_name("turbine_library")
    library = {file.stem: file for file in sorted(folder.glob("*.yaml"))}
    if str(name) not in library:
        raise InputError(f"there is no file {name}, and FLORIS has only {', '.join(library)}")
    return library[str(name)]


def _case(model: Any, parts: dict[str, Any], notes: list[str]) -> Case:
    farm, flow = model.core.farm, model.core.flow_field
    given = {name for name, value in parts.items() if value is not None}
    _refuse_controls(farm)
    if not given & {"turbine", "turbine_types"}:
        definitions = {kind["turbine_type"]: kind for kind in farm.turbine_definitions}
        kinds = [turbine_from(kind, notes, flow.air_density) for kind in definitions.values()]
        parts["turbine_types"] = kinds
        if len(kinds) > 1 and "types" not in given:
            names = list(definitions)
            parts["types"] = [
                names.index(kind["turbine_type"]) for kind in farm.turbine_definitions
            ]
    if "wind" not in given:
        refuse_heterogeneous(flow)
        data = model.wind_data
        wind = series_from(flow, notes) if data is None else wind_from(data, notes)
        height = flow.reference_wind_height
        parts["wind"] = wind.with_inflow(shear=flow.wind_shear, reference_height=height)
    if "wake" not in given:
        parts["wake"] = wake_from(model.core, notes)
    if not given & {"x", "y", "num_turbines"}:
        parts["x"], parts["y"] = farm.layout_x, farm.layout_y
    return converted_case({"name": model.core.name} | parts, notes)


def _refuse_controls(farm: Any) -> None:
    is_set = {
        "yaw_angles": np.any(farm.yaw_angles),
        "power_setpoints or disable_turbines": np.any(farm.power_setpoints < _NO_SETPOINT),
        "awc_modes": np.any(farm.awc_modes != "baseline"),
    }
    if names := [name for name, value in is_set.items() if value]:
        raise InputError(
            f"not supported: {'; '.join(names)}. Every turbine here faces the wind and runs on its"
            " curves: call the model's reset_operation() first"
        )
