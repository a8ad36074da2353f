"""A site's ``bathymetry``, read and written."""

import math
from typing import Any

import numpy as np

from openmdao_wflo.files.depths.options import DepthOptions, Window, cropped
from openmdao_wflo.files.depths.variables import Variable, depths_among
from openmdao_wflo.files.windio.packing import compressed, decompressed
from openmdao_wflo.files.windio.section import EXTENSION, Section
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.depths import MAX_NODES, Depths
from openmdao_wflo.plant.limits import within_limit

_MOST_LISTED = 1600  # points; a YAML list takes 30 microseconds for each


def depths_from(bathymetry: Section, options: DepthOptions) -> Depths:
    """Return the depths of listed points, of an included NetCDF file, or of our packed grid."""
    if EXTENSION in bathymetry.values:
        own = bathymetry.section(EXTENSION)
        (x,), (y,) = own.columns("x"), own.columns("y")
        within_limit("nodes in a depth grid", len(x) * len(y), MAX_NODES)
        bathymetry.skip("coordinates", "depth")
        return Depths(x, y, decompressed(own, "depth", (len(x), len(y))))
    groups = [bathymetry, bathymetry.optional("coordinates")]
    variables = {
        key: _variable(group.name(key), group[key])
        for group in groups
        for key in group.values
        if key not in ("coordinates", "name") and not _is_crs(key, group)
    }
    return depths_among(variables, options)


def _is_crs(key: str, group: Section) -> bool:
    return key == "crs" and isinstance(group.values[key], str)


def _variable(name: str, given: Any) -> Variable:
    facts = given if isinstance(given, dict) else {"data": given}
    try:
        data = np.asarray(facts.get("data"))
    except ValueError:
        raise InputError(f"{name} has rows of different lengths") from None
    dims = tuple(map(str, facts["dims"])) if isinstance(facts.get("dims"), list) else None
    return Variable(data, dims, str(facts.get("units", "")))


def bathymetry_of(depths: Depths, window: Window | None, extras: list[str]) -> dict[str, Any]:
    """Return windIO's list of points, which may be coarser, and the grid itself."""
    columns, rows = cropped(depths.x, depths.y, window)
    x, y, table = depths.x[columns], depths.y[rows], depths.depth[columns, rows]
    known = np.argwhere(np.isfinite(table[:: (step := _stride(table.shape)), ::step])).T * step
    node: dict[str, Any] = {
        "coordinates": {"x": x[known[0]].tolist(), "y": y[known[1]].tolist()},
        "depth": table[*known].tolist(),
    }
    node[EXTENSION] = {"x": x.tolist(), "y": y.tolist(), "depth": compressed(table)}
    extras.append(
        "the grid of depths" + (f", of which they see one line in {step}" if step > 1 else "")
    )
    return node


def _stride(shape: tuple[int, ...]) -> int:
    return max(math.ceil(math.sqrt(math.prod(shape) / _MOST_LISTED)), max(shape) // _MOST_LISTED)
