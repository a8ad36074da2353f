"""A layout on its site, coloured by each turbine's wake loss."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from openmdao_wflo.cases.catalog import as_case
from openmdao_wflo.economics.cable_costs import cable_lengths
from openmdao_wflo.economics.ranking import is_energy
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.kernels.scoring import turbine_aep
from openmdao_wflo.physics.energy import wake_free_each
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.feasibility import TOLERANCE, check_layout
from openmdao_wflo.plant.network import CableNetwork
from openmdao_wflo.plots.cables import draw_cables, draw_substations
from openmdao_wflo.plots.canvas import (
    INK,
    WARNING,
    Sheet,
    add_colorbar,
    add_legend,
    axes_or_new,
    figure_of,
    plain,
    set_title,
)
from openmdao_wflo.plots.depths import draw_depths
from openmdao_wflo.plots.site_map import Window, draw_site, layout_of, window_around
from openmdao_wflo.plots.turbines import draw_turbines, marker_size, ring_offenders, write_names
from openmdao_wflo.runs.objectives import named_value

if TYPE_CHECKING:
    from openmdao_wflo.runs.results.result import Result


def plot_layout(
    case: Case | FilePath,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    *,
    network: CableNetwork | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw a layout on its site, with each turbine coloured by its wake loss.

    Any depths, substations and cables are drawn too.

    Parameters
    ----------
    case : Case, str or path
        The wind farm, or what `load_case` takes.
    x, y : array_like, optional
        Eastings and northings in m. By default the case's own.
    network : CableNetwork, optional
        The layout's cables. By default those of the case, if the layout is its own.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure, of which pyplot knows nothing.

    Returns
    -------
    matplotlib.figure.Figure
    """
    given = as_case(case)
    case = _with_cables(layout_of(given, x, y), network)
    # A rule may measure from the case's own layout, so that stays where it can.
    faults = _faults(given if given.num_turbines == case.num_turbines else case, case.x, case.y)
    window = window_around(case)
    width, height = window.figure_size()
    ax = axes_or_new(ax, (width, height + _depth_bar(case)))
    handles = _draw_panels([ax], [case], [_heading(case)], [faults], window)
    add_legend(ax, handles, is_long=_has_many_parts(case))
    return figure_of(ax)


def plot_result(result: "Result", *, ax: Sequence[Axes] | None = None) -> Figure:
    """Draw an optimization's first and final layouts, on one colour scale of wake loss.

    Parameters
    ----------
    result : Result
        From `optimize` or `load_result`.
    ax : pair of matplotlib.axes.Axes, optional
        Where to draw the two. By default a new figure, of which pyplot knows nothing.

    Returns
    -------
    matplotlib.figure.Figure
    """
    if not hasattr(result, "initial_x"):
        raise InputError(f"result must be a Result, as optimize gives, not {type(result).__name__}")
    case = result.settings.constrained(result.case)
    cases = [
        layout_of(case, result.initial_x, result.initial_y),
        _with_cables(layout_of(case, result.x, result.y), result.network),
    ]
    faults = [_faults(case, each.x, each.y) for each in cases]
    if not (result.feasible or faults[1]):
        faults[1] = "Infeasible, by a rule or constraint that is not drawn"
    window = window_around(*cases)
    if ax is None:
        axes = _two_panels(window, _heading(case), _depth_bar(case))
    elif np.shape(np.array(ax, dtype=object)) == (2,):
        axes = [axes_or_new(each, window.figure_size()) for each in ax]
    else:
        raise InputError("ax must be two matplotlib Axes: for the first layout, and the final one")
    handles = _draw_panels(axes, cases, _before_and_after(result), faults, window)
    add_legend(axes[1], handles, is_long=_has_many_parts(case))
    for each in axes if ax is None else ():
        each.label_outer()
    return figure_of(axes[0])


def _with_cables(case: Case, network: CableNetwork | None) -> Case:
    return case if network is None else case.replace(network=network)


def _has_many_parts(case: Case) -> bool:
    return case.depths is not None or len(case.substations) > 0


