"""WAsP observed wind climates (.tab)."""

import re
from pathlib import Path

import numpy as np

from openmdao_wflo.files.read_options import WindOptions
from openmdao_wflo.files.text import FilePath, read_text
from openmdao_wflo.plant.checks import Floats, InputError, finite_number
from openmdao_wflo.plant.limits import check_flow_cases
from openmdao_wflo.plant.wind import WindResource, as_fractions

MAX_TAB_BYTES = 10_000_000


def read_tab(path: FilePath, options: WindOptions) -> WindResource:
    """Read the sectors' histograms. Each speed bin stands at its middle."""
    options.refuse_speed()
    # The first line is the title, whatever it holds.
    title, *rest = re.split(r"\r\n?|\n", read_text(path, MAX_TAB_BYTES))
    lines = [(number, line) for number, line in enumerate(rest, 2) if line.strip(" \t,;")]
    if len(lines) < 4:
        raise InputError("too few rows for a title, a position, sectors and speed bins")
    position = _numbers(*lines[0], "latitude, longitude and height", 3)
    count, factor, offset, *kind = _numbers(
        *lines[1], "sector count, speed factor and offset", 3, 4
    )
    if count < 1 or count % 1 or factor <= 0 or any(kind):
        raise InputError(
            f"row {lines[1][0]} must hold a whole number of sectors, a speed factor above 0, a"
            " direction offset, and after those nothing but 0"
        )
    sectors = int(count)
    check_flow_cases(sectors, len(lines) - 3)
    frequency = _frequencies(*lines[2], "a frequency for each sector", sectors)
    bins = np.array(
        [
            _frequencies(*line, "a speed, and a value for each sector", sectors + 1)
            for line in lines[3:]
        ]
    )
    edges = np.append(0.0, bins[:, 0])
    # A first bin that ends at 0 m/s holds the calms.
    for row in np.flatnonzero(np.diff(edges)[1:] <= 0):
        raise InputError(f"row {lines[4 + row][0]}: the speed bins' upper edges must rise")
    notes: list[str] = []
    probability = _joint(frequency, bins[:, 1:].T, lines[2][0], notes)
    is_bin_width = np.abs(np.diff(edges) - factor).min() < 0.006
    if factor != 1 and is_bin_width and "brightwind" in title.lower():
        notes.append(
            f"brightwind writes its bin width, {factor:g}, where WAsP has a speed factor, so the"
            " speeds were not scaled."
        )
        factor = 1.0
    edges = edges * factor
    wind = WindResource(
        offset + np.arange(sectors) * 360 / sectors, (edges[:-1] + edges[1:]) / 2, probability
    )
    if factor != 1:
        mean = np.average(wind.speeds, weights=wind.probability.sum(axis=0))
        notes.append(
            f"the speeds were multiplied by the factor {factor:g} in row {lines[1][0]}, so their"
            f" mean is {mean:.2f} m/s. If that is the bin width, make it 1, for a mean of"
            f" {mean / factor:.2f} m/s."
        )
    options.note_height(position[2])
    options.notes.extend(f"{Path(path).name}: {note}" for note in notes)
    return wind


def _joint(frequency: Floats, table: Floats, row: int, notes: list[str]) -> Floats:
    """Return each flow case's probability from histograms in per mille, in percent, or counted."""
    totals, blows = table.sum(axis=1), frequency > 0
    for whole in (1000, 100, 1) if blows.any() else ():
        if (np.abs(totals[blows] - whole) <= 0.02 * whole).all():
            return as_fractions(f"the frequency in row {row}", frequency)[:, None] * table / whole
    if totals.any() and _are_counts(frequency, table):
        notes.append(f"the speed bins were read as counts, which sum to {totals.sum():g}.")
        return table / totals.sum()
    sector = int(((np.abs(totals - 1000) > 20) & blows).argmax())
    raise InputError(
        f"the speed bins of sector {sector + 1} sum to {totals[sector]:.6g}, but must sum to about"
        f" 1000 (per mille), or be counts in the shares that row {row} gives."
        " Is the file cut short?"
    )


def _are_counts(frequency: Floats, table: Floats) -> bool:
    """Tell counts from per mille that lack rows: only counts add up to the sectors' frequencies."""
    totals = table.sum(axis=1)
    if np.ptp(frequency) <= 0.05 * frequency.max():
        # Equal frequencies prove nothing, and may only fill the row.
        return bool(np.median(totals) > 1020 or (not frequency.any() and not (table % 1).any()))
    return np.allclose(totals / totals.sum(), frequency / frequency.sum(), rtol=0.01, atol=0.005)


def _numbers(number: int, line: str, wanted: str, *counts: int) -> Floats:
    # Between digits, a comma is a decimal mark unless nothing else separates the numbers.
    spaced = re.search(r"[\s;]", line.strip()) and "." not in line
    line = re.sub(r"(?<=\d),(?=\d)", ".", line) if spaced else line
    words = re.findall(r"[^\s,;]+", line)
    if len(words) not in counts:
        raise InputError(
            f"row {number} has {len(words)} value(s), but must have {counts[0]}: {wanted}"
        )
    return np.array([finite_number(f"each value in row {number}", word) for word in words])


def _frequencies(number: int, line: str, wanted: str, count: int) -> Floats:
    values = _numbers(number, line, wanted, count)
    if values.min() < 0:
        raise InputError(f"row {number}: a speed or frequency is negative ({values.min():g})")
    return values
