"""Which of a wind table's rows and columns describe the wind at the hub."""

import re

import numpy as np

from openmdao_wflo.files.read_options import WindOptions
from openmdao_wflo.files.tables.cells import is_total
from openmdao_wflo.files.tables.columns import Column, squashed, words_of
from openmdao_wflo.files.tables.lookalikes import plausible_numbers
from openmdao_wflo.files.tables.table import Table
from openmdao_wflo.files.tables.wind_columns import (
    COUNT,
    DENSITY,
    DIRECTION,
    EASTWARD,
    FREQUENCY,
    HEIGHT,
    NORTHWARD,
    SPEED,
    TOWARDS,
    TURBULENCE,
    WEIBULL_A,
    WEIBULL_K,
    add_note,
    has_clock,
)
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.turbine import largest_rotor

_MOST_HEIGHTS = 100
_TITLE_HEIGHT = re.compile(r"Hub-Height=\s*(\d+(?:\.\d+)?)")  # Vortex's


def select_wind(table: Table, options: WindOptions) -> float | None:
    """Leave the table with the rows and columns to use, and return their height in m if known."""
    hub = largest_rotor(options.turbines).hub_height if options.turbines else None
    _skip_totals(table, options.notes)
    _forget_lookalikes(table)
    _choose_speed_or_components(table, hub)
    main = next((one for one in (WEIBULL_A, EASTWARD, SPEED) if one in table), None)
    height = None
    if main is not None:
        if hub is not None:
            table.keep_nearest(main, hub)
        height = table.heading(main).height
    for column in (DIRECTION, TOWARDS, NORTHWARD, WEIBULL_K, TURBULENCE, DENSITY):
        # What goes with a speed comes from its height. Only directions may as well be the hub's.
        if near := (hub or height) if column is DIRECTION else (height or hub):
            table.keep_nearest(column, near)
    if main is EASTWARD and table.heading(NORTHWARD).height != height:
        raise table.error("the eastward and the northward wind are for different heights")
    if HEIGHT in table and (height is None or HEIGHT in table.headers):
        return _keep_nearest_rows(table, hub, options.notes)
    if height is None and (found := _TITLE_HEIGHT.search(table.title)):
        return float(found[1])
    return height


def _skip_totals(table: Table, notes: list[str]) -> None:
    wanted = np.ones(len(table), dtype=bool)
    first = [table.first_at(index, 1)[0] for index in range(table.width)]
    for row, cells in ((0, first[:1]), (len(table) - 1, table.last_row())):
        for index, cell in enumerate(cells):
            if len(table) > 2 and is_total(cell) and table.text_at(index).count(cell) == 1:
                wanted[row] = False
                add_note(table, notes, f"skipped row {table.line(row)}, {cell.strip()!r}.")
    if not wanted.all():
        table.keep_rows(wanted)


def _forget_lookalikes(table: Table) -> None:
    """Forget columns that have another's name, such as P, n or z, but not its values."""
    header, is_timed = table.header or [], has_clock(table)
    for column in (HEIGHT, TURBULENCE, DENSITY):
        for index in filter(table.is_empty, table.places(column)):
            table.forget(column, index)
    for column in (one for one in (HEIGHT, DENSITY) if one not in table.headers):
        for index in table.places(column):
            if not len(plausible_numbers(table, index, column)):
                table.forget(column, index)
    # Beside the speeds of a series, a lone C or K is a temperature.
    if is_timed and SPEED in table and (WEIBULL_A in table) != (WEIBULL_K in table):
        table.forget(WEIBULL_A)
        table.forget(WEIBULL_K)
    for column in (one for one in (FREQUENCY, COUNT) if header and one not in table.headers):
        for index in table.places(column):
            name = squashed(header[index])
            if (
                (is_timed and name in ("n", "count", "counts", "records", "samples"))
                or (re.fullmatch("p([hk]?pa|mbar)?", name) and _are_pressures(table, index))
                or (column is COUNT and _is_no_weight(table, index, is_timed))
            ):
                table.forget(column, index)
    if COUNT in table.headers and COUNT in table and FREQUENCY not in table.headers:
        table.forget(FREQUENCY)
    for index in table.places(COUNT):
        if len(table.places(COUNT)) > 1 and squashed(header[index]) == "n":
            table.forget(COUNT, index)


