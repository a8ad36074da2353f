"""Another tool's flow cases, as a `WindResource`."""

import numpy as np
from numpy.typing import ArrayLike

from openmdao_wflo.files.wind_bins import bin_means, bin_sums, binned
from openmdao_wflo.plant.checks import Floats, finite_array, non_negative_array, same_length
from openmdao_wflo.plant.wind import WindResource

_MOST_DIRECTIONS, _MOST_SPEEDS = 720, 100  # that a series keeps as they are
_LEAST_TURBULENCE = 1e-6


def usable_turbulence(values: Floats) -> Floats | None:
    """Return a table of turbulence intensity with its gaps filled, or None if it is all 0."""
    known = np.isfinite(values)
    if not values[known].any():
        return None
    values = np.where(known, values, values[known].mean())
    return np.where(values == 0, _LEAST_TURBULENCE, values)


def wind_of_records(
    directions: ArrayLike, speeds: ArrayLike, turbulence: ArrayLike | None, notes: list[str]
) -> WindResource:
    """Return records of equal weight, in degrees and m/s, as a table. Too many are binned."""
    directions = finite_array("wind directions", directions) % 360 % 360
    speeds = non_negative_array("wind speeds", speeds)
    same_length(directions=directions, speeds=speeds)
    intensity = None if turbulence is None else usable_turbulence(np.asarray(turbulence, float))
    centres, row = np.unique(directions, return_inverse=True)
    levels, column = np.unique(speeds, return_inverse=True)
    if len(centres) > _MOST_DIRECTIONS or len(levels) > _MOST_SPEEDS:
        notes.append(
            f"The {len(speeds):,} records are put in bins of 1 degree and 1 m/s, each at its mean"
            " speed and turbulence intensity."
        )
        return binned(directions, speeds, None, intensity)
    shape, weights = (len(centres), len(levels)), np.full(len(speeds), 1 / len(speeds))
    means = bin_means(row, column, shape, intensity, weights)
    if means is not None and intensity is not None:
        note_mean_turbulence(means[row, column], intensity, notes)
    table = bin_sums(row, column, shape, weights)
    return WindResource(centres, levels, table, turbulence_intensity=means)


def note_mean_turbulence(means: Floats, values: Floats, notes: list[str]) -> None:
    """Say so if the turbulence intensities that occur are not the `means` of their flow cases."""
    if not np.allclose(means, values):
        notes.append("Each direction and speed takes the mean of its turbulence intensities.")
