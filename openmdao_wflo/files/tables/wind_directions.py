"""A wind table's directions: degrees, compass points, or the ranges of sectors."""

import re
from collections.abc import Collection

import numpy as np

from openmdao_wflo.files.tables.cells import is_gap
from openmdao_wflo.files.tables.columns import Column
from openmdao_wflo.files.tables.table import Table
from openmdao_wflo.files.tables.wind_columns import DIRECTION, SECTOR, TOWARDS, add_note
from openmdao_wflo.plant.checks import Floats

_SECTOR_COUNTS = (8, 12, 16, 18, 24, 36, 72)
_TWELVE = {
    point: 30.0 * index
    for index, point in enumerate(
        ["n", "nne", "ene", "e", "ese", "sse", "s", "ssw", "wsw", "w", "wnw", "nnw"]
    )
}
_POINT = re.compile(r"(?:\d+[\s.:-]+)?\(?([nsew]{1,3})\)?")
_RANGE = re.compile(
    r"(?:[nsew]{1,3}\s*)?[\[(]?(-?\d+(?:[.,]\d+)?)°?\s*(?:-|\u2013|to|\.\.|,\s)\s*"
    r"(\d+(?:[.,]\d+)?)\s*(?:°|deg)?[\])]?"
)


def directions(table: Table, notes: list[str], *, gaps: bool = False) -> Floats:
    """Return where the wind comes from, in degrees. A column called sector may say it."""
    column = next((one for one in (DIRECTION, TOWARDS, SECTOR) if one in table), DIRECTION)
    values = _degrees(table, column, notes, gaps)
    if column is TOWARDS:
        label = table.label(table.place(TOWARDS))
        add_note(table, notes, f"{label} is where the wind blows to, so it was turned 180 degrees.")
        return ((without_codes(values) if gaps else values) + 180) % 360
    if column is DIRECTION and TOWARDS in table and DIRECTION not in table.headers:
        ends = _degrees(table, TOWARDS, notes, gaps)
        if np.nanmedian((ends - values) % 360) <= 90:
            add_note(table, notes, "each sector stands halfway between its 'from' and its 'to'.")
            return _middle(values, ends)
    return values


def sector_centres(cells: Collection[str]) -> dict[str, float]:
    """Return the degrees of each label such as NNE, "1 NNE" or 345-15, if all are such labels."""
    points, ranges = {}, {}
    for cell in cells:
        text = cell.strip().lower()
        if (found := _POINT.fullmatch(text)) and found[1] in DIRECTION.words:
            points[cell] = found[1]
        elif found := _RANGE.fullmatch(text):
            ends = np.array([float(end.replace(",", ".")) for end in found.groups()])
            if ends.max() > 375:
                return {}
            ranges[cell] = float(_middle(*ends))
        else:
            return {}
    # WAsP and windPRO call twelve sectors by the compass points, less NE, SE, SW and NW.
    named = set(points.values())
    compass = _TWELVE if len(named) > 8 and named <= set(_TWELVE) else DIRECTION.words
    return {cell: compass[point] for cell, point in points.items()} | ranges


def without_codes(values: Floats) -> Floats:
    """Return a series' directions with NaN for each code that stands for a gap."""
    values = np.where(np.abs(values) <= 360, values, np.nan)
    negative = np.unique(values[values < 0])
    # Among directions from 0 to 360, a lone negative value such as -99 is no direction.
    if (
        len(negative) == 1
        and (values > 180).any()
        and re.fullmatch(r"-[189.]+", f"{negative[0]:g}")
    ):
        values[values < 0] = np.nan
    return values


def on_vane_steps(values: Floats) -> tuple[Floats, float | None]:
    """Put directions on the even steps that most of them are on, and return any such step.

    A series that is only nearly on steps would stay unspread, with room to hide turbines between
    its spikes.
    """
    distinct = np.unique(values)
    if len(values) < 200:
        return values, None
    compass = np.abs((distinct + 11.25) % 22.5 - 11.25)
    if 12 < len(distinct) <= 16 and 1 < compass.max() <= 5 and np.ptp(distinct) > 270:
        return np.round(values / 22.5) * 22.5 % 360, 22.5  # as airports round the compass points
    shares = {step: np.mean(values % step == 0) for step in (45, 30, 22.5, 15, 10, 5)}
    step = next(step for step, share in shares.items() if share >= 0.9 * max(shares.values()))
    if 0.5 <= shares[step] < 1 and (distinct % step == 0).sum() >= max(8, 180 / step):
        return np.floor(values / step + 0.5) * step % 360, step
    return values, None


def _middle(start: Floats, end: Floats) -> Floats:
    return (start + (end - start) % 360 / 2) % 360


def _degrees(table: Table, column: Column, notes: list[str], gaps: bool) -> Floats:
    index = table.place(column)
    if sector_centres([cell for cell in table.first_at(index) if not is_gap(cell)]):
        cells = table.text(column)
        if centres := sector_centres({cell for cell in set(cells) if not (gaps and is_gap(cell))}):
            if any(cell[-1] in "EW" and one % 22.5 for cell, one in centres.items()):
                add_note(table, notes, "the compass points were read as 12 sectors of 30 degrees.")
            return np.array([centres.get(cell, np.nan) for cell in cells])
    values = table.numbers(column, signed=True, gaps=gaps)
    if not gaps:
        table.refuse(abs(values) > 360, column, "is beyond 360 degrees")
    known = np.unique(without_codes(values) if gaps else values)
    known = known[~np.isnan(known)]
    if column is SECTOR and len(values) > 1 and not (known >= 180).any():
        raise table.error("sector must be in degrees, not a count: add a wind_direction column")
    if _are_counted(known) and (not gaps or len(values) > 200) and not table.has_unit(column):
        raise table.error(
            f"wind_direction runs from {known.min():g} to {known.max():g}, as the numbers of"
            " sectors do. Give degrees or, if these are, head the column wind_direction [deg]"
        )
    if len(known) > 3 and abs(known).max() < 6.3:
        raise table.error(
            "every wind_direction is below 6.3 degrees. If they are radians, say so in the header,"
            " as in wind_direction [rad]"
        )
    return values


def _are_counted(values: Floats) -> bool:
    return len(values) in _SECTOR_COUNTS and values[0] in (0, 1) and set(np.diff(values)) == {1}
