"""Wind climates as CSV. The columns tell which form a table has."""

import re
from pathlib import Path

import numpy as np

from openmdao_wflo.files.read_options import WindOptions
from openmdao_wflo.files.tables import wind_columns
from openmdao_wflo.files.tables.columns import SPEED
from openmdao_wflo.files.tables.table import Table
from openmdao_wflo.files.tables.wind_columns import DIRECTION, WEIBULL_A, WEIBULL_K
from openmdao_wflo.files.tables.wind_matrix import is_matrix, wind_from_matrix
from openmdao_wflo.files.tables.wind_series import wind_from_series
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.files.wind_bins import weibull_speeds
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.limits import check_flow_cases
from openmdao_wflo.plant.turbine import largest_rotor
from openmdao_wflo.plant.wind import WindResource


def read_wind_csv(path: FilePath, options: WindOptions) -> WindResource:
    """Read a rose, Weibull sectors, a matrix or a time series."""
    table = Table(path, wind_columns.WIND_COLUMNS, grid=True)
    if table.header is None:
        order = wind_columns.assign_wind_columns(table)
        options.notes.append(f"{Path(path).name} has no header, and was read as {order}.")
    for column in (SPEED, DIRECTION, WEIBULL_A):
        if column in table and options.turbines:
            table.keep_nearest(column, largest_rotor(options.turbines).hub_height)
    is_weibull = WEIBULL_A in table or WEIBULL_K in table
    if not (is_weibull or is_matrix(table) or SPEED in table):
        return _one_speed_rose(table, options)
    options.refuse_speed()
    if is_weibull:
        return _weibull_sectors(table, options)
    if is_matrix(table):
        return wind_from_matrix(table)
    options.note_height(table.heading(SPEED).height)
    if wind_columns.has_frequencies(table):
        wind = _flow_case_rows(table)
        _note_mean_speeds(table, wind, options)
        return wind
    return wind_from_series(table, options)


def _note_mean_speeds(table: Table, wind: WindResource, options: WindOptions) -> None:
    heading = table.header[table.place(SPEED)] if table.header else ""
    if re.search("mean|avg|average", heading.lower()) and len(table) <= len(wind.directions) + 1:
        options.notes.append(
            f"Each direction's wind always blows at its {heading!r}. Real speeds vary, so the AEP"
            " may be far off: give Weibull A and k if you have them."
        )


def _one_speed_rose(table: Table, options: WindOptions) -> WindResource:
    directions, frequency = wind_columns.directions(table), wind_columns.frequencies(table)
    if options.speed is None:
        raise InputError("the rose has no wind_speed column: add one, or give the wind speed")
    return WindResource.from_rose(directions, frequency, options.speed)


def _weibull_sectors(table: Table, options: WindOptions) -> WindResource:
    scale, shape = table.numbers(WEIBULL_A), table.numbers(WEIBULL_K)
    frequency = wind_columns.frequencies(table)
    # A sector that has no wind has no fit either, and tools write zeros for it.
    blows = frequency > 0
    table.refuse(blows & (scale == 0), WEIBULL_A, "is not above 0")
    table.refuse(blows & (shape == 0), WEIBULL_K, "is not above 0")
    if blows.any() and scale[blows].max() < 4 < shape[blows].min():
        raise table.error("every weibull_a is below 4 m/s, and every k above 4. Are they swapped?")
    scale, shape = (np.where(blows, values, 1.0) for values in (scale, shape))
    height, inflow = table.heading(WEIBULL_A).height, options.inflow
    speeds = weibull_speeds(options.turbines, inflow.shear, inflow.reference_height or height)
    options.note_height(height)
    options.notes.append(
        f"Cut the Weibull distributions into {len(speeds)} speed bins, from {min(speeds):g} to"
        f" {max(speeds):g} m/s."
    )
    return WindResource.from_weibull(
        wind_columns.directions(table), frequency, scale, shape, speeds
    )


def _flow_case_rows(table: Table) -> WindResource:
    """Read one row for each direction and speed. Pairs that are left out never occur."""
    frequency = wind_columns.frequencies(table)
    directions, row = np.unique(wind_columns.directions(table), return_inverse=True)
    speeds, column = np.unique(table.numbers(SPEED), return_inverse=True)
    check_flow_cases(len(directions), len(speeds))
    _, first, group = np.unique(row * len(speeds) + column, True, True)
    for again in np.flatnonzero(first[group] != np.arange(len(table))).tolist():
        raise table.error(
            f"{directions[row[again]]:g} degrees at {speeds[column[again]]:g} m/s is also in row"
            f" {table.line(first[group[again]])}: keep one of them",
            again,
        )
    probability = np.zeros((len(directions), len(speeds)))
    probability[row, column] = frequency
    return WindResource(directions, speeds, probability)
