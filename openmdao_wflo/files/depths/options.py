"""What the readers of depths share: the sign, the codes for no data, and the part to keep."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from openmdao_wflo.files.read_options import MapOptions
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, InputError, refuse_degrees
from openmdao_wflo.plant.depths import NOT_HEIGHTS, Depths, are_on_grid
from openmdao_wflo.plant.site.unbounded import Unbounded

#: The least easting and northing, then the greatest, in m.
Window = tuple[float, float, float, float]

_MOST_UNCUT = 1_000_000  # nodes
_SPARE_NODES = 8
_SPARE_SHARE = 0.1  # of the site's size
_CODES = (-9999, 9999, -999, -999.9, -999.99, -999.25, -9999.9, -9999.99)
_DEEPEST = 11_000.0  # m; beyond it lie codes such as -32768 and 1e38


def window_of(case: Case, *more: Floats) -> Window | None:
    """Return the box in which a case and `more` rows (x, y) need depths, or None with no site."""
    if isinstance(case.boundary, Unbounded):
        return None
    own = np.column_stack([case.x, case.y])[~case.external]
    points = np.vstack([np.reshape(case.boundary.bounds, (2, 2)), own, *more])
    spare = _SPARE_SHARE * np.ptp(points, axis=0).max()
    (west, south), (east, north) = points.min(axis=0) - spare, points.max(axis=0) + spare
    return west, south, east, north


def cropped(x: Floats, y: Floats, window: Window | None) -> tuple[slice, slice]:
    """Return the columns and rows to keep of a grid: all, unless it is large."""
    if window is None or len(x) * len(y) <= _MOST_UNCUT:
        return slice(None), slice(None)
    return _around(x, *window[::2]), _around(y, *window[1::2])


def _around(nodes: Floats, low: float, high: float) -> slice:
    inside = np.flatnonzero((nodes >= low) & (nodes <= high))
    if not len(inside):
        inside = np.array([abs(nodes - low).argmin()])
    return slice(max(inside[0] - _SPARE_NODES, 0), inside[-1] + _SPARE_NODES + 1)


@dataclass(frozen=True)
class DepthOptions:
    """How to read a file of depths, which notes call `name`."""

    name: str
    maps: MapOptions = field(default_factory=MapOptions)
    #: Whether the file holds heights above the water, which are negative at sea.
    as_height: bool = False
    window: Window | None = None
    #: The most scattered points that are worth the time of joining them into triangles.
    most_scattered: float = np.inf

    def note(self, text: str) -> None:
        """Add a note that starts with the file's name."""
        self.maps.notes.append(f"{self.name}: {text}")

    def grid(self, x: Floats, y: Floats, values: Floats, heights: str = "") -> Depths:
        """Return the depths of a table of shape (x, y). `heights` names one that says it is so."""
        columns, rows = cropped(x, y, self.window)
        return Depths(x[columns], y[rows], self._depths(values[columns, rows], heights))

    def points(self, x: Floats, y: Floats, values: Floats, heights: str = "") -> Depths:
        """Return the depths of soundings, in any order."""
        refuse_degrees("the depths", x, y)
        values = self._depths(values, heights)
        if are_on_grid(x, y):
            return Depths.from_points(x, y, values)
        if self.window is not None:
            near = _near(x, y, self.window)
            x, y, values = x[near], y[near], values[near]
        if len(x) > self.most_scattered:
            raise InputError(
                f"its {len(x):,} scattered points take long to join, so they are read only with"
                " --costs or --max-depth"
            )
        depths = Depths.from_points(x, y, values)
        steps = " x ".join(f"{nodes[1] - nodes[0]:.3g}" for nodes in (depths.x, depths.y))
        self.note(f"{len(x):,} scattered points were resampled on a grid of {steps} m.")
        return depths

    def _depths(self, values: Floats, heights: str) -> Floats:
        coded = (abs(values) > _DEEPEST) | np.isin(
            values.clip(-_DEEPEST, _DEEPEST).round(2), _CODES
        )
        if coded.any():
            self.note(f"{coded.sum():,} value(s) such as {values[coded][0]:g} count as no data.")
            values = np.where(coded, np.nan, values)
        if np.isnan(values).all():
            raise InputError("there is no depth at all, or none around the site")
        least, most = np.nanmin(values), np.nanmax(values)
        if self.as_height and least >= 0:
            raise InputError(
                f"as heights, its values of {least:g} to {most:g} m all lie above the water. If"
                " they are depths, leave out --depth-as-height"
            )
        if heights and not self.as_height:
            advice = NOT_HEIGHTS if least < 0 else "If they are depths, call them so"
            raise InputError(f"{heights} holds heights, from {least:g} to {most:g} m. {advice}")
        return 0 - values if self.as_height else values


def _near(x: Floats, y: Floats, window: Window) -> Any:
    """Return which of many points lie around the window: enough to surround it, if any do."""
    west, south, east, north = window
    beyond = np.maximum(np.maximum(west - x, x - east), np.maximum(south - y, y - north))
    if (beyond <= 0).sum() < 2000:
        return np.sort(np.argsort(beyond, kind="stable")[:20_000])
    return beyond <= max(east - west, north - south) * _SPARE_SHARE
