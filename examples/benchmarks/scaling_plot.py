"""The picture for scaling.py: time above memory, and one column a task."""

from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

COLOURS = {"Here": "#0072b2", "PyWake": "#d55e00", "TOPFARM": "#d55e00", "FLORIS": "#009e73"}
STYLES = ({"marker": "o", "linestyle": "-"}, {"marker": "s", "linestyle": "--"})


class Point(NamedTuple):
    """One farm's figures. They are `scaled` from other measurements if the task was not run."""

    turbines: int
    seconds: float
    gigabytes: float
    scaled: bool = False


def draw(panels: dict[str, dict[str, list[Point]]], path: Path) -> None:
    """Draw each title's curves. A curve's label starts with its tool, which sets its colour."""
    figure = Figure(figsize=(5.5 * len(panels), 8), layout="constrained")
    columns = figure.subplots(2, len(panels), sharex="col", squeeze=False).T
    for (time, memory), (title, curves) in zip(columns, panels.items(), strict=True):
        colours: list[str] = []
        for label, points in curves.items():
            colour = COLOURS[label.split()[0].rstrip(",")]
            style = STYLES[colours.count(colour)] | {"color": colour}
            colours.append(colour)
            run = [point for point in points if not point.scaled]
            face = colour if run == points else "white"
            for axes, column in ((time, 1), (memory, 2)):
                axes.loglog(*_series(points, column), label=label, markerfacecolor=face, **style)
                axes.scatter(*_series(run, column), marker=style["marker"], color=colour, zorder=3)
        time.set(title=title, ylabel="Time on one thread (s)")
        memory.set(xlabel="Turbines", ylabel="Peak memory of the process (GB)")
        for axis in (memory.xaxis, memory.yaxis):
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        for axis in (memory.xaxis, memory.yaxis, time.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axis.set_minor_formatter(NullFormatter())
        for axes in (time, memory):
            axes.grid(alpha=0.3)
        memory.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, -0.15),
            ncols=2,
            frameon=False,
        )
    figure.supxlabel(
        "Hollow markers were not run: the time is scaled, and the memory is one AEP's.",
        fontsize="medium",
    )
    figure.savefig(path, dpi=110)


def _series(points: list[Point], column: int) -> tuple[list[int], list[float]]:
    return [point.turbines for point in points], [point[column] for point in points]
