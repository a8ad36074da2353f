"""The wind rose."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from openmdao_wflo.cases.catalog import as_case
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.physics.energy import free_power, is_gridded
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.wind import WindResource
from openmdao_wflo.plots.canvas import INK, SMALL, add_legend, axes_or_new, figure_of, set_title

_MOST_PETALS, _JOINED_WIDTH, _WIDEST = 72, 10.0, 45.0  # a count, then degrees
_CLASS_EDGES = (4, 8, 12, 16, 20)  # m/s


def plot_wind_rose(case: Case | FilePath, *, ax: Axes | None = None) -> Figure:
    """Draw how often the wind comes from each direction, by speed, and the energy that it brings.

    More than 72 directions are joined into sectors of 10 degrees.

    Parameters
    ----------
    case : Case, str or path
        The wind, and the turbine that turns it into energy.
    ax : matplotlib.axes.Axes, optional
        Polar axes on which to draw. By default a new figure, of which pyplot knows nothing.

    Returns
    -------
    matplotlib.figure.Figure
    """
    case = as_case(case)
    ax = axes_or_new(ax, (6.6, 7.0), "polar")
    directions, width, table = _petals(case.wind)
    angles, speeds = np.radians(directions), case.wind.speeds
    classes = _speed_classes(speeds)
    colors = colormaps["YlGnBu"](np.linspace(0.2, 0.95, len(classes)) if classes[1:] else [0.6])
    handles: list[Any] = []
    top = np.zeros(len(angles))
    for (label, columns), color in zip(classes, colors, strict=True):
        percent = 100 * table[:, columns].sum(axis=1)
        style: dict[str, Any] = {"color": color, "edgecolor": "white", "linewidth": 0.3}
        handles.append(ax.bar(angles, percent, 0.92 * np.radians(width), top, label=label, **style))
        top = top + percent
    energy = table @ free_power(case)[case.types[~case.external]].mean(axis=0)
    # With one speed, the energy's shares are the petals themselves.
    if len(speeds) > 1 and energy.any():
        share = 100 * energy / energy.sum()
        label = "Share of wake-free energy"
        ring = np.arange(len(angles) + 1) % len(angles)
        joined = "-" if width * len(angles) > 359 else ""
        style = {"ms": 3, "color": "#e8710a", "linewidth": 0.9, "label": label}
        handles += ax.plot(angles[ring], share[ring], "o" + joined, **style)
        top = np.maximum(top, share)
    _set_axes(ax, angles, top)
    total = 100 * table.sum()
    others = "winds" if is_gridded(case) else "speeds"
    set_title(
        ax,
        f"{case.name}: % of the year with wind from each {width:.3g}° sector",
        f"Other {others}, not shown, take {100 - total:.1f} %" if case.wind.partial else "",
        "The mean over the resource's grid" if is_gridded(case) else "",
    )
    add_legend(ax, handles)
    return figure_of(ax)


def _petals(wind: WindResource) -> tuple[Floats, float, Floats]:
    """Return the petals' directions and width in degrees, and their probability by speed."""
    given = wind.directions
    width = float(np.diff(given, append=given[0] + 360).min())
    if len(given) <= _MOST_PETALS and width >= 360 / _MOST_PETALS - 1e-6:
        return given, width if width <= _WIDEST else _JOINED_WIDTH, wind.probability
    centres = np.arange(0, 360, _JOINED_WIDTH)
    apart = np.abs((given - centres[:, None] + 180) % 360 - 180)
    share = np.clip((_JOINED_WIDTH / 2 - apart) / width + 0.5, 0, 1)
    return centres, _JOINED_WIDTH, share @ wind.probability


def _speed_classes(speeds: Floats) -> list[tuple[str, Any]]:
    """Return each colour's label and its columns of the table."""
    few = len(speeds) <= len(_CLASS_EDGES) + 1
    group = np.arange(len(speeds)) if few else np.digitize(speeds, _CLASS_EDGES, right=True)
    classes = []
    for columns in (np.flatnonzero(group == each) for each in np.unique(group)):
        ends = dict.fromkeys(f"{speed:.3g}" for speed in speeds[columns[[0, -1]]])
        classes.append((f"{' to '.join(ends)} m/s", columns))
    return classes


def _set_axes(ax: Any, angles: Floats, lengths: Floats) -> None:
    ax.set_theta_zero_location("N")
    ax.set_theta_direction(-1)
    ax.set_thetagrids(range(0, 360, 45), ["N", "45°", "E", "135°", "S", "225°", "W", "315°"])
    ax.set_ylim(0, 1.06 * lengths.max())
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], prune="lower"))
    ax.yaxis.set_major_formatter("{x:g} %")
    places = np.arange(22.5, 360, 45)
    crowding = (np.cos(np.radians(places)[:, None] - angles) > 0.9) @ lengths
    ax.set_rlabel_position(places[crowding.argmin()])
    ax.set_axisbelow("line")
    ax.grid(True, color=INK, alpha=0.2, linewidth=0.6)
    ax.tick_params(labelsize=SMALL + 1)
    for label in ax.get_yticklabels():
        label.set(size=SMALL, path_effects=[withStroke(linewidth=2, foreground="white")])
