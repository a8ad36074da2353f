"""The wind speed over the farm in one flow case."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from openmdao_wflo.files.text import FilePath
from openmdao_wflo.physics.energy import turbine_power
from openmdao_wflo.physics.flow import flow_field, one_flow_case, to_wind_frame
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, finite_number, positive_number
from openmdao_wflo.plots.canvas import (
    INK,
    SMALL,
    add_colorbar,
    add_legend,
    axes_or_new,
    figure_of,
    set_title,
)
from openmdao_wflo.plots.site_map import Window, draw_site, layout_of, window_around
from openmdao_wflo.plots.turbines import draw_turbines, marker_size, write_names

_MOST_PIXELS, _STRIPS = 250_000, 8
_MOST_TERMS = 400_000_000  # turbines x pixels, which take some seconds
_SLOWEST_SHOWN = 0.5  # of the free speed; the near wake is slower, and would take all the colours


def plot_wake_map(
    case: Case | FilePath,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    *,
    direction: float | None = None,
    speed: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the wind speed at hub height over the farm, in one flow case.

    By default that is the flow case in which a tenth less wind would cost the most annual energy.

    Parameters
    ----------
    case : Case, str or path
        The wind farm, or what `load_case` takes.
    x, y : array_like, optional
        Eastings and northings in m. By default the case's own.
    direction : float, optional
        Where the wind comes from, in degrees clockwise from north.
    speed : float, optional
        The free-stream speed, in m/s.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure, of which pyplot knows nothing.

    Returns
    -------
    matplotlib.figure.Figure
    """
    case = layout_of(case, x, y)
    direction, speed = _flow_case(case, direction, speed)
    window = window_around(case, border=0.14)
    ax = axes_or_new(ax, window.figure_size())
    east, north = _pixels(window, case.num_turbines)
    # Strips that fit the processor's cache are three times as fast as the whole map.
    strips = np.array_split(north, _STRIPS)
    hub = case.turbine.hub_height
    free = speed * case.wind.shear_factor(hub)
    image = ax.imshow(
        np.vstack([flow_field(case, case.x, case.y, direction, speed, east, s) for s in strips]),
        "Blues_r",
        vmin=_SLOWEST_SHOWN * free,
        vmax=free,
        origin="lower",
        extent=(window.west, window.east, window.south, window.north),
        interpolation="bilinear",
    )
    size = max(0.55 * marker_size(ax, window, case), 2.0)
    handles = draw_site(ax, case.boundary, window, filled=False)
    handles += draw_turbines(ax, case, window, size)
    write_names(ax, case, window, size)
    _draw_arrow(ax, direction)
    set_title(
        ax, f"{case.name}: {speed:.3g} m/s from {direction:.4g}°", _power(case, direction, speed)
    )
    level = "hub height" if len(case.turbine_types) == 1 else f"a height of {hub:g} m"
    add_colorbar([ax], image, f"Wind speed at {level} (m/s)", extend="min")
    add_legend(ax, handles)
    return figure_of(ax)


def _flow_case(case: Case, direction: float | None, speed: float | None) -> tuple[float, float]:
    """Return the direction and speed, with a telling value for each that is not given."""
    wind, power = case.wind, case.turbine.power
    at_hub = wind.speeds * wind.shear_factor(case.turbine.hub_height)
    cost = wind.probability * np.maximum(power(at_hub) - power(0.9 * at_hub), 0)
    cost = cost if cost.any() else wind.probability * wind.speeds
    if direction is None:
        by_direction = cost.sum(axis=1)
        # A spread sector has many equal directions, of which the middle one stands for it.
        tied = wind.directions[by_direction >= (1 - 1e-9) * by_direction.max()]
        direction = tied[np.cos(np.radians(tied[:, None] - tied)).sum(axis=1).round(9).argmax()]
    direction = finite_number("direction", direction) % 360
    if speed is None:
        row = cost[np.cos(np.radians(wind.directions - direction)).argmax()]
        speed = wind.speeds[(row if row.any() else cost.sum(axis=0)).argmax()]
    return direction, positive_number("speed", speed)


def _pixels(window: Window, turbines: int) -> tuple[Floats, Floats]:
    """Return the eastings and northings of the pixels' middles, as a row and as a column."""
    step = np.sqrt(window.width * window.height / min(_MOST_PIXELS, _MOST_TERMS / turbines))
    east, north = (
        np.linspace(low, high, 2 * round((high - low) / step) + 1)[1::2]
        for low, high in ((window.west, window.east), (window.south, window.north))
    )
    return east, north[:, None]


def _power(case: Case, direction: float, speed: float) -> str:
    inflow = one_flow_case(case, case.x, case.y, direction, speed)
    power, alone = (
        turbine_power(case, u)[~case.external].sum() for u in (inflow.speed, inflow.free)
    )
    loss = f", wake loss {100 * (1 - power / alone):.1f} %" if alone else ""
    return f"Farm power {power / 1e6:.1f} MW{loss}"


def _draw_arrow(ax: Axes, direction: float) -> None:
    """Show the wind's way in the corner that is farthest upwind, which no wake reaches."""
    downwind = np.array([to_wind_frame(*unit, direction)[0] for unit in ((1, 0), (0, 1))])
    corner = np.where(downwind.round(9) > 0, 0.0, 1.0)
    middle = np.where(corner, -26.0, 26.0)
    tilt = np.degrees(np.arctan2(downwind[1], downwind[0]))
    flipped = abs(tilt) > 90
    ax.annotate(
        "wind",
        tuple(corner),
        tuple(middle),
        xycoords="axes fraction",
        textcoords="offset points",
        ha="center",
        va="center",
        rotation=tilt + 180 * flipped,
        fontsize=SMALL,
        color=INK,
        bbox={"boxstyle": "larrow" if flipped else "rarrow", "fc": "white", "ec": INK, "lw": 0.8},
    )
