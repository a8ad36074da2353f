"""The energy of a layout in map coordinates."""

from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval, isbox
from numpy.typing import ArrayLike

from openmdao_wflo.kernels.precision import PRECISIONS
from openmdao_wflo.kernels.primitives import farm_aep, farm_aep_and_gradient, turbine_energy
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import (
    Floats,
    InputError,
    coordinates,
    one_of,
    refuse_degrees,
    same_length,
)
from openmdao_wflo.plant.limits import MAX_TURBINES, within_limit


def aep(case: Case, x: ArrayLike, y: ArrayLike, *, precision: str = "exact") -> float:
    """Return a layout's annual energy production.

    Autograd can differentiate it in either mode, and complex step passes through it.

    Parameters
    ----------
    case : Case
        The turbine, wind and wake model.
    x, y : array_like
        Eastings and northings of any number of turbines, in m. They need not be feasible.
    precision : {"exact", "fast"}, optional
        "fast" is within 1e-6 of the exact AEP, unless the layout sits on a jump in that. Its
        rounding is too coarse for finite differences.

    Returns
    -------
    float
        In GWh, without the energy of external turbines.
    """
    energy = farm_aep(
        case, *_local(case, x, y), precision=one_of("precision", precision, PRECISIONS)
    )
    return float(energy) if isinstance(energy, np.floating) else energy


def aep_and_gradient(
    case: Case, x: ArrayLike, y: ArrayLike, *, precision: str = "exact"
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

    Returns
    -------
    aep : float
        In GWh, without the energy of external turbines.
    d_dx, d_dy : ndarray
        Its derivatives by each turbine's easting and northing, in GWh/m.
    """
    return farm_aep_and_gradient(case, *_local(case, *coordinates(x, y)), precision)


def turbine_aep(case: Case, x: ArrayLike, y: ArrayLike) -> Floats:
    """Return each turbine's annual energy production.

    Autograd and complex step can differentiate it, as they can `aep`.

    Parameters
    ----------
    case : Case
        The turbine, wind and wake model.
    x, y : array_like
        Eastings and northings, in m.

    Returns
    -------
    ndarray
        In GWh, external turbines included.
    """
    return turbine_energy(case, *_local(case, x, y))


def _local(case: Case, x: Any, y: Any) -> tuple[Any, Any]:
    """Check a layout, and move it to the site's origin. Traced and complex values stay so."""
    x, y = (
        anp.array(list(v)) if isinstance(v, list | tuple) and any(map(isbox, v)) else v
        for v in (x, y)
    )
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
