"""PyWake's Weibull sectors that vary with place, as a `GriddedWindResource`."""

from typing import Any

import numpy as np

from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.gridded_wind import GriddedWindResource

PLACE = ("x", "y", "h")
WEIBULL = ("Sector_frequency", "Weibull_A", "Weibull_k")
_MOST_RESAMPLED = 1_000_000  # points x heights x directions, which take 32 MB in a result folder


def grid_from(site: Any, notes: list[str]) -> GriddedWindResource:
    """Return the Weibull sectors of an ``XRSite``, on its default directions and speeds."""
    data = site.ds
    names = [name for name in (*WEIBULL, "Speedup") if name in data]
    dims = [dim for dim in (*PLACE, "wd") if any(dim in data[name].dims for name in names)]
    data = data[names].sortby(dims)
    axes = {dim: data[dim].values.astype(float) for dim in dims}
    shape = [len(axes.get(dim, [0])) for dim in (*PLACE, "wd")]
    tables = np.array([np.broadcast_to(_in_order(data[name]), shape) for name in names], float)
    tables = _without_gaps(tables, [axes.get(dim, np.zeros(1)) for dim in "xy"], notes)
    if "Speedup" in data:
        tables = _with_speed_up(tables, site.use_WS_bins, notes)
    if any(_method(site, dim) == "nearest" and len(axes.get(dim, ())) > 1 for dim in PLACE):
        notes.append("The site's grid is interpolated linearly, and not by its nearest point.")

    sectors, wanted = axes.get("wd", np.zeros(1)), np.asarray(site.default_wd, float).ravel()
    if len(sectors) > 1 and np.isclose(sectors[-1] - sectors[0], 360):
        sectors, tables = sectors[:-1], tables[..., :-1]
    width = float(site.ds.sector_width)
    if not np.isclose(len(sectors) * width, 360):
        raise InputError(f"the site's {len(sectors)} sectors of {width:g} degrees leave a gap")
    is_linear = _method(site, "wd") == "linear" and len(sectors) > 1
    step = 360 / len(wanted)
    spreads = np.allclose(wanted, step * np.arange(len(wanted))) and step < width
    if spreads and is_linear and np.prod(shape[:3]) * len(wanted) > _MOST_RESAMPLED:
        notes.append(
            "Each sector of the site's grid holds over its whole width. PyWake interpolates between"
            " the sectors, for which this grid is too large."
        )
    elif is_linear or not spreads:
        tables = _resampled(tables, (wanted - sectors[0]) / width, is_linear)
        tables[0] *= site.wd_bin_size(wanted) / width
        sectors, spreads = wanted, False

    has_heights = shape[2] > 1
    frequency, scale, weibull_k = tables if has_heights else tables[:, :, :, 0]
    wind = GriddedWindResource(
        axes.get("x", [0.0]),
        axes.get("y", [0.0]),
        sectors,
        frequency,
        scale,
        weibull_k,
        np.asarray(site.default_ws, float),
        heights=axes["h"] if has_heights else None,
        partial=True,
    )
    return wind.spread(step) if spreads else wind


def _in_order(variable: Any) -> Floats:
    """Return the values along x, y, h and wd, with a length of 1 where they do not vary."""
    dims = (*PLACE, "wd")
    variable = variable.squeeze([dim for dim in variable.dims if dim not in dims], drop=True)
    values = variable.transpose(*dims, missing_dims="ignore").values
    return values.reshape([variable.sizes.get(dim, 1) for dim in dims])


def _method(site: Any, dim: str) -> str:
    method = site.interp_method
    return method.get(dim, "linear") if isinstance(method, dict) else method


def _without_gaps(tables: Floats, axes: list[Floats], notes: list[str]) -> Floats:
    """Give each point that WAsP left blank the values of the nearest one that it computed."""
    blank = ~np.isfinite(tables).all(axis=(0, 3, 4))
    if blank.all():
        raise InputError("every point of the site's grid has a value that is not finite")
    if not blank.any():
        return tables
    from scipy.ndimage import distance_transform_edt

    notes.append(
        f"{blank.sum()} of the {blank.size} points of the site's grid have no wind, and take that"
        " of the nearest point. Keep them outside the boundary."
    )
    cells = [np.diff(axis).mean() if len(axis) > 1 else 1.0 for axis in axes]
    _, (rows, columns) = distance_transform_edt(blank, cells, return_indices=True)
    return tables[:, rows, columns]


def _with_speed_up(tables: Floats, is_local: bool, notes: list[str]) -> Floats:
    """Return the three Weibull tables. A scale that `is_local` has the speed-up in it already."""
    tables, speed_up = tables[:3], tables[3]
    if not is_local:
        tables[1] *= speed_up
    if np.ptp(speed_up):
        notes.append(
            f"The site's Speedup, from {speed_up.min():.3g} to {speed_up.max():.3g}, counts only"
            " through each turbine's own Weibull scale. Wakes see one free speed over the farm."
        )
    return tables


def _resampled(tables: Floats, places: Floats, is_linear: bool) -> Floats:
    """Return the tables at `places` along their last axis, which goes around the circle."""
    places = places if is_linear else np.floor(places + 0.5)
    below, count = np.floor(places).astype(int), tables.shape[-1]
    share = places - below
    return tables[..., below % count] * (1 - share) + tables[..., (below + 1) % count] * share
