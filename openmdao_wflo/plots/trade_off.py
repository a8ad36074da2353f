"""The energy of several designs against their cost, with lines of equal LCOE."""

import math
import os
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from openmdao_wflo.campaigns.result import Campaign
from openmdao_wflo.cases.catalog import as_case
from openmdao_wflo.economics.appraisal import Appraisal, appraise
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.feasibility import check_layout
from openmdao_wflo.plots.canvas import (
    INK,
    SMALL,
    WARNING,
    add_legend,
    axes_or_new,
    figure_of,
    plain,
    set_title,
    shortened,
)
from openmdao_wflo.runs.results.result import Result

Design = Result | Campaign | Case | FilePath

_MARKERS = "osD^vPX"
_LINES = "#8793a0"


class _Point(NamedTuple):
    label: str
    case: Case
    figures: Appraisal
    is_sound: bool
    #: Rows of the AEP in GWh and the LCOE, for a campaign's other starts.
    others: Floats


def plot_trade_off(
    designs: Design | Sequence[Design] | Mapping[str, Design], *, ax: Axes | None = None
) -> Figure:
    """Draw each design's AEP against its investment, with lines of equal cost of energy.

    Where the upkeep may differ, as with other numbers of turbines, its present value is added to
    the investment, so that the same lines hold for all.

    Parameters
    ----------
    designs : Result, Campaign, Case, str or path, or a list of them, or a dict by label
        A case, or what `load_case` takes, stands for its own layout. A campaign stands for its
        best, and if it minimized "lcoe", its other feasible starts are dots. All need costs, with
        one currency, discount rate and lifetime.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure, of which pyplot knows nothing.

    Returns
    -------
    matplotlib.figure.Figure
    """
    points = [_point(label, design) for label, design in _labelled(designs)]
    recovery, currency = _shared_terms(points)
    upkeep, quantity = points[0].figures.upkeep, "Investment"
    if any(len(p.others) or not math.isclose(p.figures.upkeep, upkeep) for p in points):
        upkeep, quantity = 0.0, "Investment and the present value of the upkeep"

    def millions(aep: Any, lcoe: Any) -> Any:
        return (1e3 * aep * lcoe - upkeep) / recovery / 1e6

    ax = axes_or_new(ax, (7.0, 4.8))
    handles: list[Artist] = []
    for place, (point, label, marker) in enumerate(zip(points, _legend(points), cycle(_MARKERS))):
        aep, lcoe, color = point.figures.aep, point.figures.lcoe, f"C{place}"
        rim: dict[str, Any] = {"mec": INK} if point.is_sound else {"mec": WARNING, "mfc": "none"}
        handles += ax.plot(millions(aep, lcoe), aep, marker, color=color, ms=8, label=label, **rim)
        if len(others := point.others):
            label = plain(f"{point.label}: {len(others)} other start{'s' * (len(others) > 1)}")
            dots: dict[str, Any] = {"color": color, "alpha": 0.5, "zorder": 1.9}
            handles += ax.plot(millions(*others.T), others[:, 0], ".", label=label, **dots)
    box = ax.dataLim.frozen()
    cost, energy = _padded(box.x0, box.x1), _padded(box.y0, box.y1)
    ax.set(xlim=cost, ylim=energy)
    _draw_equal_lcoe(ax, (1e6 * recovery * np.array(cost) + upkeep) / 1e3)
    set_title(ax, "Energy against cost", f"The lines are of equal LCOE, in {currency}/MWh")
    ax.set_xlabel(plain(f"{quantity} (million {currency})"), fontsize=SMALL + 1)
    ax.set_ylabel("AEP (GWh)", fontsize=SMALL + 1)
    ax.ticklabel_format(style="plain", useOffset=False)
    ax.tick_params(labelsize=SMALL)
    add_legend(ax, handles, is_long=True)
    return figure_of(ax)


