"""Checks that a table is one time series, whose records are all good and weigh the same."""

import re

import numpy as np
from numpy.typing import NDArray

from openmdao_wflo.files.tables.columns import Column, squashed
from openmdao_wflo.files.tables.table import Table
from openmdao_wflo.files.tables.wind_columns import (
    COUNT,
    DIRECTION,
    FREQUENCY,
    SPEED,
    STATUS,
    TIME,
    has_clock,
    sums_like_frequencies,
    time_places,
)
from openmdao_wflo.plant.checks import Flags, Floats, InputError

_PLACE = Column(
    "place",
    "latitude lat longitude lon x y station stationid site siteid mast location point turbine level"
    " pressurelevel",
)
_STATUS_WORDS = re.compile("(data|sample)?status|(qc|quality)?flags?|quality|qc")
_MOST_SECTORS = 72


def refuse_unnamed_weights(table: Table, directions: Floats, speeds: Floats) -> None:
    """Refuse a rose whose frequency column has an unknown name: its rows do not weigh the same."""
    if table.header is None or FREQUENCY in table.headers:
        return
    times = time_places(table)
    if has_clock(table) or (times and len(np.unique(_keys(table, times))) == len(table)):
        return
    cases = len(np.unique(directions + 1j * speeds))
    grid = len(np.unique(directions)) * len(np.unique(speeds))
    # A list of flow cases has each once, and they fill a grid or are one for each sector.
    are_cases = cases == len(table) and (grid <= 4 * cases or _are_sectors(directions))
    for index in sorted(set(table.spare_columns()[0]) - table.used_places):
        try:
            values = table.numbers_at(index, FREQUENCY)
        except InputError:
            continue
        if values.min() < 0 or not np.ptp(values) or set(np.diff(values)) == {1}:
            continue
        if header := table.header[index] if are_cases or sums_like_frequencies(values) else "":
            raise table.error(
                f"{table.label(index)} sums to {values.sum():.4g}, and may weigh the rows. If it"
                f" does, give {table.advice(COUNT, header)}. If they weigh the same, as in a time"
                f" series, {table.way_out(FREQUENCY)}"
            )


def _are_sectors(directions: Floats) -> bool:
    steps = np.diff(np.sort(directions))
    return 0 < len(steps) < _MOST_SECTORS and bool(np.ptp(steps) <= 1)


def refuse_several_places(table: Table) -> None:
    """Refuse records of several places or heights, which show by times that come again."""
    times = time_places(table)
    if not times:
        return
    stamps = _keys(table, times)
    counts = np.unique(stamps, return_counts=True)[1]
    if len(counts) > 0.6 * len(table):
        return
    first = " ".join(table.first_at(index, 1)[0] for index in times)
    is_exact = re.search(r"\d[-/.]\d.*\d:\d\d", first)
    for index in sorted(set(range(table.width)) - table.used_places - set(times)):
        if not (is_exact or (table.header and _PLACE.match(table.header[index]))):
            continue
        keys = _keys(table, [index])
        kinds = len(np.unique(keys))
        if 1 < kinds <= counts.max() and len(np.unique(stamps * 31 + keys)) > 1.5 * len(counts):
            raise table.error(
                f"each time comes again for the {kinds} values of {table.label(index)}. Keep the"
                f" rows of one place and height or, to pool them all, {table.way_out(TIME)}"
            )


def _keys(table: Table, places: list[int]) -> NDArray[np.int64]:
    """Return a number for each row, which is the same where the cells at `places` are."""
    keys = np.zeros(len(table), dtype=np.int64)
    for index in places:
        keys = keys * 1_000_003 + np.fromiter(map(hash, table.text_at(index)), np.int64)
    return keys


def refuse_component(table: Table, speeds: Floats) -> None:
    """Refuse a speed that is often negative. Codes for gaps have only one value or two."""
    if len(np.unique(speeds[(speeds < -1) & (speeds > -50)])) > 2:
        raise table.error(
            f"{table.label(table.place(SPEED))} has many negative values, so it is one component of"
            f" the wind. Give both components, or the speed with {table.advice(SPEED)}"
        )


def flagged_records(table: Table) -> Flags:
    """Return the records with a status other than 0. Refuse a status of unknown meaning."""
    flagged = np.zeros(len(table), dtype=bool)
    for index in _status_places(table):
        header, cells = (table.header or [])[index], table.text_at(index)
        if STATUS in table.headers or header.startswith(("DataStatus_", "SampleStatus")):
            table.use(index)
            bad = {cell for cell in set(cells) if cell.strip(" 0.,")}
            flagged |= np.fromiter(map(bad.__contains__, cells), bool)
        elif len({cell.strip().lower() for cell in set(cells)}) > 1:
            raise table.error(
                f"{table.label(index)} may mark bad records. If only 0 is good, give"
                f" {table.advice(STATUS, header)}. To use every record, {table.way_out(STATUS)}"
            )
    return flagged


def _status_places(table: Table) -> list[int]:
    """Return the columns with the status of a whole record, or of the speed or direction in use."""
    if STATUS in table.headers or not table.header:
        return table.places(STATUS)
    names = [squashed(re.split(r"[|\[(]", cell)[0]) for cell in table.header]
    owners = {names[index] for column in (SPEED, DIRECTION) for index in table.places(column)}
    # windPRO has a SampleStatus for each height, which ends as the names of its columns do.
    endings = {name.partition("uid")[2] for name in owners}
    # Some weather archives call their column of times "valid".
    return sorted(set(table.places(STATUS)) - set(time_places(table))) + [
        index
        for index, name in enumerate(names)
        if index not in table.named_places
        and (rest := _STATUS_WORDS.sub("", name, count=1)) != name
        and (rest in owners or (name.startswith("sample") and rest in {"", *endings}))
    ]
