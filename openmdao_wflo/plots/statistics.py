"""What more starts gain (Figs. 4 and 9 of Valotta Rodrigues et al. 2024), and what they cost."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter
from numpy.typing import ArrayLike

from openmdao_wflo.campaigns.result import Campaign
from openmdao_wflo.campaigns.statistics import ExpectedBest, TimeModel, counts, expected_best_aep
from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.economics.ranking import is_energy
from openmdao_wflo.plant.checks import InputError, finite_number, positive_number, whole_number
from openmdao_wflo.plots.canvas import INK, SMALL, axes_or_new, figure_of, plain, set_title

Results = Campaign | ExpectedBest | ArrayLike
Timed = Campaign | TimeModel

_DURATIONS = {"1 minute": 60, "1 hour": 3600, "1 day": 86400, "1 year": 8760 * 3600}


def plot_expected_best(
    results: Results | Mapping[str, Results],
    *,
    reference: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the best AEP or other objective to expect from n starts, with its 99 % band.

    Parameters
    ----------
    results : Campaign, array_like or ExpectedBest, or a dict of them by label
        What `expected_best_aep` takes, or what it gives.
    reference : float, optional
        An AEP in GWh. It gets a dashed line, and the curves are drawn as percentages of it. With
        another objective it is a value of that, and the curves keep their units.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure, of which pyplot knows nothing.

    Returns
    -------
    matplotlib.figure.Figure
    """
    curves = {
        label: each if isinstance(each, ExpectedBest) else expected_best_aep(each)
        for label, each in _labelled("results", results).items()
    }
    objective = _shared_objective(curves.values())
    quantity, unit, scale = objective.name, objective.units, 1.0
    if is_energy(objective):
        quantity, unit = "AEP", "GWh"
        if reference is not None:
            scale = 100 / positive_number("reference", reference)
            unit = f"% of {float(reference):.6g} GWh"
    level = None if reference is None else scale * finite_number("reference", reference)
    ax = axes_or_new(ax, (7.5, 4.6))
    for label, curve in curves.items():
        order = np.argsort(curve.starts)
        starts = curve.starts[order]
        mean, *band = scale * np.array([curve.mean, curve.lower, curve.upper])[:, order]
        sample = f"{curve.counted} start{'s' * (curve.counted > 1)}"
        sample += f", and {curve.left_out} left out" if curve.left_out else ""
        (line,) = ax.plot(starts, mean, ".-", ms=3, linewidth=1.1, label=label + sample)
        ax.fill_between(starts, *band, color=line.get_color(), alpha=0.18, linewidth=0)
    if level is not None:
        ax.axhline(level, color=INK, linestyle="--", linewidth=0.9)
    set_title(ax, f"Expected best {quantity}, with its 99 % band")
    ax.ticklabel_format(axis="y", useOffset=False)
    corner = "lower right" if objective.sense == "maximize" else "upper right"
    return _finish(ax, plain(f"Best {quantity}" + f" ({unit})" * bool(unit)), corner)


def plot_time_model(
    models: Timed | Mapping[str, Timed],
    *,
    starts: int = 5000,
    workers: ArrayLike = 1,
    ax: Axes | None = None,
) -> Figure:
    """Draw a campaign's wall time against its number of starts.

    Parameters
    ----------
    models : TimeModel or Campaign, or a dict of them by label
        A campaign stands for its `TimeModel.from_campaign`.
    starts : int, optional
        The most starts to draw.
    workers : int or array_like of int, optional
        How many starts run at once. Each number gets a line.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure, of which pyplot knows nothing.

    Returns
    -------
    matplotlib.figure.Figure
    """
    timed = {label: _time_model(each) for label, each in _labelled("models", models).items()}
    most, pools = whole_number("starts", starts, least=1), counts("workers", workers)
    ax = axes_or_new(ax, (7.5, 4.6))
    for label, model in timed.items():
        for pool in pools:
            corners = sorted({1, min(pool, most), most})  # the line is straight between them
            seconds = [model.total_seconds(count, pool) for count in corners]
            text = f"{label}{pool} worker{'s' * (pool > 1)}"
            ax.plot(corners, seconds, ".-", ms=3, linewidth=1.1, label=text)
    ax.set_yscale("log")
    low, high = ax.get_ylim()
    marks = {name: value for name, value in _DURATIONS.items() if low <= value <= high}
    familiar = ax.secondary_yaxis("right")
    familiar.set_yticks(list(marks.values()), list(marks), fontsize=SMALL)
    familiar.minorticks_off()
    set_title(ax, "Time of a campaign")
    return _finish(ax, "Wall time (s)", "best")


def _labelled(field: str, given: Any) -> dict[str, Any]:
    """Return what to draw, by how its line of the legend begins."""
    if not isinstance(given, Mapping):
        return {"": given}
    if not given:
        raise InputError(f"{field} is empty")
    return {plain(f"{label}: "): each for label, each in given.items()}


def _shared_objective(curves: Iterable[ExpectedBest]) -> Objective:
    found = {(each.name, each.sense, each.units): each for each in (c.ranked_by for c in curves)}
    if len(found) > 1:
        names = " and ".join(f"{name} ({sense}, in {units})" for name, sense, units in found)
        raise InputError(f"results must share one objective to share an axis, but have {names}")
    return found.popitem()[1]


def _time_model(given: Any) -> TimeModel:
    model = TimeModel.from_campaign(given) if isinstance(given, Campaign) else given
    if not isinstance(model, TimeModel):
        raise InputError(f"models must hold a TimeModel or a Campaign, not {type(given).__name__}")
    if not model.total_seconds():
        raise InputError("a model whose starts take no time cannot be drawn")
    return model


def _finish(ax: Axes, quantity: str, legend_place: Any) -> Figure:
    ax.set_xscale("log")
    right = max(ax.get_xlim()[1], 2.2)
    ax.set_xlim(max(ax.get_xlim()[0], 0.85), right)
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if right < 300 else (1,)))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:.0f}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set_xlabel("Starts", fontsize=SMALL + 1)
    ax.set_ylabel(quantity, fontsize=SMALL + 1)
    ax.tick_params(which="both", labelsize=SMALL)
    ax.grid(True, color=INK, alpha=0.12)
    ax.legend(fontsize=SMALL, loc=legend_place)
    return figure_of(ax)
