"""The wind climate, as a table of flow cases."""

import copy
from dataclasses import dataclass
from typing import Any, Self, cast

import autograd.numpy as anp
import numpy as np
from numpy.typing import ArrayLike

from openmdao_wflo.plant.checks import (
    Floats,
    InputError,
    finite_array,
    finite_number,
    non_negative_array,
    one_of,
    positive_array,
    positive_number,
    same_length,
    set_frozen,
)
from openmdao_wflo.plant.limits import check_flow_cases

SUM_TOLERANCE = 0.02  # of a sum of probabilities, since published tables are rounded
INTERPOLATIONS = ("nearest", "linear")


@dataclass(frozen=True, eq=False, init=False)
class WindResource:
    """The probability of each wind direction and speed.

    Directions and speeds are sorted. A direction given twice, such as 0 and 360, counts once.
    Probabilities are never renormalized.

    Parameters
    ----------
    directions : array_like
        Where the wind comes from, in degrees clockwise from north.
    speeds : array_like
        Free-stream speeds, in m/s.
    probability : array_like, shape (directions, speeds)
        Joint probability of each flow case. It must sum to about 1, or to about 100 as percent.
    partial : bool, optional
        Whether the table leaves out some speeds, and so may sum to less than 1.
    turbulence_intensity : float or array_like, optional
        As a fraction: one value, or a table that broadcasts to that of `probability`. Some wake
        models need it.
    shear : float, optional
        The exponent of the power law that scales the speeds to each hub.
    reference_height : float, optional
        The height in m that the speeds are for. `shear` needs it.

    Notes
    -----
    Each argument is an attribute too, which cannot be changed. There `probability` holds
    fractions, and `turbulence_intensity` is None or a table of the same shape.
    """

    directions: Floats
    speeds: Floats
    probability: Floats
    partial: bool
    turbulence_intensity: Floats | None
    shear: float
    reference_height: float | None
    # Each direction's frequency, A and k, if the table was made from them. It is no field, because
    # the table alone says which wind this is.
    weibull = cast("Floats | None", None)

    def __init__(
        self,
        directions: ArrayLike,
        speeds: ArrayLike,
        probability: ArrayLike,
        *,
        partial: bool = False,
        turbulence_intensity: ArrayLike | None = None,
        shear: float = 0.0,
        reference_height: float | None = None,
    ) -> None:
        directions = finite_array("directions", directions)
        speeds = non_negative_array("speeds", speeds)
        check_flow_cases(len(directions), len(speeds))
        table = non_negative_array("probability", probability, ndim=2)
        if table.shape != (len(directions), len(speeds)):
            raise InputError(
                f"probability must have a row for each of the {len(directions)} directions and a"
                f" column for each of the {len(speeds)} speeds, but its shape is {table.shape}"
            )
        distinct, order, counts = np.unique(speeds, return_index=True, return_counts=True)
        if (counts > 1).any():
            raise InputError(f"speeds has {distinct[counts > 1][0]:g} m/s more than once")
        tables = [table[:, order]]
        if turbulence_intensity is not None:
            tables.append(_turbulence(turbulence_intensity, table.shape)[:, order])
        directions, rows = _each_direction_once(directions, np.hstack(tables))
        table, *turbulence = map(np.ascontiguousarray, np.hsplit(rows, len(tables)))
        set_frozen(
            self,
            directions=directions,
            speeds=distinct,
            probability=as_fractions("probability", table, partial),
            partial=bool(partial),
            turbulence_intensity=turbulence[0] if turbulence else None,
            shear=0.0,
            reference_height=None,
        )
        set_frozen(self, **vars(self.with_inflow(shear=shear, reference_height=reference_height)))

    @staticmethod
    def from_rose(directions: ArrayLike, frequency: ArrayLike, speed: float) -> "WindResource":
        """Build a wind rose with one speed.

        Parameters
        ----------
        directions : array_like
            In degrees clockwise from north.
        frequency : array_like
            Of each direction, as fractions or percent.
        speed : float
            In m/s.

        Returns
        -------
        WindResource
        """
        directions, table = _sectors(directions, frequency)
        return WindResource(directions, [positive_number("speed", speed, or_zero=True)], table)

    @staticmethod
    def from_weibull(
        directions: ArrayLike,
        frequency: ArrayLike,
        weibull_a: ArrayLike,
        weibull_k: ArrayLike,
        speeds: ArrayLike = tuple(range(3, 26)),
    ) -> "WindResource":
        """Build a table from a Weibull distribution in each sector.

        Its ``spread(interpolation="linear")`` interpolates the frequency, the scale and the shape.

        Parameters
        ----------
        directions : array_like
            The sectors' centres, in degrees clockwise from north.
        frequency : array_like
            Of each sector, as fractions or percent.
        weibull_a, weibull_k : array_like
            Each sector's scale in m/s, and shape.
        speeds : array_like, optional
            Centres of the speed bins in m/s, 3 to 25 by default. A bin reaches halfway to its
            neighbours. Speeds beyond the bins yield no energy.

        Returns
        -------
        WindResource
        """
        directions, table = _sectors(
            directions,
            frequency,
            weibull_a=positive_array("weibull_a", weibull_a),
            weibull_k=positive_array("weibull_k", weibull_k),
        )
        centres = speed_bins(speeds)
        check_flow_cases(len(directions), len(centres))
        share, scale, shape = table.T
        wind = WindResource(
            directions, centres, weibull_table(share, scale, shape, centres), partial=True
        )
        set_frozen(wind, weibull=table)
        return wind

    def with_inflow(
        self,
        *,
        turbulence_intensity: ArrayLike | None = None,
        shear: float | None = None,
        reference_height: float | None = None,
    ) -> Self:
        """Return a copy with the turbulence or the shear changed. What is not given stays.

        Parameters
        ----------
        turbulence_intensity : float or array_like, optional
            As a fraction: one value, or a table that broadcasts to this one's, sorted, shape.
        shear : float, optional
            The power law's exponent, which scales the speeds to each hub.
        reference_height : float, optional
            The height in m that the speeds are for.

        Returns
        -------
        WindResource
        """
        changed = copy.copy(self)
        if turbulence_intensity is not None:
            table = _turbulence(turbulence_intensity, self.probability.shape)
            set_frozen(changed, turbulence_intensity=table)
        if reference_height is not None:
            height = positive_number("reference_height", reference_height)
            set_frozen(changed, reference_height=height)
        if shear is not None:
            if not -1 <= finite_number("shear", shear) <= 1:
                raise InputError(
                    f"shear must be the power law's exponent, such as 0.1, not {shear}"
                )
            if shear and changed.reference_height is None:
                raise InputError("shear needs the reference_height that the speeds are for")
            set_frozen(changed, shear=float(shear))
        return changed

    def shear_factor(self, height: Any) -> Any:
        """Return the free speed at `height` in m, over the speed in the table.

        :meta private:
        """
        return (height / self.reference_height) ** self.shear if self.reference_height else 1.0

    def spread(self, step: float = 1.0, *, interpolation: str = "nearest") -> "WindResource":
        """Spread the sectors over finer bins, conserving probability.

        Few directions make false optima, with turbines hidden between them. A sector reaches
        halfway to its neighbours, and each bin takes from it the share that it overlaps.

        Parameters
        ----------
        step : float, optional
            The bins' width in degrees, which must divide 360. They are centred on its multiples.
        interpolation : {"nearest", "linear"}, optional
            With "linear", the wind varies linearly between the sectors' centres instead: the
            frequency, A and k of a wind `from_weibull`, or else each speed's probability.

        Returns
        -------
        WindResource
        """
        step = positive_number("step", step)
        check_flow_cases(round(min(360 / step, 1e18)), len(self.speeds))
        count = round(360 / step)
        if abs(count * step - 360) > 1e-6:
            raise InputError(f"step must divide 360 degrees, and {step:g} does not")
        bins = np.arange(count, dtype=np.float64) * (360 / count)
        if one_of("interpolation", interpolation, INTERPOLATIONS) == "nearest":
            shares = sector_shares(self.directions, bins)
            table = shares @ self.probability
        else:
            shares, table = _interpolated(self, bins)
        turbulence = self.turbulence_intensity
        if turbulence is not None and np.ptp(turbulence) > 0:
            weights = self.probability + 1e-30
            turbulence = shares @ (turbulence * weights) / (shares @ weights)
        elif turbulence is not None:
            turbulence = turbulence[0, 0]
        return WindResource(
            bins,
            self.speeds,
            table,
            partial=self.partial,
            turbulence_intensity=turbulence,
            shear=self.shear,
            reference_height=self.reference_height,
        )


