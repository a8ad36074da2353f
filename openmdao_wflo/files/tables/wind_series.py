"""A time series of wind speed and direction, binned into flow cases."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from openmdao_wflo.files.read_options import WindOptions
from openmdao_wflo.files.tables import wind_columns
from openmdao_wflo.files.tables.columns import SPEED
from openmdao_wflo.files.tables.table import Table
from openmdao_wflo.files.tables.wind_columns import FREQUENCY
from openmdao_wflo.files.wind_bins import HIGHEST_SPEED, binned
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.wind import WindResource


def wind_from_series(table: Table, options: WindOptions) -> WindResource:
    """Count the records, which weigh the same, in bins of 1 degree and 1 m/s."""
    _refuse_unnamed_frequencies(table)
    speeds = table.numbers(SPEED, signed=True, gaps=True)
    directions = wind_columns.directions(table, gaps=True)
    speed_fits = (speeds >= 0) & (speeds < HIGHEST_SPEED)
    usable = speed_fits & (np.abs(directions) <= 360)
    if not usable.any():
        raise table.error("no record has both a wind_speed and a wind_direction")
    gaps = int((~usable).sum())
    if gaps and not options.skip_gaps:
        row = int(usable.argmin())
        field, values = (
            ("wind_direction", directions) if speed_fits[row] else ("wind_speed", speeds)
        )
        raise table.error(
            f"{field} is {'missing' if np.isnan(values[row]) else f'{values[row]:g}'}. Delete the"
            f" {gaps:,} record(s) with such gaps, or ask to skip gaps",
            row,
        )
    options.notes.append(
        f"{Path(table.path).name}: binned {len(table) - gaps:,} records of equal weight by 1 degree"
        " and 1 m/s" + (f", and skipped {gaps:,} with gaps." if gaps else ".")
    )
    return binned(directions[usable] % 360, speeds[usable])


def _refuse_unnamed_frequencies(table: Table) -> None:
    """Refuse a rose whose frequency column has an unknown name: its rows do not weigh the same."""
    numeric, text = table.spare_columns()
    for index in [] if text or table.header is None else numeric:
        values = np.zeros(1)
        with suppress(InputError):
            values = table.numbers_at(index, FREQUENCY)
        if table.header and table.header[index] and wind_columns.sums_like_frequencies(values):
            raise table.error(
                f"{table.header[index]!r} sums to {values.sum():.4g}. If it is the frequency, call"
                " it that; if this is a time series, remove it"
            )
