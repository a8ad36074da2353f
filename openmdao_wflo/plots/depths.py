"""The depth of the water, under a layout."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.lines import Line2D

from openmdao_wflo.plant.case import Case
from openmdao_wflo.plots.canvas import add_colorbar
from openmdao_wflo.plots.site_map import Window

_PIXELS = 500  # along the window's longer side
_LIMIT = "#0b3c8c"
# Only the paler blues, so that the cables stand out.
_WATER = ListedColormap(colormaps["Blues"](np.linspace(0.04, 0.66, 256)))


def draw_depths(axes: Sequence[Axes], case: Case, window: Window) -> list[Artist]:
    """Draw any depths and their limit, with one colour bar, and return the legend's entry."""
    if case.depths is None:
        return []
    columns, rows = (round(side) for side in window.inches(_PIXELS))
    x, y = np.meshgrid(
        window.west + (np.arange(columns) + 0.5) * window.width / columns,
        window.south + (np.arange(rows) + 0.5) * window.height / rows,
    )
    depth = np.ma.array(case.depths.at(x, y), mask=~case.depths.covers(x, y))
    if not depth.count():
        return []
    # A narrow trench must not take the colours from the rest, but each turbine's depth has one.
    covered = case.depths.covers(case.x, case.y) & ~case.external
    shown = np.append(
        np.percentile(depth.compressed(), [1, 99]), case.depths.at(case.x, case.y)[covered]
    )
    low = max(float(shown.min()), 0.0)
    scale = Normalize(low, max(float(shown.max()), low + 1))
    extent = (window.west, window.east, window.south, window.north)
    limit, handles = case.max_depth, list[Artist]()
    for ax in axes:
        image = ax.imshow(depth, _WATER, scale, origin="lower", extent=extent, zorder=0.4)
        if limit is not None and depth.min() < limit < depth.max():
            ax.contour(x, y, depth, [limit], colors=_LIMIT, linewidths=0.6, zorder=1.4)
            handles = [Line2D([], [], color=_LIMIT, lw=0.6, label=f"Depth limit, {limit:g} m")]
    beyond = (depth.min() < scale.vmin) + 2 * (depth.max() > scale.vmax)
    ends = ("neither", "min", "max", "both")[beyond]
    add_colorbar(axes, image, "Depth (m)", extend=ends, location="bottom", shrink=0.6 / len(axes))
    return handles