def sector_shares(centres: Floats, bins: Floats) -> Floats:
    """Return the share of each sector (columns) that each of the even `bins` overlaps."""
    ring = np.concatenate([[centres[-1] - 360], centres, [centres[0] + 360]])
    edges, half = (ring[:-1] + ring[1:]) / 2, 180 / len(bins)
    overlap = np.zeros((len(bins), len(centres)))
    for turn in (-360, 0, 360):
        middles = bins[:, None] + turn
        overlap += np.maximum(
            np.minimum(middles + half, edges[1:]) - np.maximum(middles - half, edges[:-1]), 0
        )
    return overlap / np.diff(edges)


def _interpolated(wind: WindResource, bins: Floats) -> tuple[Floats, Floats]:
    """Return the share of each sector that each of the even `bins` takes, and their table."""
    centres, step = wind.directions, 360 / len(bins)
    if (gap := np.diff(centres, append=centres[0] + 360).min()) < step - 1e-9:
        raise InputError(
            f"linear interpolation needs bins that are no wider than the sectors, but the step is"
            f" {step:g} degrees, and two directions are {gap:.4g} degrees apart"
        )
    weights = np.column_stack(
        [np.interp(bins, centres, alone, period=360) for alone in np.eye(len(centres))]
    )
    shares = weights / weights.sum(axis=0)
    if wind.weibull is None:
        return shares, shares @ wind.probability
    frequency = wind.weibull[:, 0]
    weights *= frequency > 0  # a sector without wind has no fit, whatever its numbers
    total, fits = weights.sum(axis=1, keepdims=True), np.ones((len(bins), 2))
    scale, shape = np.divide(weights @ wind.weibull[:, 1:], total, out=fits, where=total > 0).T
    return shares, weibull_table(shares @ frequency, scale, shape, wind.speeds)