def _are_pressures(table: Table, index: int) -> bool:
    """Tell air pressures, in kPa, hPa or Pa, from probabilities."""
    values = table.numbers_at(index, FREQUENCY, gaps=True)
    values = values[values > 0]
    return len(values) > 2 and bool(np.quantile(values, 0.05) > max(60, 0.85 * np.median(values)))


def _is_no_weight(table: Table, index: int, is_timed: bool) -> bool:
    """Return whether a column numbers the rows or the hours, or weighs each record the same."""
    try:
        values = table.numbers_at(index, COUNT)
    except InputError:
        return False
    if is_timed and not np.ptp(values) and values.sum() >= 1:
        return True
    steps = np.diff(values)
    if squashed((table.header or [])[index]) == "n" and len(table) > 2 and set(steps) == {1}:
        return True
    # Hours stay for several records, go up by one, and start again at midnight.
    counts_on = (steps == 0) | (steps == 1) | ((steps == -23) & (values[1:] <= 1))
    return len(np.unique(values)) >= 24 and bool(counts_on.all())


def _choose_speed_or_components(table: Table, hub: float | None) -> None:
    """Tell a speed called u or v from the wind's components, and keep one of the two forms."""
    header = table.header or []
    is_pair = EASTWARD in table and NORTHWARD in table
    letters = [
        i for i in table.places(SPEED) if header and words_of(header[i])[:1] in (["u"], ["v"])
    ]
    if letters and SPEED not in table.headers and (is_pair or letters != table.places(SPEED)):
        table.forget(SPEED, *letters)
    has_speed = SPEED in table and (DIRECTION in table or TOWARDS in table)
    chosen = {column for column in table.headers if column in table}
    if chosen & {EASTWARD, NORTHWARD}:
        table.place(NORTHWARD if EASTWARD in chosen else EASTWARD)
    elif (
        not is_pair
        or WEIBULL_A in table
        or chosen & {SPEED, DIRECTION}
        or (has_speed and _distance(table, SPEED, hub) <= _distance(table, EASTWARD, hub))
    ):
        table.forget(EASTWARD)
        table.forget(NORTHWARD)
        return
    for column in (SPEED, DIRECTION, TOWARDS):
        table.forget(column)


def _distance(table: Table, column: Column, hub: float | None) -> float:
    """Return how far the nearest of a column's heights is from the hub, and 0 if it has none."""
    heights = [heading.height for heading in table.headings(column).values()]
    if hub is None or (column is EASTWARD and None in heights):
        return np.inf if column is EASTWARD else 0
    return min(abs((height or hub) - hub) for height in heights)


def _keep_nearest_rows(table: Table, hub: float | None, notes: list[str]) -> float:
    """Of rows at several heights, keep those nearest to the hub."""
    values, label = table.numbers(HEIGHT, signed=True, gaps=True), table.label(table.place(HEIGHT))
    heights = np.unique(values[~np.isnan(values)])
    if len(heights) == 1:
        return float(heights[0])
    table.refuse(np.isnan(values), HEIGHT, "is not a number")
    if len(heights) > _MOST_HEIGHTS or (len(table) > 8 and len(heights) > len(table) / 2):
        raise table.error(
            f"{label} has {len(heights):,} values. If it is not the height of the wind in each row,"
            f" {table.way_out(HEIGHT)}"
        )
    listed = ", ".join(f"{height:g}" for height in heights[:12])
    if hub is None:
        raise table.error(f"{label} has several values ({listed} m), and no turbine to choose by")
    # Of two that are as near, the lower gives the more careful estimate.
    height = float(heights[np.abs(heights - hub).argmin()])
    table.keep_rows(values == height)
    add_note(
        table,
        notes,
        f"of the heights in {label} ({listed} m), used the {len(table):,} rows at {height:g} m.",
    )
    return height
