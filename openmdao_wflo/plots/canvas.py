"""Figures that pyplot does not know of, and the parts that every plot shares."""

import io
from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.printable import printable

INK, WARNING = "#26323d", "#d81b3c"
SMALL = 8.5  # points


class Sheet(Figure):
    """A figure of our own, which a notebook shows even if pyplot was never loaded."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__(figsize=(width, height), dpi=150, layout="compressed")

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=100)
        return picture.getvalue()


def axes_or_new(ax: Axes | None, size: tuple[float, float], projection: str | None = None) -> Axes:
    """Return `ax`, or the axes of a new figure of `size` inches."""
    if ax is None:
        return Sheet(*size).add_subplot(projection=projection)
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be a matplotlib Axes, not {type(ax).__name__}")
    if ax.name != (projection or "rectilinear"):
        raise InputError(f"ax must have the projection {projection!r}, not {ax.name!r}")
    return ax


def figure_of(ax: Axes) -> Figure:
    """Return the whole figure, even if `ax` is in a subfigure."""
    figure: Any = ax.figure
    return figure.figure


def plain(text: str) -> str:
    """Return a user's text on one line, with no control character, and not as mathematics."""
    return printable(text).replace("$", r"\$")


def shortened(text: str, most: int) -> str:
    """Return `text`, cut to `most` characters with a mark of that."""
    return text if len(text) <= most else text[: most - 1] + "…"


def set_title(ax: Axes, *lines: str, color: str = INK) -> None:
    """Put a title of one or more lines over `ax`."""
    ax.set_title("\n".join(map(plain, filter(None, lines))), fontsize=10.5, color=color)


def add_colorbar(axes: Sequence[Axes], colors: Any, label: str, **options: Any) -> None:
    """Put one colour bar beside `axes`."""
    bar = axes[0].figure.colorbar(colors, ax=list(axes), pad=0.025, aspect=28, **options)
    bar.set_label(label, fontsize=SMALL + 1)
    bar.ax.tick_params(labelsize=SMALL)


def add_legend(ax: Axes, handles: Sequence[Artist], *, is_long: bool = False) -> None:
    """Put a legend under the plot, with each label once. A figure of ours grows for a long one."""
    by_label = {str(handle.get_label()): handle for handle in handles}
    if not by_label:
        return
    entries: Any = (list(by_label.values()), list(by_label))
    style: dict[str, Any] = {"frameon": False, "fontsize": SMALL, "columnspacing": 1.4}
    if isinstance(ax.figure, Sheet):
        longest = max(map(len, by_label))  # the labels of turbine types are long
        inches = 1.6 if longest <= 26 else 0.6 + 0.068 * longest
        columns = min(max(int(ax.figure.get_figwidth() / inches), 1), 7)
        for fewer in range(7 if is_long else columns, 0, -1):
            legend = ax.figure.legend(*entries, loc="outside lower center", ncols=fewer, **style)
            if fewer == 1 or legend.get_window_extent().width <= ax.figure.bbox.width:
                break
            legend.remove()
        if is_long:
            extra = legend.get_window_extent().height / ax.figure.dpi - 0.2
            ax.figure.set_figheight(ax.figure.get_figheight() + extra)
    else:
        below = offset_copy(ax.transAxes, figure_of(ax), y=-32, units="points")
        place: dict[str, Any] = {"bbox_to_anchor": (0.5, 0), "bbox_transform": below}
        ax.legend(*entries, loc="upper center", ncols=2, **place, **style)
