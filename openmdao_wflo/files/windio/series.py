"""The wind from windIO's time series, at one height or as profiles over several."""

import numpy as np

from openmdao_wflo.files.wind_bins import HIGHEST_SPEED, binned
from openmdao_wflo.files.windio.section import Section
from openmdao_wflo.files.windio.variables import (
    DIRECTION,
    SPEED,
    TURBULENCE,
    coordinate,
    several,
    variable,
)
from openmdao_wflo.plant.checks import Floats, InputError, non_negative_array
from openmdao_wflo.plant.wind import WindResource


class Series:
    """The records of a ``wind_resource``. Profiles are taken at the one height of the `hubs`."""

    def __init__(self, wind: Section, hubs: set[float]) -> None:
        times = wind.section("time")["data"] if isinstance(wind["time"], dict) else wind["time"]
        wind.skip("time")
        self.wind = wind
        self.count = len(times) if isinstance(times, list) else int(np.size(times))
        if not self.count:
            raise InputError(f"{wind.name('time')} is empty")
        #: In m, if the series is one of profiles.
        self.height = _hub_in_profile(wind, hubs) if several(wind, "height") else None
        self.directions, self.speeds = self._records(DIRECTION), self._records(SPEED)
        for key, values, fits in (
            (DIRECTION, self.directions, np.abs(self.directions) <= 360),
            (SPEED, self.speeds, (self.speeds >= 0) & (self.speeds < HIGHEST_SPEED)),
        ):
            if not fits.all():
                row = fits.argmin()
                raise InputError(f"{wind.name(key)}[{row}] is {values[row]:g}, which no wind has")

    def table(self, notes: list[str]) -> WindResource:
        """Return the share of the records in each bin."""
        if self.height is not None:
            notes.append(f"The wind's profiles are interpolated at the hub, {self.height:g} m.")
        notes.append(f"Binned {self.count:,} records of equal weight by 1 degree and 1 m/s.")
        return binned(self.directions % 360, self.speeds)

    def turbulence(self, table: WindResource) -> Floats:
        """Return the mean of each bin's records, and the mean of all in a bin that has none."""
        # `binned` fills an empty bin in another way, which would change stored campaigns' winds.
        values = non_negative_array(self.wind.name(TURBULENCE), self._records(TURBULENCE))
        ring = np.append(table.directions, table.directions[0] + 360)
        rows = np.searchsorted((ring[1:] + ring[:-1]) / 2, self.directions % 360, "right")
        columns = np.unique(np.floor(self.speeds), return_inverse=True)[1]  # as `binned` does
        total, count = np.zeros((2, *table.probability.shape))
        np.add.at(total, (rows % len(total), columns), values)
        np.add.at(count, (rows % len(total), columns), 1)
        return np.where(total > 0, total / np.maximum(count, 1), values.mean())

    def _records(self, key: str) -> Floats:
        if self.height is None:
            return np.broadcast_to(variable(self.wind, key, {"time": self.count}), self.count)
        heights = coordinate(self.wind, "height")
        profiles = variable(self.wind, key, {"time": self.count, "height": len(heights)})
        order = np.argsort(heights)
        place = float(np.interp(self.height, heights[order], np.arange(len(order))))
        pair = order[[int(np.floor(place)), int(np.ceil(place))]]
        below, above = np.broadcast_to(profiles, (self.count, len(heights)))[:, pair].T
        if key == DIRECTION:  # the short way round, which may pass north
            turned = (below + place % 1 * ((above - below + 180) % 360 - 180)) % 360
            return np.where(np.maximum(np.abs(below), np.abs(above)) > 360, np.inf, turned)
        return np.where(np.minimum(below, above) < 0, -np.inf, below + place % 1 * (above - below))


def _hub_in_profile(wind: Section, hubs: set[float]) -> float:
    heights = coordinate(wind, "height")
    if len(hubs) != 1:
        raise InputError(
            "a time series at several heights is supported only for turbines of one hub height"
        )
    (hub,) = hubs
    if not heights.min() <= hub <= heights.max():
        raise InputError(
            f"the hub height {hub:g} m is outside {wind.name('height')}, which runs from"
            f" {heights.min():g} to {heights.max():g} m"
        )
    return hub
