"""SMAST's map of the energy at each free point (Fig. D1 of Valotta Rodrigues et al. 2024)."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from openmdao_wflo.cases.catalog import as_case
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.physics.energy import wake_free_turbine_aep
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, InputError, whole_number
from openmdao_wflo.plots.canvas import (
    WARNING,
    add_colorbar,
    add_legend,
    axes_or_new,
    figure_of,
    set_title,
)
from openmdao_wflo.plots.site_map import draw_site, window_around
from openmdao_wflo.plots.turbines import draw_turbines, marker_size
from openmdao_wflo.starts.smart import aep_map, grid_step, smart_start


def plot_smart_start(
    case: Case | FilePath,
    *,
    placed: int | None = None,
    random_pct: float = 0.0,
    resolution: float | str | None = None,
    seed: int = 0,
    ax: Axes | None = None,
) -> Figure:
    """Draw SMAST part of the way: the AEP that one more turbine would have at each free point.

    Parameters
    ----------
    case : Case, str or path
        The wind farm, or what `load_case` takes. Its fixed turbines stand from the start.
    placed : int, optional
        How many of the others SMAST has placed. By default half of them.
    random_pct, resolution, seed : optional
        As for `smart_start`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure, of which pyplot knows nothing.

    Returns
    -------
    matplotlib.figure.Figure
    """
    case = as_case(case)
    moving = np.flatnonzero(~case.fixed)  # in the order in which SMAST places them
    placed = (len(moving) + 1) // 2 if placed is None else whole_number("placed", placed, least=0)
    if placed > len(moving):
        raise InputError(f"placed is {placed}, but SMAST has {len(moving)} turbines to place")
    x, y = smart_start(case, random_pct=random_pct, resolution=resolution, seed=seed)
    case = case.replace(x=x, y=y)
    standing = case.fixed.copy()
    standing[moving[:placed]] = True

    window = window_around(case)
    ax = axes_or_new(ax, window.figure_size())
    handles = draw_site(ax, case.boundary, window)
    grid = aep_map(case, x[standing], y[standing], resolution, seed)
    has_room = bool(np.isfinite(grid[2]).any())
    if has_room:
        _draw_cells(ax, case, grid_step(case, resolution)[1], *grid)
    size = marker_size(ax, window, case, largest=7.0)
    handles += draw_turbines(ax, case, window, size, shown=standing)
    if placed < len(moving):
        style: dict[str, Any] = {"ms": 14, "mfc": WARNING, "mec": "white", "mew": 0.7, "zorder": 4}
        following = moving[placed]
        handles += ax.plot(x[following], y[following], "*", label="Next turbine", **style)
    set_title(
        ax,
        f"{case.name}: SMAST after {placed} of {len(moving)} turbines",
        "Blank cells are too close to a turbine" if has_room else "No point of the grid is free",
    )
    add_legend(ax, handles)
    return figure_of(ax)


def _draw_cells(ax: Axes, case: Case, step: float, x: Floats, y: Floats, energy: Floats) -> None:
    # The first point is on the grid. One on the site's edge colours the cell that it is in.
    columns, rows = (np.round((axis - axis[0]) / step).astype(int) for axis in (x, y))
    west, south = x[0] + (columns.min() - 0.5) * step, y[0] + (rows.min() - 0.5) * step
    cells = np.full((np.ptp(rows) + 1, np.ptp(columns) + 1), np.nan)
    np.fmax.at(cells, (rows - rows.min(), columns - columns.min()), energy)
    # The few points just behind a rotor would take all the colours.
    high = float(np.nanmax(energy))
    low = min(np.nanpercentile(energy, 2), high - 0.002 * (wake_free_turbine_aep(case) or 1.0))
    image = ax.imshow(
        cells,
        "viridis",
        vmin=low,
        vmax=high,
        origin="lower",
        extent=(west, west + step * cells.shape[1], south, south + step * cells.shape[0]),
        interpolation="nearest",
        zorder=1,
    )
    extend = "min" if np.nanmin(energy) < low else "neither"
    add_colorbar([ax], image, "AEP of one more turbine (GWh)", extend=extend)