def _labelled(designs: Any) -> list[tuple[str | None, Any]]:
    pairs: list[tuple[str | None, Any]]
    if isinstance(designs, Mapping):
        pairs = [(str(label), design) for label, design in designs.items()]
    else:
        pairs = [(None, d) for d in (designs if isinstance(designs, list | tuple) else [designs])]
    if not pairs:
        raise InputError("designs is empty")
    return pairs


def _point(label: str | None, design: Any) -> _Point:
    others = []
    if isinstance(design, Campaign):
        if design.best is None:
            raise InputError(f"no start of the campaign {label or design.case.name} has a layout")
        if design.best.ranked_by.name == "lcoe":
            best = design.best_index
            others = [(s.aep, s.objective) for s in design.starts if s.feasible and s.index != best]
        design = design.best
    if isinstance(design, Result):
        case, x, y, network = design.case, design.x, design.y, design.network
        name, is_feasible = f"Best {design.ranked_by.name}, seed {design.seed}", design.feasible
    elif isinstance(design, Case | str | os.PathLike):
        case = as_case(design)
        x, y, network, name = case.x, case.y, None, case.name
        is_feasible = check_layout(case, x, y).feasible
    else:
        raise InputError(
            f"designs must hold results, campaigns or cases, not {type(design).__name__}"
        )
    name = shortened(name if label is None else label, 40)
    if case.costs is None:
        raise InputError(f"{name} has no costs: give --costs, or costs in Python")
    figures = appraise(case, x, y, network=network)
    if not math.isfinite(figures.lcoe):
        raise InputError(f"{name} yields no energy, and so has no cost of energy")
    is_sound = is_feasible and not figures.faults
    return _Point(name, case, figures, is_sound, np.array(others, float).reshape(-1, 2))


def _shared_terms(points: list[_Point]) -> tuple[float, str]:
    """Return the capital recovery factor and the currency, without which no lines are shared."""
    costs = [point.case.costs for point in points if point.case.costs]
    terms = sorted({(each.currency, each.discount_rate, each.lifetime) for each in costs})
    if len(terms) > 1:
        raise InputError(
            "designs must share a currency, a discount rate and a lifetime, but have "
            + " and ".join("{} at {:g} over {:g} years".format(*each) for each in terms)
        )
    return costs[0].capital_recovery, costs[0].currency


def _legend(points: list[_Point]) -> list[str]:
    """Return each point's entry, with what sets it apart from the others."""
    counts_differ = len({point.case.num_own_turbines for point in points}) > 1
    wakes_differ = len({point.case.wake.name for point in points}) > 1
    labels: list[str] = []
    for point in points:
        facts = [
            f"{point.figures.lcoe:.2f} {point.figures.currency}/MWh",
            f"{point.case.num_own_turbines} turbines" * counts_differ,
            f"{point.case.wake.name} wakes" * wakes_differ,
            "infeasible" * (not point.is_sound),
        ]
        label = plain(f"{point.label}: {', '.join(filter(None, facts))}")
        labels.append(f"{label} ({len(labels) + 1})" if label in labels else label)
    return labels


def _padded(low: float, high: float) -> tuple[float, float]:
    room = max(0.2 * (high - low), 0.002 * high, 1e-6)
    return max(low - room, 0.5 * low), high + room


def _draw_equal_lcoe(ax: Axes, yearly: Floats) -> None:
    """Draw lines across the axes, at whose two ends the `yearly` costs are given in thousands."""
    cost, energy = np.linspace(*ax.get_xlim(), 60), np.linspace(*ax.get_ylim(), 60)
    lcoe = np.linspace(yearly[0], yearly[1], 60) / energy[:, None]
    # The corners reach far when the designs differ much in size.
    levels = MaxNLocator(9, steps=[1, 2, 5, 10]).tick_values(*np.percentile(lcoe, [2, 90]))
    lines = ax.contour(cost, energy, lcoe, levels, colors=_LINES, linewidths=0.7, zorder=1)
    ax.clabel(lines, fmt="%g", fontsize=SMALL - 1)
