"""Wind climates as CSV. The columns tell which form a table has."""

import re
from pathlib import Path

import numpy as np

from openmdao_wflo.files.read_options import WindOptions
from openmdao_wflo.files.tables import wind_columns, wind_inflow
from openmdao_wflo.files.tables.table import Table, open_table
from openmdao_wflo.files.tables.wind_columns import (
    COUNT,
    EASTWARD,
    FREQUENCY,
    SPEED,
    WEIBULL_A,
    WEIBULL_K,
    add_note,
)
from openmdao_wflo.files.tables.wind_directions import directions
from openmdao_wflo.files.tables.wind_matrix import is_matrix, wind_from_matrix
from openmdao_wflo.files.tables.wind_selection import select_wind
from openmdao_wflo.files.tables.wind_series import directions_and_speeds, wind_from_series
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.files.wind_bins import (
    HIGHEST_SPEED,
    bin_means,
    bin_sums,
    binned,
    weibull_speeds,
)
from openmdao_wflo.plant.limits import MAX_DIRECTIONS, MAX_FLOW_CASES
from openmdao_wflo.plant.wind import SUM_TOLERANCE, WindResource, as_fractions


def read_wind_csv(path: FilePath, options: WindOptions) -> WindResource:
    """Read a rose, Weibull sectors, a matrix or a time series."""
    with open_table(
        path,
        wind_columns.WIND_COLUMNS,
        options.notes,
        grid=True,
        headers=wind_columns.chosen_headers(options.columns),
        flag=wind_columns.FLAG,
    ) as table:
        if table.header is None:
            order = wind_columns.assign_wind_columns(table)
            options.notes.append(f"{Path(path).name} has no header, and was read as {order}.")
        height = select_wind(table, options)
        wind_inflow.account_for_shear(table, options, height)
        options.note_height(height)
        wind = _in_its_form(table, options, height)
        can_scale = WEIBULL_A in table or not is_matrix(table)
        can_scale &= any(column in table for column in (WEIBULL_A, SPEED, EASTWARD))
        wind_inflow.account_for_density(table, options, can_scale=can_scale)
    return wind


def _in_its_form(table: Table, options: WindOptions, height: float | None) -> WindResource:
    is_weibull = WEIBULL_A in table or WEIBULL_K in table
    if not (is_weibull or is_matrix(table) or SPEED in table or EASTWARD in table):
        return _one_speed_rose(table, options)
    options.refuse_speed()
    if is_weibull:
        return _weibull_sectors(table, options, height)
    if is_matrix(table):
        return wind_from_matrix(table, options)
    if FREQUENCY in table or COUNT in table:
        wind = _flow_case_rows(table, options)
        _note_mean_speeds(table, wind, options)
        return wind
    return wind_from_series(table, options)


def _note_mean_speeds(table: Table, wind: WindResource, options: WindOptions) -> None:
    heading = table.header[table.place(SPEED)] if table.header and SPEED in table else ""
    if re.search("mean|avg|average", heading.lower()) and len(table) <= len(wind.directions) + 1:
        options.notes.append(
            f"Each direction's wind always blows at its {heading!r}. Real speeds vary, so the AEP"
            " may be far off: give Weibull A and k if you have them."
        )


def _one_speed_rose(table: Table, options: WindOptions) -> WindResource:
    if FREQUENCY not in table and COUNT not in table and options.speed is None:
        table.place(SPEED)  # it is more likely a time series, so ask for its speed
    centres = directions(table, options.notes)
    frequency = wind_columns.frequencies(table, options.notes)
    if options.speed is None:
        raise table.error(
            "the rose has no wind_speed column: add one, or give the wind speed. If it has another"
            f" name, give {table.advice(SPEED)}"
        )
    wind = WindResource.from_rose(centres, frequency, options.speed)
    turbulence = wind_inflow.turbulence(table, options)
    return wind_inflow.with_turbulence_by_row(wind, turbulence, directions=centres)


def _weibull_sectors(table: Table, options: WindOptions, height: float | None) -> WindResource:
    scale, shape = table.numbers(WEIBULL_A), table.numbers(WEIBULL_K)
    frequency = wind_columns.frequencies(table, options.notes)
    # A sector that has no wind has no fit either, and tools write zeros for it.
    blows = frequency > 0
    table.refuse(blows & (scale == 0), WEIBULL_A, "is not above 0")
    table.refuse(blows & (shape == 0), WEIBULL_K, "is not above 0")
    if blows.any() and scale[blows].max() < 4 < shape[blows].min():
        raise table.error("every weibull_a is below 4 m/s, and every k above 4. Are they swapped?")
    scale = scale * wind_inflow.density_factors(table, options)
    scale, shape = (np.where(blows, values, 1.0) for values in (scale, shape))
    inflow = options.inflow
    speeds = weibull_speeds(options.turbines, inflow.shear, inflow.reference_height or height)
    options.notes.append(
        f"Cut the Weibull distributions into {len(speeds)} speed bins, from {min(speeds):g} to"
        f" {max(speeds):g} m/s."
    )
    centres = directions(table, options.notes)
    wind = WindResource.from_weibull(centres, frequency, scale, shape, speeds)
    turbulence = wind_inflow.turbulence(table, options)
    return wind_inflow.with_turbulence_by_row(wind, turbulence, directions=centres)


def _flow_case_rows(table: Table, options: WindOptions) -> WindResource:
    """Read one row for each direction and speed. Pairs that are left out never occur."""
    frequency = wind_columns.frequencies(table, options.notes)
    partial = FREQUENCY not in table and frequency.sum() < 1 - SUM_TOLERANCE
    each_direction, each_speed = directions_and_speeds(table, options.notes, gaps=False)
    for bad in np.flatnonzero((each_speed >= HIGHEST_SPEED) & (frequency > 0)).tolist():
        raise table.error(f"a wind_speed of {each_speed[bad]:g} m/s is not believable", bad)
    is_bare = all(i in table.used_places or table.is_empty(i) for i in range(table.width))
    each_speed = each_speed * wind_inflow.density_factors(table, options)
    turbulence = wind_inflow.turbulence(table, options)
    centres, row = np.unique(each_direction, return_inverse=True)
    speeds, column = np.unique(each_speed, return_inverse=True)
    shape = len(centres), len(speeds)
    if shape[0] > MAX_DIRECTIONS or shape[0] * shape[1] > MAX_FLOW_CASES:
        add_note(table, options.notes, f"binned {len(table):,} rows by 1 degree and 1 m/s.")
        shares = as_fractions("frequency", frequency, partial)
        kept = shares > 0
        turbulence = None if turbulence is None else turbulence[kept]
        return binned(each_direction[kept] % 360, each_speed[kept], shares[kept], turbulence)
    _, first, group = np.unique(row * len(speeds) + column, True, True)
    repeats = np.flatnonzero(first[group] != np.arange(len(table))).tolist()
    # Another column, such as a month or a class of stability, may tell two rows apart.
    for again in repeats if is_bare else ():
        raise table.error(
            f"{centres[row[again]]:g} degrees at {speeds[column[again]]:g} m/s is also in row"
            f" {table.line(first[group[again]])}: keep one of them",
            again,
        )
    if repeats:
        text = f"added {len(repeats):,} row(s) to others with the same direction and speed."
        add_note(table, options.notes, text)
    return WindResource(
        centres,
        speeds,
        bin_sums(row, column, shape, frequency),
        partial=partial,
        turbulence_intensity=bin_means(row, column, shape, turbulence, frequency),
    )
