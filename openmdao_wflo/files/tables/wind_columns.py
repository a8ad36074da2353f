"""The columns of the wind tables, and how to tell them apart without a header."""

import itertools
import math
import re
from collections.abc import Callable

import numpy as np

from openmdao_wflo.files.tables.cells import is_number
from openmdao_wflo.files.tables.columns import SPEED, SPEED_UNITS, Column, squashed
from openmdao_wflo.files.tables.table import Table
from openmdao_wflo.files.wind_bins import HIGHEST_SPEED
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.wind import SUM_TOLERANCE

_SECTOR_COUNTS = (8, 12, 16, 18, 24, 36, 72)
_COMPASS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"

DIRECTION = Column(
    "wind_direction",
    "wd direction directions dir winddir winddirections wdir sectorcentre sectorcenter angle",
    dict.fromkeys(("deg", "°"), 1.0)
    | dict.fromkeys(("rad", "radians"), 180 / math.pi)
    | dict.fromkeys(("degree", "degrees", "°N", "degN"), 1.0),
    words={point: 22.5 * index for index, point in enumerate(_COMPASS.split())},
    has_height=True,
)
SECTOR = Column("sector", "sectors", DIRECTION.units, DIRECTION.words)
FREQUENCY = Column(
    "frequency",
    "freq freqval f frequencies probability prob p sectorfrequency sectorprobability occurrence",
    {"-": 1.0, "%": 0.01, "‰": 1e-3, "fraction": 1.0, "percent": 0.01, "pct": 0.01}
    | {"permille": 1e-3}
    | dict.fromkeys(("h", "hours", "h/year", "hours/year"), 1 / 8760),
)
COUNT = Column("count", "counts hours records samples", {"-": 1.0, "h": 1.0})
WEIBULL_A = Column(
    "weibull_a", "a c scale weibullc weibullscale aparameter", SPEED_UNITS, has_height=True
)
WEIBULL_K = Column("weibull_k", "k shape weibullshape kparameter", {"-": 1.0})
_UNNAMED = Column("a value", "", {"-": 1.0, "%": 0.01})

WIND_COLUMNS = (DIRECTION, SPEED, FREQUENCY, WEIBULL_A, WEIBULL_K, SECTOR, COUNT)


def sums_like_frequencies(values: Floats) -> bool:
    """Return whether the values sum to about 1, or to about 100."""
    return any(abs(values.sum() / whole - 1) <= SUM_TOLERANCE for whole in (1, 100))


_LOOKS_LIKE: dict[Column, Callable[[Floats], bool]] = {
    DIRECTION: lambda values: 180 < values.max() <= 360,
    SPEED: lambda values: 3 < values.max() < HIGHEST_SPEED,
    FREQUENCY: sums_like_frequencies,
    WEIBULL_A: lambda values: 4 < values.mean() < 20,
    WEIBULL_K: lambda values: 1 < values.mean() < 4,
}
_FORMS = (
    (DIRECTION, FREQUENCY),
    (DIRECTION, SPEED, FREQUENCY),
    (DIRECTION, FREQUENCY, WEIBULL_A, WEIBULL_K),
)


def assign_wind_columns(table: Table) -> str:
    """Name the columns of a table without a header, if only one order suits their values."""
    numeric, text = table.spare_columns()
    # Only a column of times tells a series from a rose whose frequencies are wrong.
    forms: list[tuple[Column, ...]] = [(DIRECTION, SPEED)] if text and len(numeric) == 2 else []
    forms += [form for form in _FORMS if len(form) == len(numeric)]
    if not all(is_number(table.text_at(index)[0]) for index in numeric):
        forms = []  # the first row is a matrix's header, with an unknown name in its corner
    values = [table.numbers_at(index, _UNNAMED) for index in numeric] if forms else []
    orders = [
        order
        for form in forms
        for order in itertools.permutations(form)
        if all(_LOOKS_LIKE[column](one) for column, one in zip(order, values, strict=True))
    ]
    if len(orders) != 1:
        raise table.error(
            "there is no header, and the values do not show which column is which. Add a header"
            " that names them: wind_direction, wind_speed, frequency, weibull_a or weibull_k"
        )
    table.assign(dict(zip(orders[0], numeric, strict=True)))
    return ", ".join(column.name for column in orders[0])


def directions(table: Table, *, gaps: bool = False) -> Floats:
    """Return the table's directions in degrees. A column called sector may hold them."""
    column = SECTOR if SECTOR in table and DIRECTION not in table else DIRECTION
    values = table.numbers(column, signed=True, gaps=gaps)
    if not gaps:
        table.refuse(abs(values) > 360, column, "is beyond 360 degrees")
    if column is SECTOR and len(values) > 1 and values.max() < 180:
        raise table.error("sector must be in degrees, not a count: add a wind_direction column")
    if not gaps and not table.has_unit(column) and _are_counted(np.unique(values)):
        raise table.error(
            f"wind_direction runs from {values.min():g} to {values.max():g}, as the numbers of"
            " sectors do. Give degrees or, if these are, head the column wind_direction [deg]"
        )
    if len(set(values[:1000].tolist())) > 3 and abs(values).max() < 6.3:
        raise table.error(
            "every wind_direction is below 6.3 degrees. If they are radians, say so in the header,"
            " as in wind_direction [rad]"
        )
    return values


def _are_counted(values: Floats) -> bool:
    return len(values) in _SECTOR_COUNTS and values[0] in (0, 1) and set(np.diff(values)) == {1}


def has_frequencies(table: Table) -> bool:
    """Return whether the rows have weights, as those of a time series do not."""
    return COUNT in table or not all(_is_pressure(table, i) for i in table.places(FREQUENCY))


def _is_pressure(table: Table, index: int) -> bool:
    """Tell a column P of air pressures, in kPa, hPa or Pa, from one of probabilities."""
    if not table.header or not re.fullmatch("p([hk]?pa|mbar)?", squashed(table.header[index])):
        return False
    values = table.numbers_at(index, FREQUENCY, gaps=True)
    values = values[values > 0]
    return len(values) > 2 and values.min() > max(60, 0.8 * values.max())


def frequencies(table: Table) -> Floats:
    """Return the table's frequencies. Counts become shares of their sum."""
    if FREQUENCY in table or COUNT not in table:
        return table.numbers(FREQUENCY)
    counts = table.numbers(COUNT)
    return counts / (counts.sum() or 1)
