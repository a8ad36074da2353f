"""PyWake's turbines, sites and wind farm models. PyWake is not imported to recognize them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from openmdao_wflo.files.converters.conversion import check_parts, converted_case, is_a, warn_of
from openmdao_wflo.files.converters.pywake_site import wind_from
from openmdao_wflo.files.converters.pywake_turbines import inputs_of, turbines_from
from openmdao_wflo.files.converters.pywake_wake import wake_from
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.turbine import Turbine


def from_pywake(
    source: Any, *, curve_inputs: Mapping[str, float] | None = None, **parts: Any
) -> Any:
    """Convert PyWake's turbines, a site, or a whole wind farm model.

    Whatever could change the AEP and has no equal here is refused, or named in a warning.

    Parameters
    ----------
    source : WindTurbine, WindTurbines, Site or WindFarmModel
        PyWake's object, or a list of its turbines.
    curve_inputs : mapping, optional
        One value for each other input of the turbines' curves, by PyWake's name for it, such as
        ``{"Air_density": 1.15, "mode": 2}``.
    **parts
        For a wind farm model, any arguments of `Case`, such as `boundary`, `x`, `y` and `types`.
        They replace the model's own parts, which then need not be supported.

    Returns
    -------
    Turbine, tuple of Turbine, WindResource or Case
        A `Turbine` for a ``WindTurbine``, and a tuple of them for ``WindTurbines`` or a list. For a
        site, its wind on its ``default_wd`` and ``default_ws``, which is a `GriddedWindResource` if
        it varies with place. For a model, a `Case` whose layout is by default the site's
        ``initial_position``. Without a `boundary`, that can be scored but not optimized.

    Raises
    ------
    InputError
        If `source` has something that is not supported. The message names it.
    """
    is_model = is_a(source, "py_wake", "WindFarmModel")
    check_parts(parts, is_model, "a wind farm model")
    if not isinstance(curve_inputs, Mapping | None):
        raise InputError(f"curve_inputs must map names to values, not be {curve_inputs!r}")
    notes: list[str] = []
    inputs = dict(curve_inputs or {})
    converted: Any
    if is_model:
        converted = _case(source, inputs, parts, notes)
    elif is_a(source, "py_wake", "Site"):
        if inputs:
            raise InputError("curve_inputs applies to turbines, and not to a site")
        converted = wind_from(source, (), notes)
        if "Air_density" in source.ds:
            notes.append("The site's Air_density is not used. Give it to a turbine's curve_inputs.")
    else:
        converted = _turbines(source, inputs, notes)
    warn_of(notes)
    return converted


def _turbines(source: Any, inputs: dict[str, float], notes: list[str]) -> Any:
    members = source if isinstance(source, list | tuple) and source else [source]
    for member in members:
        if not is_a(member, "py_wake", "WindTurbines"):
            called = ". Call the class first, as in V80()" * isinstance(member, type)
            raise InputError(
                "source must be PyWake's WindTurbine, WindTurbines, Site or WindFarmModel, or a"
                f" list of its turbines, not {type(member).__name__}{called}"
            )
    kinds = tuple(kind for member in members for kind in turbines_from(member, inputs, notes))
    is_single = is_a(source, "py_wake", "WindTurbine", "DeprecatedOneTypeWindTurbines")
    return kinds[0] if is_single else kinds


def _case(model: Any, inputs: dict[str, float], parts: dict[str, Any], notes: list[str]) -> Case:
    site, given = model.site, {name for name, value in parts.items() if value is not None}
    if not given & {"turbine", "turbine_types"}:
        inputs = _inputs_from_site(model, inputs, notes)
        parts["turbine_types"] = turbines_from(model.windTurbines, inputs, notes)
    elif inputs:
        raise InputError("curve_inputs applies to the model's turbines, but they are replaced")
    turbines = [parts["turbine"]] if "turbine" in given else list(parts["turbine_types"])
    if not all(isinstance(turbine, Turbine) for turbine in turbines):
        raise InputError("turbine must be a Turbine: convert it with from_pywake first")
    if "wind" not in given:
        parts["wind"] = wind_from(site, [turbine.hub_height for turbine in turbines], notes)
    if "wake" not in given:
        parts["wake"] = wake_from(model, turbines, notes)
    layout = getattr(site, "initial_position", None)
    if layout is not None and not given & {"x", "y", "num_turbines"}:
        parts["x"], parts["y"] = np.transpose(layout)[:2]
    return converted_case({"name": type(site).__name__} | parts, notes)


def _inputs_from_site(model: Any, given: dict[str, float], notes: list[str]) -> dict[str, float]:
    """Return the `given` inputs of the curves, and those that PyWake takes from the site."""
    names, data = inputs_of(model.windTurbines), getattr(model.site, "ds", {})
    if "TI_eff" in names and getattr(model, "turbulenceModel", None) is not None:
        notes.append("The curves are for one TI_eff, and do not follow each turbine's turbulence.")
    inputs = dict(given)
    for name in sorted(name for name in names - set(given) if name in data):
        if np.ptp(data[name].values):
            raise InputError(
                f"the curves depend on the site's {name}, which varies. Choose one value, as"
                f" curve_inputs={{{name!r}: ...}}"
            )
        inputs[name] = data[name].values.flat[0]
    return inputs
