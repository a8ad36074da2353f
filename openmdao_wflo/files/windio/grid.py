"""windIO's gridded resource: Weibull sectors at each point, and perhaps at several heights."""

import numpy as np

from openmdao_wflo.files.windio.packing import unpacked
from openmdao_wflo.files.windio.section import Section
from openmdao_wflo.files.windio.variables import (
    DIRECTION,
    TABLES,
    coordinate,
    several,
    values_of,
    variable,
    varies_with,
)
from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.gridded_wind import GriddedWindResource, lacks_sectors
from openmdao_wflo.plant.limits import MAX_RESOURCE_VALUES, within_limit
from openmdao_wflo.plant.wind import SUM_TOLERANCE


def is_grid(wind: Section) -> bool:
    """Return whether a ``wind_resource`` has Weibull sectors along x, y or height."""
    if "weibull_a" not in wind or "probability" in wind or varies_with(wind, "wind_turbine"):
        return False
    dims = wind.section("weibull_a").items("dims") if isinstance(wind["weibull_a"], dict) else []
    return ("x" in dims and "y" in dims) or any(several(wind, key) for key in ("x", "y", "height"))


def grid_from(wind: Section, own: Section, speeds: Floats, notes: list[str]) -> GriddedWindResource:
    """Read the grid, whose axes may come in any order and run either way."""
    axes = {
        key: coordinate(wind, key) if key in wind or key == DIRECTION else np.zeros(1)
        for key in ("x", "y", "height", DIRECTION)
    }
    lengths: dict[str, int | None] = {key: len(axis) for key, axis in axes.items()}
    shape = [len(axis) for axis in axes.values()]
    within_limit("values in a gridded resource", np.prod(shape, dtype=float), MAX_RESOURCE_VALUES)
    for key in TABLES:
        if values_of(wind, key).ndim and not (isinstance(wind[key], dict) and "dims" in wind[key]):
            raise InputError(f"{wind.name(key)} needs dims, to say which of its axes is which")
    order = np.ix_(*(np.argsort(axis) for axis in axes.values()))
    tables = [np.broadcast_to(variable(wind, key, lengths), shape)[order] for key in TABLES]
    x, y, heights, directions = map(np.sort, axes.values())
    if "grid" in own:
        x, y, tables = _unpacked(own.section("grid"), shape[2:])
    directions, tables = _each_sector_once(wind, directions, tables)
    if np.abs(tables[0].sum(axis=-1) / 100 - 1).max() <= SUM_TOLERANCE:
        tables[0] = tables[0] / 100
    gaps = np.diff(directions, append=directions[0] + 360)
    frequency, scale, form = (table if len(heights) > 1 else table[:, :, 0] for table in tables)
    result = GriddedWindResource(
        x,
        y,
        directions,
        frequency,
        scale,
        form,
        speeds,
        heights=heights if len(heights) > 1 else None,
        # Sectors all round the circle whose frequencies fall short are a fault of the file.
        partial=own.flag("partial") or len(gaps) == 1 or gaps.max() > 1.5 * gaps.min(),
    )
    if lacks_sectors(result):
        notes.append(
            f"The gridded resource is partial: its {len(directions)} sector(s) hold"
            f" {frequency.sum(axis=-1).mean():.1%} of the time, and the rest yields no energy."
        )
    return result


def _each_sector_once(
    wind: Section, directions: Floats, tables: list[Floats]
) -> tuple[Floats, list[Floats]]:
    """Drop a sector that closes the circle, such as one at 360 degrees that repeats 0."""
    _, first, group = np.unique(directions % 360 % 360, return_index=True, return_inverse=True)
    for again in np.setdiff1d(np.arange(len(directions)), first):
        original = first[group[again]]
        if not all(np.allclose(table[..., again], table[..., original]) for table in tables):
            raise InputError(
                f"{wind.name(DIRECTION)} has {directions[original]:g} and {directions[again]:g}"
                " degrees, which are the same direction, but their values differ: keep one of them"
            )
    kept = np.sort(first)
    return directions[kept], [table[..., kept] for table in tables]


def _unpacked(grid: Section, inner: list[int]) -> tuple[Floats, Floats, list[Floats]]:
    """Read a grid that was too large to be written as lists."""
    (x,), (y,) = grid.columns("x"), grid.columns("y")
    values = unpacked(grid, "climate", (len(x), len(y), *inner, 3))
    return x, y, list(np.moveaxis(values, -1, 0))
