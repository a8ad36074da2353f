"""A case's wake settings and inflow, with what the user gives in place of its own."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from openmdao_wflo.files.hub_heights import note_other_hubs
from openmdao_wflo.files.read_options import InflowOptions
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.gridded_wind import has_heights
from openmdao_wflo.plant.turbine import Turbine
from openmdao_wflo.plant.wake import WakeModel, as_wake_model, settings_of
from openmdao_wflo.plant.wind import WindResource


def with_settings(
    wake: WakeModel | str, settings: Mapping[str, Any], notes: list[str]
) -> WakeModel:
    """Return the model with `settings` changed, or refuse one that it does not take."""
    model = as_wake_model(wake)
    known = [name for name in model.describe() | settings_of(type(model)) if name != "model"]
    for name in settings:
        if name not in known:
            raise InputError(
                f"the {model.name} wake model has no setting {name!r}. It has {', '.join(known)}"
            )
    if not settings:
        return model
    model = dataclasses.replace(model, **settings)
    notes.append(f"Wake settings that were given instead: {', '.join(settings)}.")
    if model.turbulence != "none" and not model.adds_turbulence:
        notes.append(f"Added turbulence has no effect: {model.name} wakes do not grow with it.")
    return model


def inherited_wind(
    base: Case, turbines: Sequence[Turbine], given: InflowOptions, notes: list[str]
) -> WindResource:
    """Return the wind of `base` for other `turbines`, with the `given` inflow."""
    wind, hubs = base.wind, {kind.hub_height for kind in base.turbine_types}
    layered = has_heights(wind)
    height = wind.reference_height or (min(hubs) if len(hubs) == 1 and not layered else None)
    if given.shear and height and not (given.reference_height or wind.reference_height):
        given = dataclasses.replace(given, reference_height=height)
        notes.append(f"The shear starts from {height:g} m, the hub height of {base.name}.")
    if given.shear and layered:
        raise InputError("a gridded resource with heights takes no shear")
    if given != InflowOptions():
        wind = wind.with_inflow(**dataclasses.asdict(given))
    if height and not (wind.shear or layered):
        new = {kind.hub_height for kind in turbines} - hubs
        note_other_hubs(f"The wind of {base.name}", height, new, notes)
    return wind


def replacing_wind(base: Case, wind: WindResource, notes: list[str]) -> WindResource:
    """Return a new `wind` for `base`. One turbulence intensity is the site's, and so it stays."""
    old = base.wind
    if old.shear and wind.reference_height is None:
        notes.append(f"The shear of {base.name} went with its wind, and is not applied.")
    if old.turbulence_intensity is None or wind.turbulence_intensity is not None:
        return wind
    if np.ptp(old.turbulence_intensity):
        notes.append(f"The table of turbulence intensity of {base.name} went with its wind.")
        return wind
    intensity = float(old.turbulence_intensity[0, 0])
    notes.append(f"The turbulence intensity of {base.name}, {intensity:g}, is kept.")
    return wind.with_inflow(turbulence_intensity=intensity)
