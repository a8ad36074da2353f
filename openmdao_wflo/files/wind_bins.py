"""The bins of a wind that comes as a time series, or as Weibull sectors."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.turbine import Turbine
from openmdao_wflo.plant.wind import SUM_TOLERANCE, WindResource

HIGHEST_SPEED = 90.0  # m/s; above it lie loggers' codes for a gap, such as 99.9


def binned(
    directions: Floats,
    speeds: Floats,
    weights: Floats | None = None,
    turbulence: Floats | None = None,
) -> WindResource:
    """Return the share of the records in each bin of direction in degrees, and speed in m/s.

    Any `weights` are above 0 and sum to 1 or less. Any `turbulence` is each record's, or NaN.
    """
    centres, row = direction_bins(directions)
    # Edges on whole speeds meet the usual cut-in and cut-out. Each bin stands at its mean speed.
    edges, column = np.unique(np.floor(speeds), return_inverse=True)
    shape, whole = (len(centres), len(edges)), len(speeds) if weights is None else 1
    weights = np.ones(len(speeds)) if weights is None else weights
    return WindResource(
        centres,
        np.bincount(column, speeds * weights) / np.bincount(column, weights),
        bin_sums(row, column, shape, weights) / whole,
        partial=weights.sum() / whole < 1 - SUM_TOLERANCE,
        turbulence_intensity=bin_means(row, column, shape, turbulence, weights),
    )


def direction_bins(directions: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """Return the centres in degrees of the records' bins, and each record's place among them."""
    # A vane that reports steps such as 22.5 degrees keeps them, so that they can be spread.
    if len(np.unique(directions)) > 360:
        directions = np.floor(directions + 0.5) % 360
    return np.unique(directions, return_inverse=True)


def bin_sums(row: ArrayLike, column: ArrayLike, shape: tuple[int, int], values: Floats) -> Floats:
    """Return a table of this `shape` with the sum of the `values` at each row and column."""
    places = np.asarray(row) * shape[1] + np.asarray(column)
    return np.bincount(places, values, shape[0] * shape[1]).astype(np.float64).reshape(shape)


def bin_means(
    row: ArrayLike,
    column: ArrayLike,
    shape: tuple[int, int],
    values: Floats | None,
    weights: Floats,
) -> Floats | None:
    """Return the weighted mean of the `values` that are not NaN, at each row and column.

    A bin without one gets the mean of its column or, failing that, of all.
    """
    if values is None or np.isnan(values).all():
        return None
    if np.nanmin(values) == np.nanmax(values):
        return np.full(shape, np.nanmax(values))
    weights = np.where(np.isnan(values), 0, weights + 1e-30)
    total = bin_sums(row, column, shape, np.nan_to_num(values) * weights)
    weight = bin_sums(row, column, shape, weights)
    means = np.full(shape, total.sum() / weight.sum())
    np.divide(total.sum(axis=0), weight.sum(axis=0), out=means, where=weight.any(axis=0))
    return np.divide(total, weight, out=means, where=weight > 0)


def weibull_speeds(
    turbines: Sequence[Turbine], shear: float | None, height: float | None
) -> Floats:
    """Return the whole speeds from 3 to 25 m/s, and any beyond at which a turbine runs.

    They are for the wind's `height` in m, from which any `shear` scales them to each hub.
    """
    whole, running = np.arange(1.0, HIGHEST_SPEED), [3.0, 25.0]
    for turbine in turbines:
        factor = 1.0
        if shear and height and abs(shear) <= 1 and height > 0:  # others are refused later
            factor = (turbine.hub_height / height) ** shear
        running += whole[turbine.power(factor * whole) > 0].tolist()
    return np.arange(min(running), max(running) + 1.0)
