"""A table with a row for each wind direction and a column for each speed, or the reverse."""

import re

import numpy as np

from openmdao_wflo.files.read_options import WindOptions
from openmdao_wflo.files.tables import cells, wind_directions
from openmdao_wflo.files.tables.columns import Column
from openmdao_wflo.files.tables.table import Table
from openmdao_wflo.files.tables.wind_columns import (
    DIRECTION,
    EASTWARD,
    FREQUENCY,
    SECTOR,
    SPEED,
    TOWARDS,
)
from openmdao_wflo.files.tables.wind_inflow import turbulence, with_turbulence_by_row
from openmdao_wflo.files.wind_bins import HIGHEST_SPEED
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.limits import check_flow_cases
from openmdao_wflo.plant.wind import SUM_TOLERANCE, WindResource, as_fractions

_LABEL = re.compile(r"\d*[.,]?\d+([eE][+-]?\d+)?", re.ASCII)
_RANGE = re.compile(r"(?<=\d)\s*(?:-|\u2013|to)\s*(?=\d)")


def is_matrix(table: Table) -> bool:
    """Return whether numbers head some of the columns, in place of a speed or direction column."""
    has_both = SPEED in table and any(one in table for one in (DIRECTION, SECTOR, TOWARDS))
    return not has_both and EASTWARD not in table and bool(_labelled(table))


def wind_from_matrix(table: Table, options: WindOptions) -> WindResource:
    """Read joint frequencies or, beside a frequency column, each sector's own distribution."""
    places = _labelled(table)
    table.use(*places)
    check_flow_cases(*sorted((len(places), len(table))))
    if not any(column in table for column in (SPEED, DIRECTION, SECTOR, TOWARDS)):
        down = table.numbers_at(0, DIRECTION)
        table.assign({DIRECTION if down.max() > HIGHEST_SPEED else SPEED: 0})
    values = np.column_stack([table.numbers_at(index, FREQUENCY) for index in places])
    for row in np.flatnonzero((values < 0).any(axis=1)).tolist():
        raise table.error(f"frequency is {values[row].min():g}, which is negative", row)
    labels = _labels(table, places, DIRECTION if SPEED in table else SPEED)
    if SPEED in table:
        directions, speeds, values = labels, table.numbers(SPEED), values.T
    else:
        directions, speeds = wind_directions.directions(table, options.notes), labels
        if FREQUENCY in table:
            values = _joint(table, directions, values)
    if speeds.max() > HIGHEST_SPEED:
        raise table.error(
            f"a wind speed of {speeds.max():g} m/s is not believable. The first header cell must"
            " name the first column: wind_direction or wind_speed"
        )
    wind = WindResource(directions, speeds, values)
    rows = {"speeds": speeds} if SPEED in table else {"directions": directions}
    return with_turbulence_by_row(wind, turbulence(table, options), **rows)


def _labelled(table: Table) -> list[int]:
    header, named = table.header or [], table.named_places
    points = [index for index, cell in enumerate(header) if cell.lower() in DIRECTION.words]
    if SPEED in table and len(points) >= 4:
        return points
    return [
        index
        for index, cell in enumerate(header)
        if re.match(r"[<>≤≥= ]*\.?\d", cell) and index not in named
    ]


def _labels(table: Table, places: list[int], column: Column) -> Floats:
    """Return the number that heads each column. A range of speeds stands at its middle."""
    labels, headers = [], [(table.header or [])[index] for index in places]
    if column is DIRECTION and (centres := wind_directions.sector_centres(headers)):
        return np.array([centres[cell] for cell in headers])
    for cell in headers:
        text, unit = cells.split_unit(re.sub(r"[\[\]()]", " ", cell))
        ends = _RANGE.split(text, maxsplit=1) if column is SPEED else [text]
        factor = column.factor(unit)
        if factor is None or not all(_LABEL.fullmatch(end) for end in ends):
            raise table.error(f"the header {cell!r} is not a {column.name}, such as 8 or 8.5")
        # No speed or direction reaches a thousand, so a comma is a decimal mark.
        labels.append(factor * np.mean([float(end.replace(",", ".")) for end in ends]))
    return np.array(labels)


def _joint(table: Table, directions: Floats, values: Floats) -> Floats:
    frequency, totals = table.numbers(FREQUENCY), values.sum(axis=1)
    once = np.unique(directions % 360, return_index=True)[1]
    shares = frequency * (as_fractions("frequency", frequency[once]).sum() / frequency[once].sum())
    for whole in (1, 100):
        if np.allclose(totals / whole, shares, rtol=SUM_TOLERANCE, atol=1e-3):
            return values  # the frequency column is only each row's total
    whole = min((1, 100, 1000), key=lambda one: abs(np.median(totals[shares > 0]) - one))
    for row in np.flatnonzero((np.abs(totals / whole - 1) > SUM_TOLERANCE) & (shares > 0)).tolist():
        raise table.error(
            f"the speeds' frequencies sum to {totals[row]:.6g}, but must sum to about {whole}, or"
            " in every row to the direction's frequency",
            row,
        )
    return shares[:, None] * values / whole
