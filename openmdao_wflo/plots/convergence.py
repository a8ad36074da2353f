"""The AEP of each evaluation of one or more optimizations."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plots.canvas import INK, SMALL, axes_or_new, figure_of, plain, set_title
from openmdao_wflo.runs.recording.history import History, read_history

Run = History | str | os.PathLike[str]


def plot_convergence(
    runs: Run | Iterable[Run] | Mapping[str, Run],
    *,
    farm: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the AEP at each recorded evaluation, with a dot on those that are feasible.

    The objective is drawn if the runs share an `Objective`, or one of them did not record the AEP.

    Parameters
    ----------
    runs : path or History, or a list of them, or a dict of them by label
        OpenMDAO recorder files, or what `read_history` gives.
    farm : str, optional
        As for `read_history`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure, of which pyplot knows nothing.

    Returns
    -------
    matplotlib.figure.Figure
    """
    histories = _labelled(runs, farm)
    quantity, unit, curves = _curves([history for _, history in histories])
    ax = axes_or_new(ax, (7.5, 4.6))
    handles: list[Any] = []
    for (label, history), values in zip(histories, curves, strict=True):
        text = plain(f"{label}: ends at {values[-1]:.6g} {unit}".strip())
        (line,) = ax.plot(values, "x" if len(values) == 1 else "-", linewidth=1.1, label=text)
        handles.append(line)
        if history.feasible is not None:
            rows = np.flatnonzero(history.feasible)
            ax.plot(rows, values[rows], "o", ms=4, color=line.get_color(), zorder=3)
    if any(history.feasible is not None for _, history in histories):
        handles.append(Line2D([], [], ls="", marker="o", ms=4, color=INK, label="Feasible to 1 mm"))
    hidden = _hide_outliers(ax, curves)
    set_title(ax, "Convergence", f"Trial steps off the scale: {hidden}" if hidden else "")
    ax.set_xlabel("Evaluation", fontsize=SMALL + 1)
    ax.set_ylabel(plain(f"{quantity} ({unit})" if unit else quantity), fontsize=SMALL + 1)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    ax.ticklabel_format(useOffset=False)
    ax.tick_params(labelsize=SMALL)
    ax.grid(True, color=INK, alpha=0.12)
    ax.legend(handles=handles, fontsize=SMALL, loc="lower right" if quantity == "AEP" else "best")
    return figure_of(ax)


def _labelled(runs: Any, farm: str | None) -> list[tuple[str, History]]:
    if isinstance(runs, History | str | os.PathLike) or not isinstance(runs, Iterable):
        runs = [runs]
    given = list(runs.values() if isinstance(runs, Mapping) else runs)
    if not given:
        raise InputError("runs is empty: give one or more recorder files")
    histories = [run if isinstance(run, History) else read_history(run, farm=farm) for run in given]
    if isinstance(runs, Mapping):
        return list(zip(map(str, runs), histories, strict=True))
    labels = [Path(*history.path.parts[-2:]).as_posix() for history in histories]
    if len(set(labels)) < len(labels):
        labels = [f"{history.path} ({history.farm})" for history in histories]
    return list(zip(labels, histories, strict=True))


def _curves(histories: list[History]) -> tuple[str, str, list[Floats]]:
    """Return the name and unit of what every run recorded, and its values."""
    energies = [history.aep for history in histories if history.aep is not None]
    objectives = [history.objective for history in histories if history.objective]
    has_aep = len(energies) == len(histories)
    is_shared = len(objectives) == len(histories) and len({each[:2] for each in objectives}) == 1
    if is_shared and (not has_aep or all(history.has_own_objective for history in histories)):
        return *objectives[0][:2], [each.values for each in objectives]
    if has_aep:
        return "AEP", "GWh", energies
    lacking = next(history.path for history in histories if history.aep is None)
    raise InputError(
        f"{lacking} holds no AEP, and there is no objective that every run shares. Add '*AEP_farm'"
        " to the recorder's recording_options['includes']"
    )


def _hide_outliers(ax: Axes, curves: list[Floats]) -> int:
    """Keep a line search's wild trials from flattening the curves, and count those cut off."""
    values = np.concatenate(curves)
    values = values[np.isfinite(values)]
    if len(values) < 10:
        return 0
    usual = [*np.percentile(values, [10, 90]), *(curve[i] for curve in curves for i in (0, -1))]
    low, high = np.nanmin(usual), np.nanmax(usual)
    kept = values[(values >= low - (high - low)) & (values <= high + (high - low))]
    if len(kept) == len(values) or low == high:
        return 0
    border = 0.05 * np.ptp(kept)
    ax.set_ylim(kept.min() - border, kept.max() + border)
    return int(((values < kept.min() - border) | (values > kept.max() + border)).sum())
