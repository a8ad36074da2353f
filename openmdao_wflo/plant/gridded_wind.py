"""A wind climate that varies over the site."""

import copy
from dataclasses import dataclass
from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval
from numpy.typing import ArrayLike

from openmdao_wflo.plant.checks import (
    Floats,
    InputError,
    finite_array,
    finite_number,
    non_negative_array,
    positive_array,
    set_frozen,
)
from openmdao_wflo.plant.limits import MAX_RESOURCE_VALUES, check_flow_cases, within_limit
from openmdao_wflo.plant.wind import (
    SUM_TOLERANCE,
    WindResource,
    sector_shares,
    speed_bins,
    weibull_table,
)


@dataclass(frozen=True, eq=False, init=False)
class GriddedWindResource(WindResource):
    """Weibull sectors at each point of a grid, and at one or more heights.

    Each turbine weighs the flow cases by the climate at its own hub. The three tables are
    interpolated linearly, and keep their edge values beyond the grid. Wakes are computed for one
    free speed over the whole farm, as in PyWake without speed-ups.

    Parameters
    ----------
    x, y : array_like
        The grid's eastings and northings in m, rising.
    directions : array_like
        The sectors' centres, in degrees clockwise from north.
    frequency, weibull_a, weibull_k : array_like, shape (x, y, directions)
        Each sector's share of the time as a fraction, its scale in m/s, and its shape. With
        `heights`, their shape is (x, y, heights, directions).
    speeds : array_like, optional
        Centres of the speed bins in m/s, 3 to 25 by default.
    heights : array_like, optional
        In m, rising. Without them, the tables are for the hub.
    turbulence_intensity : float, optional
        As a fraction, for the whole site.
    partial : bool, optional
        Whether some sectors are left out, so that the frequencies may sum to less than 1.

    Attributes
    ----------
    probability : ndarray, shape (directions, speeds)
        The mean over the grid, which plots and first layouts use.
    x, y, heights : ndarray
        The grid's axes, in m. `heights` may be None.
    """

    x: Floats
    y: Floats
    heights: Floats | None
    # The rest is for the package's own use.
    sectors: Floats  # their centres in degrees, which `directions` leaves once it is spread
    climate: Floats  # frequency, scale and shape, on the last axis after x, y, height and sector
    shares: Floats  # of each sector (columns), that each of `directions` takes
    steps: tuple[float, ...]  # the degrees of the bins that the sectors were spread over, in turn

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        directions: ArrayLike,
        frequency: ArrayLike,
        weibull_a: ArrayLike,
        weibull_k: ArrayLike,
        speeds: ArrayLike = tuple(range(3, 26)),
        *,
        heights: ArrayLike | None = None,
        turbulence_intensity: float | None = None,
        partial: bool = False,
    ) -> None:
        axes = {"x": _rising("x", x), "y": _rising("y", y)}
        if heights is not None:
            axes["heights"] = _rising("heights", heights)
        sectors = finite_array("directions", directions) % 360 % 360
        if len(np.unique(sectors)) < max(len(sectors), 1):
            raise InputError("directions must hold each sector once: 0 and 360 are the same")
        shape = (*map(len, axes.values()), len(sectors))
        within_limit(
            "values in a gridded resource", np.prod(shape, dtype=float), MAX_RESOURCE_VALUES
        )
        tables = {
            "frequency": non_negative_array("frequency", frequency, len(shape)),
            "weibull_a": positive_array("weibull_a", weibull_a, len(shape)),
            "weibull_k": positive_array("weibull_k", weibull_k, len(shape)),
        }
        for name, table in tables.items():
            if table.shape != shape:
                raise InputError(
                    f"{name} must have the shape ({', '.join(axes)}, directions) = {shape},"
                    f" not {table.shape}"
                )
        _check_sums(tables["frequency"].sum(axis=-1), partial)
        if turbulence_intensity is not None:  # a table would not follow the sorting below
            turbulence_intensity = finite_number("turbulence_intensity", turbulence_intensity)
        order, centres = np.argsort(sectors), speed_bins(speeds)
        check_flow_cases(len(sectors), len(centres))
        climate = np.stack(list(tables.values()), axis=-1)[..., order, :]
        climate = climate.reshape(*shape[:2], -1, len(sectors), 3)
        mean = sum(_table(row, centres).mean(axis=(0, 1)) for row in climate) / len(climate)
        super().__init__(
            sectors[order], centres, mean, partial=True, turbulence_intensity=turbulence_intensity
        )
        grid: dict[str, Any] = {"heights": None, "steps": (), **axes}
        set_frozen(
            self, **grid, sectors=self.directions, climate=climate, shares=np.eye(len(order))
        )

    def at(self, x: Any, y: Any, heights: Floats) -> Any:
        """Return the probability of each sector and speed at points in m, which autograd may trace.

        The shape is (points, sectors, speeds).

        :meta private:
        """
        levels = np.zeros(1) if self.heights is None else self.heights
        climate = 0.0
        for i, along_x in _corners(self.x, x):
            for j, along_y in _corners(self.y, y):
                for k, along_z in _corners(levels, heights):
                    weight = along_x * along_y * along_z
                    climate = climate + weight[:, None, None] * self.climate[i, j, k]
        return _table(climate, self.speeds)

    def spread(self, step: float = 1.0, *, interpolation: str = "nearest") -> "GriddedWindResource":
        if interpolation == "linear":
            raise InputError("a gridded resource takes no linear interpolation between its sectors")
        if lacks_sectors(self):
            raise InputError("a gridded resource that leaves out some sectors cannot be spread")
        mean, spread = super().spread(step, interpolation=interpolation), copy.copy(self)
        set_frozen(
            spread,
            steps=(*self.steps, float(step)),
            directions=mean.directions,
            probability=mean.probability,
            turbulence_intensity=mean.turbulence_intensity,
            shares=sector_shares(self.directions, mean.directions) @ self.shares,
        )
        return spread


