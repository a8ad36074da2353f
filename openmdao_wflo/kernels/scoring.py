"""The energy of a layout in map coordinates."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from autograd.tracer import getval, isbox
from numpy.typing import ArrayLike

from openmdao_wflo.kernels.precision import PRECISIONS
from openmdao_wflo.kernels.primitives import farm_aep, farm_aep_and_gradient, turbine_energy
from openmdao_wflo.physics.input_checks import as_array, checked_inputs
from openmdao_wflo.physics.inputs import INPUTS, WAKE, Inputs
from openmdao_wflo.plant.case import Case, check_case
from openmdao_wflo.plant.checks import (
    Floats,
    InputError,
    coordinates,
    one_of,
    refuse_degrees,
    same_length,
)
from openmdao_wflo.plant.limits import MAX_TURBINES, within_limit


def aep(
    case: Case,
    x: ArrayLike,
    y: ArrayLike,
    *,
    precision: str = "exact",
    hub_height: ArrayLike | None = None,
    diameter: ArrayLike | None = None,
    rated_power: ArrayLike | None = None,
    wake_settings: Mapping[str, float] | None = None,
    probability: ArrayLike | None = None,
    speed_up: ArrayLike | None = None,
) -> float:
    """Return a layout's annual energy production.

    Autograd can differentiate it by the layout and by each input below, in either mode, and complex
    step passes through it. An input that is left out is as in the case.

    Parameters
    ----------
    case : Case
        The turbine, wind and wake model.
    x, y : array_like
        Eastings and northings of any number of turbines, in m. They need not be feasible.
    precision : {"exact", "fast"}, optional
        "fast" is within 1e-6 of the exact AEP, unless the layout sits on a jump in that. Its
        rounding is too coarse for finite differences. With any input below, both are exact.
    hub_height, diameter : array_like, optional
        In m: one for each turbine, or a number for all that are not external.
    rated_power : array_like, optional
        In W, likewise. The curves of a turbine's type are scaled to its diameter and its rating,
        and its cut-out speed stays.
    wake_settings : dict, optional
        Any of the wake model's float settings by name, such as ``{"k": 0.04}``.
    probability : array_like, optional
        In place of ``case.wind.probability``, with its shape and order: directions rise from 0
        degrees, and speeds rise. It is not normalized.
    speed_up : array_like, optional
        A factor on the free speed: a number, one for each turbine, or turbines x directions.

    Returns
    -------
    float
        In GWh, without the energy of external turbines.
    """
    east, north = _local(case, x, y)
    inputs = _inputs(
        case,
        len(east),
        hub_height=hub_height,
        diameter=diameter,
        rated_power=rated_power,
        wake_settings=wake_settings,
        probability=probability,
        speed_up=speed_up,
    )
    precision = one_of("precision", precision, PRECISIONS)
    energy = farm_aep(case, east, north, precision=precision, inputs=inputs)
    return float(energy) if isinstance(energy, np.floating) else energy


def aep_and_gradient(
    case: Case, x: ArrayLike, y: ArrayLike, *, precision: str = "exact", **inputs: Any
) -> tuple[float, Floats, Floats]:
    """Return a layout's annual energy production, and its gradient.

    Parameters
    ----------
    case : Case
        The turbine, wind and wake model.
    x, y : array_like
        Eastings and northings of any number of turbines, in m.
    precision : {"exact", "fast"}, optional
        As for `aep`. The fast gradient is within about 1e-3 of the exact one's largest entry.
    **inputs
        As for `aep`, such as `hub_height`. For derivatives by these, use autograd on `aep`.

    Returns
    -------
    aep : float
        In GWh, without the energy of external turbines.
    d_dx, d_dy : ndarray
        Its derivatives by each turbine's easting and northing, in GWh/m.
    """
    east, north = _local(case, *coordinates(x, y))
    precision = one_of("precision", precision, PRECISIONS)
    return farm_aep_and_gradient(
        case, east, north, precision, inputs=_inputs(case, len(east), **inputs)
    )


def turbine_aep(case: Case, x: ArrayLike, y: ArrayLike, **inputs: Any) -> Floats:
    """Return each turbine's annual energy production.

    Autograd and complex step can differentiate it, as they can `aep`.

    Parameters
    ----------
    case : Case
        The turbine, wind and wake model.
    x, y : array_like
        Eastings and northings, in m.
    **inputs
        As for `aep`, such as `hub_height`.

    Returns
    -------
    ndarray
        In GWh, external turbines included.
    """
    east, north = _local(case, x, y)
    return turbine_energy(case, east, north, inputs=_inputs(case, len(east), **inputs))


def _inputs(case: Case, count: int, wake_settings: Any = None, **others: Any) -> Inputs:
    given = {name: value for name, value in others.items() if value is not None}
    for name in sorted(given.keys() - INPUTS.keys()):
        raise InputError(
            f"there is no input {name!r}. There are wake_settings, {', '.join(INPUTS)}"
        )
    if wake_settings is not None:
        if not isinstance(getval(wake_settings), Mapping):
            raise InputError(
                f'wake_settings must be a dict such as {{"k": 0.04}}, not {wake_settings!r}'
            )
        given |= {f"{WAKE}{name}": wake_settings[name] for name in getval(wake_settings)}
    return checked_inputs(case, count, given)


def _local(case: Case, x: Any, y: Any) -> tuple[Any, Any]:
    """Check a layout, and move it to the site's origin. Traced and complex values stay so."""
    check_case(case)
    x, y = as_array(x), as_array(y)
    plain = coordinates(*(np.real(v) if _is_complex(v) else v for v in map(getval, (x, y))))
    if not len(plain[0]):
        raise InputError("x and y are empty")
    within_limit("turbines", len(plain[0]), MAX_TURBINES)
    refuse_degrees("x and y", *plain)
    if case.external.any():
        same_length(x=plain[0], external=case.external)
    east, north = (
        (given if isbox(given) else np.array(given) if _is_complex(given) else checked) - origin
        for given, checked, origin in zip((x, y), plain, case.boundary.origin, strict=True)
    )
    return east, north


def _is_complex(values: Any) -> bool:
    try:
        return bool(np.iscomplexobj(values))
    except ValueError:  # ragged, which the check of the coordinates reports
        return False
