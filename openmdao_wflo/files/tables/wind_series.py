"""A time series of wind speed and direction, binned into flow cases."""

import numpy as np

from openmdao_wflo.files.read_options import WindOptions
from openmdao_wflo.files.tables import series_checks, wind_directions
from openmdao_wflo.files.tables.table import Table
from openmdao_wflo.files.tables.wind_columns import EASTWARD, NORTHWARD, SPEED, add_note
from openmdao_wflo.files.tables.wind_inflow import density_factors, turbulence
from openmdao_wflo.files.tables.wind_prices import receive_prices
from openmdao_wflo.files.wind_bins import HIGHEST_SPEED, binned
from openmdao_wflo.plant.checks import Flags, Floats
from openmdao_wflo.plant.wind import WindResource

_CALM = 0.5  # m/s
_FEW_RECORDS = 1000


def wind_from_series(table: Table, options: WindOptions) -> WindResource:
    """Count the records, which weigh the same, in bins of 1 degree and 1 m/s."""
    notes = options.notes
    directions, speeds = directions_and_speeds(table, notes, gaps=True)
    directions, usable = _usable(table, options, directions, speeds)
    series_checks.refuse_unnamed_weights(table, directions, speeds)
    series_checks.refuse_several_places(table)
    speeds = (speeds * density_factors(table, options))[usable]
    directions, step = wind_directions.on_vane_steps(directions[usable] % 360)
    gaps = len(table) - len(speeds)
    add_note(
        table,
        notes,
        f"binned {len(speeds):,} records of equal weight by {step or 1:g} degree"
        f"{'s, the step of most directions,' if step else ''} and 1 m/s"
        + (f", and skipped {gaps:,} with gaps." if gaps else ".")
        + f" Their mean speed is {speeds.mean():.2f} m/s.",
    )
    if (still := np.mean(speeds == 0)) > 0.1:
        add_note(table, notes, f"{still:.0%} of the speeds are exactly 0. Did the sensor fail?")
    if len(speeds) < _FEW_RECORDS and len(np.unique(directions)) > 36:
        add_note(
            table,
            notes,
            "so few records leave directions without wind by chance, and an optimizer will hide"
            " turbines there. Use a year or more.",
        )
    receive_prices(table, options, usable, directions, speeds)
    intensity = turbulence(table, options)
    return binned(directions, speeds, turbulence=None if intensity is None else intensity[usable])


def directions_and_speeds(table: Table, notes: list[str], *, gaps: bool) -> tuple[Floats, Floats]:
    """Return each row's direction in degrees and speed in m/s, from components if need be."""
    if EASTWARD not in table:
        speeds = table.numbers(SPEED, signed=gaps, gaps=gaps)
        return wind_directions.directions(table, notes, gaps=gaps), speeds
    east, north = (table.numbers(one, signed=True, gaps=gaps) for one in (EASTWARD, NORTHWARD))
    labels = [table.label(table.place(one)) for one in (EASTWARD, NORTHWARD)]
    add_note(table, notes, "read {} and {} as the wind to the east and the north.".format(*labels))
    with np.errstate(over="ignore"):
        speeds = np.hypot(east, north).round(2)
    directions: Floats = np.degrees(np.arctan2(-east, -north)).round() % 360
    return directions, speeds


def _usable(
    table: Table, options: WindOptions, written: Floats, speeds: Floats
) -> tuple[Floats, Flags]:
    """Return the directions, and which records have no gap. Refuse gaps unless they are skipped."""
    speed_fits = (speeds >= 0) & (speeds < HIGHEST_SPEED)
    if SPEED in table:
        series_checks.refuse_component(table, speeds)
        # In knots or mph, the code 99 would pass for a storm.
        as_written = speeds / (SPEED.factor(table.heading(SPEED).unit) or 1)
        speed_fits &= ~((speeds > 40) & np.isin(as_written.round(2), (99, 99.9, 99.99)))
    directions = wind_directions.without_codes(written)
    has_direction = ~np.isnan(directions)
    # A vane gives nothing in a calm. Skipping those records would raise the mean speed.
    calms = speed_fits & (speeds < _CALM) & ~has_direction
    if calms.any() and has_direction.any():
        known = np.flatnonzero(has_direction)
        directions[calms] = directions[known[np.searchsorted(known, np.flatnonzero(calms)) - 1]]
        has_direction |= calms
    flagged = series_checks.flagged_records(table)
    usable = speed_fits & has_direction & ~flagged
    if not usable.any():
        raise table.error("no record has both a wind_speed and a wind_direction")
    if not usable.all() and not options.skip_gaps:
        row = int(usable.argmin())
        field, value = ("wind_direction", written) if speed_fits[row] else ("wind_speed", speeds)
        cause = f"{field} is {'missing' if np.isnan(value[row]) else f'{value[row]:g}'}"
        raise table.error(
            f"{'the status is not 0' if flagged[row] else cause}. Delete the"
            f" {np.sum(~usable):,} record(s) with such gaps, or ask to skip gaps (--skip-gaps)",
            row,
        )
    return directions, usable