def has_heights(wind: WindResource) -> bool:
    """Return whether the wind is a grid at several heights, which take the place of a shear."""
    return isinstance(wind, GriddedWindResource) and wind.heights is not None


def lacks_sectors(wind: WindResource) -> bool:
    """Return whether the wind is a grid that leaves out sectors, and so sums to less than 1."""
    return isinstance(wind, GriddedWindResource) and bool(
        wind.climate[..., 0].sum(axis=-1).min() < 1 - SUM_TOLERANCE
    )


def check_covers(wind: GriddedWindResource, bounds: tuple[float, ...], hubs: list[float]) -> None:
    """Refuse a site more than a cell beyond the grid, or a hub beyond its heights."""
    for name, axis, ends in (("x", wind.x, bounds[::2]), ("y", wind.y, bounds[1::2])):
        cell = np.diff(axis).max() if len(axis) > 1 else np.inf
        if ends[0] < axis[0] - cell or ends[1] > axis[-1] + cell:
            raise InputError(
                f"the site spans {name} = {ends[0]:.0f} to {ends[1]:.0f} m, but the wind's grid"
                f" only {axis[0]:.0f} to {axis[-1]:.0f} m"
            )
    if wind.heights is None:
        return
    if wind.shear:
        raise InputError("a gridded resource with heights takes no shear")
    for hub in hubs:
        if not wind.heights[0] <= hub <= wind.heights[-1]:
            raise InputError(
                f"the hub height {hub:g} m is outside the wind's grid, which has"
                f" {', '.join(f'{height:g}' for height in wind.heights)} m"
            )


def _table(climate: Any, speeds: Floats) -> Any:
    return weibull_table(climate[..., 0], climate[..., 1], climate[..., 2], speeds)


def _corners(axis: Floats, values: Any) -> list[tuple[Any, Any]]:
    """Return the index and the weight of the grid lines on either side of each value."""
    plain = np.real(getval(values))
    if len(axis) == 1:
        return [(np.zeros(len(plain), dtype=int), np.ones(len(plain)))]
    low = np.clip(np.searchsorted(axis, plain, "right") - 1, 0, len(axis) - 2)
    share = (values - axis[low]) / np.diff(axis)[low]
    share = anp.where((plain < axis[0]) | (plain > axis[-1]), 1.0 * (plain > axis[-1]), share)
    return [(low, 1.0 - share), (low + 1, share)]


def _rising(field: str, values: ArrayLike) -> Floats:
    axis = finite_array(field, values)
    if not len(axis) or (np.diff(axis) <= 0).any():
        raise InputError(f"the grid's {field} must rise from each value to the next")
    return axis


def _check_sums(sums: Floats, partial: bool) -> None:
    bad = (sums > 1 + SUM_TOLERANCE) | ((sums < 1 - SUM_TOLERANCE) & (not partial))
    for index in np.argwhere(bad)[:1]:
        raise InputError(
            f"frequency sums to {sums[tuple(index)]:.6g} at the grid point {index.tolist()},"
            " but must sum to about 1"
        )
