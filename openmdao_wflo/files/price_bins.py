"""The mean price of a time series' records in each of a wind's flow cases."""

import numpy as np
from numpy.typing import NDArray

from openmdao_wflo.files.wind_bins import bin_sums, binned, direction_bins
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.prices import Prices
from openmdao_wflo.plant.sectors import whole_rose
from openmdao_wflo.plant.wind import WindResource, sector_shares

_NO_RECORD = 1e-9


def mean_prices(
    records: tuple[Floats, Floats, Floats], wind: WindResource, source: str, notes: list[str]
) -> Prices:
    """Return the prices of `records`: directions in degrees, speeds in m/s, and prices or NaN.

    A flow case with no record takes the mean at its speed, or at the speeds around it.
    """
    directions, speeds, prices = records
    own, is_priced = binned(directions, speeds), ~np.isnan(prices)
    if is_source := np.array_equal(own.speeds, wind.speeds):
        columns = np.unique(np.floor(speeds), return_inverse=True)[1]
    else:
        columns = np.searchsorted((wind.speeds[1:] + wind.speeds[:-1]) / 2, speeds, "right")
    centres, rows = direction_bins(directions)
    shares = _shares(own, wind.directions, is_source)[:, _nearest(centres, own.directions)]
    shape = len(centres), len(wind.speeds)
    total, count = (
        shares @ bin_sums(rows, columns, shape, values)
        for values in (np.nan_to_num(prices), is_priced * 1.0)
    )
    seen = count.sum(axis=0) > _NO_RECORD
    by_speed = total.sum(axis=0)[seen] / count.sum(axis=0)[seen]
    means = np.tile(np.interp(wind.speeds, wind.speeds[seen], by_speed), (len(total), 1))
    np.divide(total, count, out=means, where=count > _NO_RECORD)
    notes.append(
        f"{source}: each flow case takes the mean price of its records. The mean of all"
        f" {is_priced.sum():,} is {prices[is_priced].mean():.4g}."
    )
    weights = wind.probability / wind.probability.sum()
    if empty := weights[count <= _NO_RECORD].sum():
        notes.append(
            f"{source}: {empty:.1%} of the wind has no record, and takes the mean at its speed."
        )
    if negative := weights[means < 0].sum():
        notes.append(
            f"{source}: the mean price is negative in {negative:.2%} of the wind. It counts as 0"
            " there, as the turbines would stop."
        )
    return Prices(means.clip(0), directions=wind.directions, speeds=wind.speeds)


def _shares(own: WindResource, bins: Floats, is_source: bool) -> Floats:
    """Return the share of each of the series' `own` directions (columns) in each of `bins`.

    They stand for sectors if they are even, or if the series `is_source` of a wind that was spread.
    """
    if np.array_equal(own.directions, bins):
        return np.eye(len(bins))
    rose = whole_rose(own) or (own if is_source else None)
    if rose and np.allclose(np.diff(bins, append=bins[0] + 360), 360 / len(bins)):
        centres = rose.directions
        return sector_shares(centres, bins)[:, _nearest(own.directions, centres)]
    return (np.arange(len(bins))[:, None] == _nearest(own.directions, bins)) * 1.0


def _nearest(directions: Floats, bins: Floats) -> NDArray[np.intp]:
    return abs((directions[:, None] - bins + 180) % 360 - 180).argmin(axis=1)
