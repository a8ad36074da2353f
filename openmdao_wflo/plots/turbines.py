"""Turbines on a map: their markers and their names."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from scipy.spatial import cKDTree

from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Flags, Floats
from openmdao_wflo.plant.feasibility import TOLERANCE
from openmdao_wflo.plots.canvas import INK, WARNING, plain, shortened
from openmdao_wflo.plots.site_map import Window

_MOST_NAMES = 50
_NAME_SIZE = 7.0  # points
_NEIGHBOUR = "#9aa3ab"
_TYPE_MARKERS = "oDphXP*v<>"
_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))


def marker_size(ax: Axes, window: Window, *cases: Case, largest: float = 10.0) -> float:
    """Return the diameter in points at which most turbines' markers stay apart."""
    gap = min(float(np.median(_nearest(case))) for case in cases)
    return float(np.clip(0.8 * gap * _points_per_metre(ax, window), 2.5, largest))


def draw_turbines(
    ax: Axes,
    case: Case,
    window: Window,
    size: float,
    colors: tuple[Floats, ScalarMappable] | None = None,
    shown: Flags | None = None,
) -> list[Artist]:
    """Draw the `shown` turbines, white or with `colors`, and return the legend's entries."""
    hidden = int((~window.holds(case.x, case.y)).sum())
    kinds = (
        ("Turbine", "o", ~case.fixed if shown is None else ~case.fixed & shown),
        ("Fixed turbine", "s", case.fixed & ~case.external),
        ("External turbine" + (f" ({hidden} off the map)" if hidden else ""), "^", case.external),
    )
    handles: list[Artist] = []
    for label, marker, rows, rim in _by_type(case, kinds):
        if not rows.any():
            continue
        is_external = case.external[rows].all()
        face = _NEIGHBOUR if is_external else "white"
        fill: dict[str, Any] = {"c": face}
        if colors and not is_external:
            fill = {"c": colors[0][rows], "cmap": colors[1].cmap, "norm": colors[1].norm}
        style: dict[str, Any] = {
            "edgecolors": INK,
            "linewidths": rim * size / 14,
            "zorder": 3,
            **fill,
        }
        ax.scatter(case.x[rows], case.y[rows], size**2, marker=marker, label=label, **style)
        handles.append(_legend_marker(label, marker, face, INK, rim))
    return handles


def _by_type(
    case: Case, kinds: Sequence[tuple[str, str, Flags]]
) -> Iterator[tuple[str, str, Flags, float]]:
    """Yield a label, marker, rows and rim. With several types, the marker's shape is the type's."""
    if len(case.turbine_types) == 1:
        yield from ((*kind, 1.0) for kind in kinds)
        return
    for place, turbine in enumerate(case.turbine_types):
        name = shortened(turbine.name, 28)
        name = plain(f"{name} (type {place}, hub {turbine.hub_height:g} m)")
        marker = _TYPE_MARKERS[place % len(_TYPE_MARKERS)]
        for label, role, rows in kinds:
            text = name if role == "o" else f"{label}: {name}"
            yield text, marker, rows & (case.types == place), 2.5 if role == "s" else 1.0


def ring_offenders(ax: Axes, case: Case, size: float) -> list[Artist]:
    """Ring each turbine that is outside, too close or too deep, and return the legend's entry."""
    outside = case.boundary.margin(case.x, case.y) < -TOLERANCE
    rows = ~case.fixed & (outside | (_nearest(case) < case.min_spacing - TOLERANCE))
    label = "Outside or too close"
    if case.depths is not None and case.max_depth is not None:
        rows |= ~case.fixed & (case.depths.at(case.x, case.y) > case.max_depth + TOLERANCE)
        label = "Outside, too close or too deep"
    if not rows.any():
        return []
    style: dict[str, Any] = {"facecolors": "none", "edgecolors": WARNING, "zorder": 4}
    ax.scatter(case.x[rows], case.y[rows], (1.6 * size) ** 2, lw=size / 8, label=label, **style)
    return [_legend_marker(label, "o", "none", WARNING)]


def write_names(ax: Axes, case: Case, window: Window, size: float) -> None:
    """Write the names of a small farm, each on the side of its turbine that has the most room."""
    visible = window.holds(case.x, case.y)
    named = visible & np.array([bool(name) for name in case.names or [""] * case.num_turbines])
    if named.sum() > _MOST_NAMES:
        named &= ~case.external
    if not case.names or named.sum() > _MOST_NAMES or size < 4:
        return
    scale = _points_per_metre(ax, window)
    spots = np.column_stack([case.x - window.west, case.y - window.south]) * scale
    frame = np.array([window.width, window.height]) * scale
    # Boxes in points, each as its middle and half its sides.
    middles, halves = spots[visible], np.full((visible.sum(), 2), size / 2)
    for index in np.flatnonzero(named):
        name = shortened(case.names[index], 20)
        half = _NAME_SIZE * np.array([0.32 * len(name), 0.55])
        offsets = np.array(_SIDES) * (half + size / 2 + 1.5)
        places = spots[index] + offsets
        overlap = np.maximum(half + halves - np.abs(places[:, None] - middles), 0).prod(axis=2)
        cut_off = ((places < half) | (places > frame - half)).any(axis=1)
        best = np.argmin(overlap.sum(axis=1) + 100 * cut_off)
        middles, halves = np.vstack([middles, places[best]]), np.vstack([halves, half])
        ax.annotate(
            plain(name),
            (case.x[index], case.y[index]),
            tuple(offsets[best]),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=_NAME_SIZE,
            color=INK,
            path_effects=[withStroke(linewidth=1.8, foreground="white")],
            in_layout=False,
            zorder=5,
        )


def _nearest(case: Case) -> Floats:
    points = np.column_stack([case.x, case.y])
    return cKDTree(points).query(points, k=2)[0][:, 1]


def _points_per_metre(ax: Axes, window: Window) -> float:
    """Estimate the map's scale, which is settled only when the figure is drawn."""
    box = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    return 72 / ax.figure.dpi * min(box.width / window.width, box.height / window.height)


def _legend_marker(label: str, marker: str, face: str, edge: str, rim: float = 1.0) -> Artist:
    return Line2D(
        [], [], ls="", marker=marker, ms=7, mfc=face, mec=edge, mew=0.8 * rim, label=label
    )
