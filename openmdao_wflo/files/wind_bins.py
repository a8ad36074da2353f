"""The bins of a wind that comes as a time series, or as Weibull sectors."""

from collections.abc import Sequence

import numpy as np

from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.turbine import Turbine
from openmdao_wflo.plant.wind import WindResource

HIGHEST_SPEED = 90.0  # m/s; above it lie loggers' codes for a gap, such as 99.9


def binned(directions: Floats, speeds: Floats) -> WindResource:
    """Return the share of the records in each bin of direction in degrees, and speed in m/s."""
    # A vane that reports steps such as 22.5 degrees keeps them, so that they can be spread.
    if len(np.unique(directions)) > 360:
        directions = np.floor(directions + 0.5) % 360
    centres, row = np.unique(directions, return_inverse=True)
    # Edges on whole speeds meet the usual cut-in and cut-out. Each bin stands at its mean speed.
    _, column, counts = np.unique(np.floor(speeds), return_inverse=True, return_counts=True)
    records = np.zeros((len(centres), len(counts)))
    np.add.at(records, (row, column), 1)
    return WindResource(centres, np.bincount(column, speeds) / counts, records / len(speeds))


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
