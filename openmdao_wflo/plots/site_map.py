"""The map under a layout: its window, its axes and the site."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from openmdao_wflo.cases.catalog import as_case
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.plant.case import Case, given_layout
from openmdao_wflo.plant.checks import Flags, Floats
from openmdao_wflo.plant.site.boundary import Boundary
from openmdao_wflo.plant.site.circle import Circle
from openmdao_wflo.plant.site.composite import Site
from openmdao_wflo.plots.canvas import INK, SMALL

_GROUND, _SETBACK, _EXCLUSION = "#eef3f7", "#cfd8e0", "#a8604f"
_FINEST = 2e-5  # of the window: a twentieth of a pixel in print


@dataclass(frozen=True)
class Window:
    """The part of the map that is shown, in m."""

    west: float
    south: float
    east: float
    north: float

    @property
    def width(self) -> float:
        return self.east - self.west

    @property
    def height(self) -> float:
        return self.north - self.south

    def holds(self, x: Floats, y: Floats) -> Flags:
        """Tell which points are shown."""
        return (x >= self.west) & (x <= self.east) & (y >= self.south) & (y <= self.north)

    def inches(self, longest: float) -> tuple[float, float]:
        """Return the width and height on paper."""
        scale = longest / max(self.width, self.height)
        return scale * self.width, scale * self.height

    def figure_size(self) -> tuple[float, float]:
        """Return the inches of a figure with this one map, its titles, colour bar and legend."""
        width, height = self.inches(6.0)
        return max(width + 1.9, 6.4), height + 1.9


def layout_of(case: Case | FilePath, x: ArrayLike | None, y: ArrayLike | None) -> Case:
    """Return `case` with the layout (x, y), if one is given."""
    case = as_case(case)
    x, y = given_layout(case, x, y)
    return case if x is case.x else case.replace(x=x, y=y)


def window_around(*cases: Case, border: float = 0.07) -> Window:
    """Return a window on the site and the turbines, but not on neighbours that would dwarf them.

    Substations and the bends of cables count as neighbours do.
    """
    points = np.concatenate(
        _areas(cases[0].boundary) + [np.column_stack([c.x, c.y])[~c.external] for c in cases]
    )
    low, high = points.min(axis=0), points.max(axis=0)
    others = np.column_stack([cases[0].x, cases[0].y])[cases[0].external]
    bends = [points for c in cases if c.network for points in c.network.bends.values()]
    others = np.vstack([others, cases[0].substations, *bends])
    reach = (high - low).max()
    points = np.vstack(
        [low, high, others[((others > low - reach) & (others < high + reach)).all(1)]]
    )
    low, high = points.min(axis=0), points.max(axis=0)
    longest = (high - low).max()
    # A narrow site still needs the width for its title.
    half = np.maximum(high - low, np.array([0.65, 0.25]) * longest) / 2 + border * longest
    middle = (low + high) / 2
    return Window(*(middle - half), *(middle + half))


def draw_site(ax: Axes, boundary: Boundary, window: Window, *, filled: bool = True) -> list[Artist]:
    """Draw the site on map axes, and return the legend's entries."""
    _set_axes(ax, window)
    areas, usable = _areas(boundary), boundary.sketch()
    exclusions, setback = (
        (boundary.exclusions, boundary.setback) if isinstance(boundary, Site) else ((), 0.0)
    )
    if filled:
        if setback:
            _add(ax, areas, facecolor=_SETBACK, linewidth=0, zorder=0.5)
        _add(ax, usable, facecolor=_GROUND, linewidth=0, zorder=0.6)
    line: dict[str, Any] = {"fill": False, "edgecolor": INK, "zorder": 1.6}
    handles = [_add(ax, areas, linewidth=1.1, label="Site boundary", **line)]
    if setback:
        label = f"Setback, {setback:g} m"
        handles.append(_add(ax, usable, linewidth=0.6, linestyle=(0, (4, 3)), label=label, **line))
    if exclusions:
        zones = [ring for shape in exclusions for ring in _rings(shape, window)]
        style = {"facecolor": "#f7e9e4" if filled else "none", "edgecolor": _EXCLUSION}
        handles.append(
            _add(ax, zones, hatch="////", linewidth=0.8, zorder=1.5, label="Exclusion", **style)
        )
    return handles


def _set_axes(ax: Axes, window: Window) -> None:
    ax.set(xlim=(window.west, window.east), ylim=(window.south, window.north), aspect="equal")
    ax.set_xlabel("Easting (m)", fontsize=SMALL + 1)
    ax.set_ylabel("Northing (m)", fontsize=SMALL + 1)
    ax.ticklabel_format(style="plain", useOffset=False)
    ax.tick_params(labelsize=SMALL)
    for axis, ticks in zip((ax.xaxis, ax.yaxis), window.inches(6.0), strict=True):
        axis.set_major_locator(MaxNLocator(round(ticks) + 1, steps=[1, 2, 2.5, 5, 10]))


def _areas(boundary: Boundary) -> list[Floats]:
    """Return the site's edge before exclusions and setback."""
    if isinstance(boundary, Site) and (boundary.exclusions or boundary.setback):
        return Site(boundary.areas).sketch()
    return boundary.sketch()


def _rings(shape: Boundary | Floats, window: Window) -> list[Floats]:
    if isinstance(shape, Circle):
        # Thousands of small circles need only the few sides each that a print can show.
        error = _FINEST * max(window.width, window.height)
        per_quarter = np.clip(np.ceil(np.pi / 4 * np.sqrt(shape.radius / (2 * error))), 3, 180)
        angles = np.linspace(0, 2 * np.pi, 4 * int(per_quarter) + 1)
        return [shape.center + shape.radius * np.column_stack([np.cos(angles), np.sin(angles)])]
    return (shape if isinstance(shape, Boundary) else Site(shape)).sketch()


def _add(ax: Axes, rings: Sequence[Floats], **style: Any) -> Artist:
    path = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
    # add_patch would walk every segment to find limits, which are set already.
    return ax.add_artist(PathPatch(path, **style))
