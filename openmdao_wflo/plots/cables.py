"""The substations, and the cables by type."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from openmdao_wflo.plant.balance_of_plant import demands
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Flags, Floats
from openmdao_wflo.plots.canvas import INK, WARNING, plain, shortened
from openmdao_wflo.plots.site_map import Window

_COLORS = ("#00a65a", "#8e2fb5", "#141414", "#b35c00", "#1747d1", "#7a7a00")


def cable_paths(case: Case) -> list[Floats]:
    """Return the points in m of each cable of the case's own layout, if it has a network."""
    return case.network.paths(case.x, case.y, case.substations) if case.network else []


def draw_cables(ax: Axes, case: Case, size: float) -> list[Artist]:
    """Draw any network beside turbines of `size` points, and return the legend's entries."""
    paths, handles = cable_paths(case), list[Artist]()
    for label, rows, color, width in _by_type(case):
        if rows.any():
            lines = [paths[row] for row in np.flatnonzero(rows)]
            drawn = width * max(size / 10, 0.5)
            cables = LineCollection(lines, colors=color, linewidths=drawn, label=label, zorder=2)
            ax.add_collection(cables, autolim=False)
            handles.append(Line2D([], [], color=color, lw=width, label=label))
    return handles


def draw_substations(ax: Axes, case: Case, window: Window) -> list[Artist]:
    """Draw any substations, and return the legend's entry."""
    if not len(case.substations):
        return []
    hidden = int((~window.holds(*case.substations.T)).sum())
    label = "Substation" + f" ({hidden} off the map)" * bool(hidden)
    x, y = case.substations.T
    return [*ax.plot(x, y, "*", ms=14, mfc="white", mec=INK, mew=1.1, label=label, zorder=3.5)]


def _by_type(case: Case) -> list[tuple[str, Flags, str, float]]:
    """Return each type's label, links, colour and width in points. A larger type is wider."""
    network, cables = case.network, case.cables
    if network is None:
        return []
    if cables is None:
        return [("Cable", np.ones(len(network.linked), bool), INK, 1.2)]
    loads, capacities = network.loads(demands(case))[network.linked], cables.capacities
    types, overloaded = cables.cheapest(loads), loads > capacities.max()
    widths, styles = np.linspace(1.5, 2.7, len(capacities)), []
    for rank, kind in enumerate(np.argsort(capacities, kind="stable")):
        name = shortened(cables.names[kind], 24) if cables.names else str(kind)
        label = plain(f"Cable {name}, up to {cables.in_words(capacities[kind])}")
        color = _COLORS[rank % len(_COLORS)]
        styles.append((label, (types == kind) & ~overloaded, color, widths[rank]))
    return [*styles, ("Overloaded cable", overloaded, WARNING, 3.0)]