def _depth_bar(case: Case) -> float:
    """Return the inches that a colour bar of the depths adds to a figure's height."""
    return 0.0 if case.depths is None else 0.9


def _before_and_after(result: "Result") -> list[str]:
    before, objective = f"Before ({result.settings.init} start)", result.ranked_by
    if is_energy(objective) or result.initial_objective is None:
        gain = 100 * (result.aep / result.initial_aep - 1) if result.initial_aep else 0.0
        return [before, f"After ({gain:+.2f} %)"]
    return [
        f"{before}: {named_value(objective, result.initial_objective)}",
        f"After: {named_value(objective, result.objective)}",
    ]


def _heading(case: Case) -> str:
    count = int((~case.external).sum())
    return f"{case.name}: {count} turbine{'s' * (count != 1)}"


def _two_panels(window: Window, title: str, taller: float) -> list[Axes]:
    if window.width > 1.9 * window.height:
        width, height = window.inches(7.5)
        sheet, shape = Sheet(width + 1.9, 2 * height + 2.5 + taller), (2, 1)
    else:
        width, height = window.inches(5.0)
        sheet, shape = Sheet(2 * max(width, 3.2) + 2.0, height + 2.2 + taller), (1, 2)
    sheet.suptitle(plain(title), fontsize=12, color=INK)
    return list(sheet.subplots(*shape))


def _draw_panels(
    axes: Sequence[Axes],
    cases: Sequence[Case],
    headings: Sequence[str],
    faults: Sequence[str],
    window: Window,
) -> list[Artist]:
    """Draw each case's own layout and the colour bars, and return the legend's entries."""
    free = [wake_free_each(case, case.x, case.y) for case in cases]
    energies = [turbine_aep(case, case.x, case.y) for case in cases]
    losses = [100 * (a - e) / np.maximum(a, 1e-300) for a, e in zip(free, energies, strict=True)]
    own = ~cases[0].external
    scale = _color_scale(np.concatenate([loss[own] for loss in losses]))
    size = marker_size(axes[0], window, *cases)
    handles: list[Artist] = []
    limit = draw_depths(axes, cases[0], window)
    for ax, case, heading, fault, alone, energy, loss in zip(
        axes, cases, headings, faults, free, energies, losses, strict=True
    ):
        handles += draw_site(ax, case.boundary, window, filled=case.depths is None) + limit
        handles += draw_turbines(ax, case, window, size, (loss, scale))
        handles += ring_offenders(ax, case, size)
        handles += draw_substations(ax, case, window) + draw_cables(ax, case, size)
        write_names(ax, case, window, size)
        # Types and places differ in their energy, so the farm's loss is a weighted mean.
        total = np.average(loss[own], weights=np.maximum(alone[own], 1e-300))
        figures = f"AEP {energy[own].sum():.2f} GWh, wake loss {max(total, 0):.2f} %"
        cables = ""
        if case.network:
            metres = cable_lengths(case, case.x, case.y, case.network).sum()
            cables = f"Cables {metres / 1e3:.1f} km"
        set_title(ax, heading, figures, cables, fault, color=WARNING if fault else INK)
    add_colorbar(axes, scale, "Wake loss of each turbine (%)")
    return handles


def _color_scale(losses: Floats) -> ScalarMappable:
    low = float(losses.min())
    # A scale of no width would turn rounding into colour.
    return ScalarMappable(Normalize(low, max(float(losses.max()), low + 0.5)), "YlOrRd")


def _faults(case: Case, x: Floats, y: Floats) -> str:
    geometry = check_layout(case, x, y)
    if geometry.feasible:
        return ""
    lacks = {"outside": geometry.outside, "too close": case.min_spacing - geometry.min_spacing}
    faults = [
        f"{metres:.{3 if metres < 1 else 0}f} m {how}"
        for how, metres in lacks.items()
        if metres > TOLERANCE
    ]
    faults += [
        f"{rule.name} by {geometry.broken[rule.name]:.3g} {rule.units or ''}".rstrip()
        for rule in case.rules
        if rule.name in geometry.broken
    ]
    return f"Infeasible: {', '.join(faults)}"
