"""FLORIS's wind data."""

from typing import Any

import numpy as np

from openmdao_wflo.files.converters.conversion import is_a
from openmdao_wflo.files.converters.flow_cases import (
    note_mean_turbulence,
    usable_turbulence,
    wind_of_records,
)
from openmdao_wflo.files.wind_bins import bin_means, bin_sums
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.gridded_wind import GriddedWindResource
from openmdao_wflo.plant.wind import WindResource

_NOTED_SHARE = 1e-4  # of the time


def wind_from(data: Any, notes: list[str]) -> WindResource:
    """Return the wind of a ``WindRose``, ``WindTIRose``, ``TimeSeries`` or ``WindRoseWRG``."""
    refuse_heterogeneous(data)
    for name in ("value_table", "values"):
        if getattr(data, name, None) is not None:
            notes.append(f"The wind's {name} is not used: all energy has the same value.")
    if is_a(data, "floris", "WindRoseWRG"):
        return _grid(data, notes)
    if is_a(data, "floris", "TimeSeries"):
        return series_from(data, notes)
    if is_a(data, "floris", "WindRose"):
        return _rose(data, data.freq_table[..., None], data.ti_table[..., None], notes)
    if is_a(data, "floris", "WindTIRose"):
        return _rose(data, data.freq_table, data.turbulence_intensities, notes)
    raise InputError(
        f"the wind data {type(data).__name__} is not supported, only WindRose, WindTIRose,"
        " TimeSeries and WindRoseWRG"
    )


def series_from(data: Any, notes: list[str]) -> WindResource:
    """Return the flow cases of a time series or a flow field, which have equal weights."""
    if not len(data.wind_speeds):
        raise InputError("it has no wind: set its wind_data first")
    columns = data.wind_directions, data.wind_speeds, data.turbulence_intensities
    return wind_of_records(*columns, notes)


def refuse_heterogeneous(holder: Any) -> None:
    """Refuse wind data, or a flow field, whose speed varies over the farm."""
    for name in ("heterogeneous_map", "heterogeneous_inflow_config"):
        if getattr(holder, name, None) is not None:
            raise InputError(f"{name} is not supported: wakes see one free speed over the farm")


def _rose(data: Any, frequency: Any, turbulence: Any, notes: list[str]) -> WindResource:
    """Return a rose whose tables have a third axis, of turbulence intensity."""
    # FLORIS counts both 0 and 360 degrees, so their shares add up.
    directions, rows = np.unique(data.wind_directions % 360 % 360, return_inverse=True)
    row, column, _ = np.indices(frequency.shape).reshape(3, -1)
    row, shape, weights = rows[row], (len(directions), len(data.wind_speeds)), frequency.ravel()
    values = usable_turbulence(np.broadcast_to(turbulence, frequency.shape).ravel())
    means = bin_means(row, column, shape, values, weights)
    if means is not None and values is not None:
        note_mean_turbulence(means[row, column][weights > 0], values[weights > 0], notes)
    table = bin_sums(row, column, shape, weights)
    return WindResource(directions, data.wind_speeds, table, turbulence_intensity=means)


def _grid(data: Any, notes: list[str]) -> WindResource:
    sectors = np.arange(data.n_sectors) * (360 / data.n_sectors)
    totals = data.sector_freq.sum(axis=-1, keepdims=True)
    frequency = data.sector_freq / np.where(totals > 0, totals, 1)  # as FLORIS does
    grid = (data.x_array, data.y_array, sectors, frequency, data.weibull_A, data.weibull_k)
    wind = GriddedWindResource(*grid, data.wind_speeds).with_inflow(
        turbulence_intensity=usable_turbulence(np.asarray(data.ti_table, float))
    )
    if (beyond := 1 - wind.probability.sum()) > _NOTED_SHARE:
        notes.append(
            f"For {beyond:.2%} of the time the wind is beyond the bins of wind_speeds, and yields"
            " no energy. FLORIS shares that time out among the bins, which raises its AEP."
        )
    if np.isclose(data.wd_step, 360 / data.n_sectors):
        return wind
    notes.append(
        f"Each sector is spread evenly over bins of {data.wd_step:g} degrees. FLORIS resamples the"
        " sectors in a way of its own."
    )
    return wind.spread(data.wd_step)