def speed_bins(speeds: ArrayLike) -> Floats:
    """Return the sorted centres of a Weibull table's speed bins."""
    centres = np.unique(non_negative_array("speeds", speeds))
    if len(centres) < 2:
        raise InputError("speeds must hold two or more bin centres")
    return centres


def weibull_table(frequency: Any, scale: Any, shape: Any, centres: Floats) -> Any:
    """Return the probability of each speed bin, along a new last axis. Autograd may trace it."""
    ends = 2 * centres[[0, -1]] - centres[[1, -2]]
    padded = np.concatenate([ends[:1], centres, ends[1:]])
    edges = np.maximum((padded[:-1] + padded[1:]) / 2, 1e-30)
    exceedance = anp.exp(-((edges / scale[..., None]) ** shape[..., None]))
    return frequency[..., None] * (exceedance[..., :-1] - exceedance[..., 1:])


def _turbulence(values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    dimensions = min(np.ndim(values), 2)
    table = positive_array("turbulence_intensity", values, max(dimensions, 1))
    if table.max() > 1:
        raise InputError(
            f"turbulence_intensity must be a fraction such as 0.08, not {table.max():g}"
        )
    if dimensions == 1 or any(
        n not in (1, full) for n, full in zip(table.shape, shape, strict=False)
    ):
        raise InputError(
            f"turbulence_intensity must be one value, or a table that broadcasts to {shape}"
            f" (directions, speeds), but its shape is {table.shape}"
        )
    return np.broadcast_to(table, shape).copy()


def as_fractions(field: str, values: Floats, partial: bool = False) -> Floats:
    """Return frequencies that sum to about 1, or to about 100, as fractions."""
    total = values.sum()
    if abs(total - 1) <= SUM_TOLERANCE or (partial and 0 < total < 1):
        return values
    if abs(total / 100 - 1) <= SUM_TOLERANCE:
        return values / 100
    raise InputError(f"{field} sums to {total:.6g}, but must sum to about 1, or to 100 as percent")


def _sectors(
    directions: ArrayLike, frequency: ArrayLike, **others: Floats
) -> tuple[Floats, Floats]:
    """Return sorted directions, and a table of their frequency and `others`."""
    centres = finite_array("directions", directions)
    shares = non_negative_array("frequency", frequency)
    same_length(directions=centres, frequency=shares, **others)
    centres, table = _each_direction_once(centres, np.column_stack([shares, *others.values()]))
    table[:, 0] = as_fractions("frequency", table[:, 0])
    return centres, table


def _each_direction_once(directions: Floats, rows: Floats) -> tuple[Floats, Floats]:
    if not len(directions):
        raise InputError("directions is empty")
    # The second modulo catches a tiny negative angle, which the first rounds up to 360.
    distinct, first, group = np.unique(directions % 360 % 360, True, True)
    for row in np.flatnonzero((rows != rows[first[group]]).any(axis=1)):
        raise InputError(
            f"directions {directions[first[group[row]]]:g} and {directions[row]:g} degrees are the"
            " same direction, but their values differ: keep one of them"
        )
    return distinct, rows[first]
