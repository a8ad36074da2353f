"""PyWake's sites, as the wind that a wind farm model sees by default."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from openmdao_wflo.files.converters.conversion import exact_class, is_a
from openmdao_wflo.files.converters.flow_cases import usable_turbulence, wind_of_records
from openmdao_wflo.files.converters.pywake_grid import PLACE, WEIBULL, grid_from
from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.gridded_wind import has_heights
from openmdao_wflo.plant.wind import SUM_TOLERANCE, WindResource

_KNOWN_METHODS = ("XRSite._local_wind", "WaspGridSite._local_wind")
_SHEARS = ("PowerShear", "LogShear", "MOSTShear")
_SAMPLES = 6  # along each axis of a grid, at which the turbulence is averaged
_ABOVE = 1.25  # times the reference height, where a profile is matched if no hub is known


def wind_from(site: Any, hubs: Sequence[float], notes: list[str]) -> WindResource:
    """Return the wind of an ``XRSite``. A profile that is no power law is matched at the `hubs`."""
    if getattr(site._local_wind, "__qualname__", "") not in _KNOWN_METHODS:
        raise InputError(
            f"the site {type(site).__name__} computes its wind in a way of its own, which is not"
            " supported. Give its wind as an XRSite"
        )
    data = site.ds
    _refuse_unsupported(data)
    _note_terrain(site, notes)
    if "time" in data.dims:
        wind = _series(data, notes)
    elif _is_gridded(data):
        wind = grid_from(site, notes)
        turbulence = _turbulence(site, wind.directions, wind.speeds, hubs, notes)
        wind = wind.with_inflow(turbulence_intensity=turbulence)
    else:
        wind = _table(site, hubs, notes)
    if site.shear is None:
        return wind
    if has_heights(wind) or site.use_WS_bins:
        raise InputError("a site with Weibull sectors for each height takes no shear: remove it")
    return wind.with_inflow(**_shear(site.shear, wind, hubs, notes))


def _varies(data: Any, name: str, *dims: str) -> list[str]:
    """Return those of the `dims`, or of all, along which a variable has several values."""
    sizes = data[name].sizes if name in data else {}
    return [dim for dim, size in sizes.items() if size > 1 and (dim in dims or not dims)]


def _is_gridded(data: Any) -> bool:
    if "P" in data:
        return False
    return any(_varies(data, name, *PLACE) for name in WEIBULL) or bool(_varies(data, "Speedup"))


def _refuse_unsupported(data: Any) -> None:
    allowed: dict[str, tuple[str, ...]]
    if "time" in data.dims:
        allowed = dict.fromkeys(("WS", "WD", "TI"), ("time",)) | {"Speedup": ()}
    elif "P" in data:
        allowed = {"P": ("wd", "ws"), "Speedup": (), "WS": (), "TI": (*PLACE, "wd", "ws")}
    else:
        allowed = dict.fromkeys((*WEIBULL, "Speedup"), (*PLACE, "wd"))
        allowed["TI"] = (*PLACE, "wd", "ws")
    for name, dims in allowed.items():
        if others := [dim for dim in _varies(data, name) if dim not in dims]:
            raise InputError(
                f"the site's {name} varies along {', '.join(others)}, which is not supported."
                " Only Weibull sectors may vary over the site, on a grid along x, y and h"
            )
    for name in ("WS", "WD"):
        if name in data and (name not in allowed or (name == "WS" and _varies(data, "P", "ws"))):
            raise InputError(f"the site's {name} replaces its own bins, which is not supported")


def _note_terrain(site: Any, notes: list[str]) -> None:
    if "Turning" in site.ds and (turning := np.nanmax(np.abs(site.ds.Turning.values))) > 0:
        notes.append(
            f"The site's Turning, of up to {turning:.3g} degrees, is not used: the wind has one"
            " direction over the whole farm."
        )
    if (distance := exact_class(site.distance, "py_wake")) != "StraightDistance":
        notes.append(f"The site's {distance} is not used: wakes are straight and level.")


def _series(data: Any, notes: list[str]) -> WindResource:
    if "WS" not in data or "WD" not in data:
        raise InputError("a site with a time series needs both WS and WD")
    columns = [data[name].values.ravel() for name in ("WD", "WS", "TI") if name in data]
    directions, speeds, *turbulence = np.broadcast_arrays(*columns)
    speeds = speeds * _even_speed_up(data)
    return wind_of_records(directions, speeds, turbulence[0] if turbulence else None, notes)


def _even_speed_up(data: Any) -> float:
    return data.Speedup.values.item() if "Speedup" in data else 1.0


def _table(site: Any, hubs: Sequence[float], notes: list[str]) -> WindResource:
    data, directions = site.ds, np.asarray(site.default_wd, float).ravel()
    speeds = np.asarray(data.WS if "WS" in data else site.default_ws, float).ravel()
    if len(np.unique(directions % 360)) < len(directions):
        raise InputError("the site's default_wd has a direction twice, such as 0 and 360: keep one")
    local = _local_wind(site, _places(data, hubs)[:1], directions, speeds)
    table = np.broadcast_to(local["P_ilk"][0], (len(directions), len(speeds)))
    if not (total := table.sum()) <= 1 + SUM_TOLERANCE:
        raise InputError(
            f"the site's probabilities sum to {total:.4g} over its default_wd and default_ws, and"
            " must not exceed 1. Give fractions, and one default_ws if P does not vary with ws"
        )
    return WindResource(
        directions,
        speeds * _even_speed_up(data),
        table,
        partial="P" not in data or total < 1 - SUM_TOLERANCE,
        turbulence_intensity=_turbulence(site, directions, speeds, hubs, notes),
    )


def _places(data: Any, hubs: Sequence[float]) -> Floats:
    """Return rows of x, y and height in m, spread over the site's grid if it has one."""
    axes = []
    for name in ("x", "y"):
        lines = data[name].values if name in data.dims else np.zeros(1)
        # PyWake refuses a point that a rounding puts beyond the grid's edge.
        inner = (lines[:-1] + lines[1:]) / 2 if len(lines) > 1 else lines
        axes.append(inner[:: -(-len(inner) // _SAMPLES)])
    heights = data.h.values if "h" in data.dims else np.array(hubs or [100.0])
    axes.append(np.clip([np.mean(hubs or heights)], heights.min(), heights.max()))
    return np.reshape(np.meshgrid(*axes), (3, -1)).T


def _local_wind(site: Any, places: Floats, directions: Floats, speeds: Floats) -> Any:
    try:
        return site.local_wind(*places.T, wd=directions, ws=speeds)
    except ValueError as error:
        raise InputError(f"PyWake cannot compute the site's wind: {error}") from error


def _turbulence(
    site: Any, directions: Floats, speeds: Floats, hubs: Sequence[float], notes: list[str]
) -> Floats | None:
    """Return the turbulence intensity of each flow case, as its mean over the site."""
    if "TI" not in site.ds and not is_a(site, "py_wake", "WaspGridSite"):
        return None
    local = _local_wind(site, _places(site.ds, hubs), directions, speeds)
    mean = np.ma.masked_invalid(local["TI_ilk"]).mean(axis=0).filled(np.nan)
    if any(_varies(site.ds, name, *PLACE) for name in ("TI", "ti15ms")):
        notes.append("The site's turbulence intensity varies with place. Its mean is used.")
    return usable_turbulence(mean)


def _shear(
    shear: Any, wind: WindResource, hubs: Sequence[float], notes: list[str]
) -> dict[str, float]:
    """Return the power law that is PyWake's profile, or else comes closest at the hubs."""
    if (kind := exact_class(shear, "py_wake")) not in _SHEARS:
        raise InputError(f"the site's shear {kind} is not supported, only {', '.join(_SHEARS)}")
    reference = float(shear.h_ref)
    if kind == "PowerShear" and not np.ptp(shear.alpha.values):
        return {"shear": shear.alpha.values.flat[0], "reference_height": reference}
    from py_wake.site._site import LocalWind

    # The hub that is farthest from the reference height feels the profile most.
    height = max(hubs, key=lambda hub: abs(np.log(hub / reference)), default=reference)
    height = _ABOVE * reference if np.isclose(height, reference) else height
    local = LocalWind([0.0], [0.0], [height], wind.directions, 1.0, False, 1.0)
    factors = shear(local, np.ones((1, len(wind.directions), 1)), np.array([height])).ravel()
    factor = np.average(factors, weights=wind.probability.sum(axis=1))
    exponent = float(np.log(factor) / np.log(height / reference))
    notes.append(
        f"The site's {kind}{', which varies with direction,' * bool(np.ptp(factors))} is replaced"
        f" by a power law with the exponent {exponent:.4g}. Both give the same mean speed at"
        f" {reference:g} m and at {height:g} m."
    )
    return {"shear": exponent, "reference_height": reference}
