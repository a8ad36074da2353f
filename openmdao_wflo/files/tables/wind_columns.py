"""The columns of the wind tables, and how to tell them apart without a header."""

import itertools
import math
import re
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from openmdao_wflo.files.tables.cells import is_number
from openmdao_wflo.files.tables.columns import LENGTH_UNITS, SPEED_UNITS, Column, squashed
from openmdao_wflo.files.tables.lookalikes import between
from openmdao_wflo.files.tables.table import Table
from openmdao_wflo.files.wind_bins import HIGHEST_SPEED
from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.wind import SUM_TOLERANCE

FLAG = "--wind-column"

_COMPASS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_ANGLE_UNITS = (
    dict.fromkeys(("deg", "°"), 1.0)
    | dict.fromkeys(("rad", "radians"), 180 / math.pi)
    | dict.fromkeys(("degree", "degrees", "°N", "degN", "degT", "degrees true"), 1.0)
    | dict.fromkeys(("from", "deg from", "from deg", "deg from N", "degrees from north"), 1.0)
)
_FRACTION_UNITS = {"-": 1.0, "%": 0.01, "fraction": 1.0, "percent": 0.01, "pct": 0.01}

AIR_DENSITIES = (0.5, 1.7)  # kg/m3


def _are_wind_heights(values: Floats) -> bool:
    """Tell the heights of sensors from roughness lengths, and from the heights of waves."""
    return bool(values.max() >= 2 and (np.median(values) >= 10 or len(np.unique(values)) <= 4))


SPEED = Column(
    "wind_speed",
    "ws speed speeds windspeeds wspd spd velocity u v windspd windvelocity meanwindspeed anem",
    SPEED_UNITS,
    has_height=True,
    symbols="m",
)
DIRECTION = Column(
    "wind_direction",
    "wd direction directions dir winddir winddirections wdir sectorcentre sectorcenter angle"
    " windfromdirection fromdirection vane",
    _ANGLE_UNITS,
    words={point: 22.5 * index for index, point in enumerate(_COMPASS.split())},
    has_height=True,
    symbols="d",
)
TOWARDS = Column(
    "wind_to_direction",
    "todirection directionto winddirectionto wdto dirto directiontowards winddirectiontowards",
    _ANGLE_UNITS,
    DIRECTION.words,
    has_height=True,
)
EASTWARD = Column(
    "eastward_wind",
    "u uwind windu uwnd ugrd ucomponent ucomponentofwind",
    SPEED_UNITS,
    has_height=True,
)
NORTHWARD = Column(
    "northward_wind",
    "v vwind windv vwnd vgrd vcomponent vcomponentofwind",
    SPEED_UNITS,
    has_height=True,
)
SECTOR = Column("sector", "sectors", DIRECTION.units, DIRECTION.words)
FREQUENCY = Column(
    "frequency",
    "freq freqval f frequencies probability prob p sectorfrequency sectorprobability occurrence",
    {"-": 1.0, "%": 0.01, "‰": 1e-3, "fraction": 1.0, "percent": 0.01, "pct": 0.01}
    | {"permille": 1e-3}
    | dict.fromkeys(("h", "hours", "h/year", "hours/year"), 1 / 8760),
    keywords="weight weights weighting",
    is_plausible=lambda values: bool(np.ptp(values)),  # equal weights change nothing
)
COUNT = Column(
    "count", "counts hours records samples n weight weights", {"-": 1.0, "h": 1.0, "%": 1.0}
)
WEIBULL_A = Column(
    "weibull_a", "a c scale weibullc weibullscale aparameter", SPEED_UNITS, has_height=True
)
WEIBULL_K = Column("weibull_k", "k shape weibullshape kparameter", {"-": 1.0}, has_height=True)
TURBULENCE = Column(
    "turbulence_intensity",
    "ti turbulence turbulenceintensities turbint ambientti",
    _FRACTION_UNITS,
    has_height=True,
    finds_header=False,
)
HEIGHT = Column(
    "height",
    "heights z measurementheight heightagl hubheight",
    LENGTH_UNITS,
    finds_header=False,
    is_plausible=_are_wind_heights,
)
DENSITY = Column(
    "air_density",
    "density rho airdens",
    {"kg/m3": 1.0},
    has_height=True,
    symbols="de",
    is_plausible=between(*AIR_DENSITIES),
    finds_header=False,
)
SHEAR = Column("shear", "alpha shearexponent windshear", {"-": 1.0}, finds_header=False)
STATUS = Column("status", "flag flags quality qc qcflag qualityflag valid", finds_header=False)
TIME = Column(
    "time",
    "timestamp datetime date validtime timeutc year month day hour minute second yy yyyy mm dd hh"
    " yyyymmdd hhmm mo dy hr",
    finds_header=False,
)
PRICE = Column(
    "price",
    "prices spotprice dayaheadprice daprice marketprice electricityprice energyprice powerprice",
    {
        f"{money}{per}{energy}": 1.0  # only to know the header: `wind_prices` reads the unit
        for money in ("", "EUR", "GBP", "USD", "DKK", "NOK", "SEK", "PLN", "AUD", "CAD", "ct")
        for per in ("/", " per ")
        for energy in ("MWh", "kWh")
    },
    finds_header=False,
)
_UNNAMED = Column("a value", "", {"-": 1.0, "%": 0.01})

WIND_COLUMNS = (
    *(DIRECTION, SPEED, FREQUENCY, WEIBULL_A, WEIBULL_K, SECTOR, COUNT),
    *(EASTWARD, NORTHWARD, TOWARDS, TURBULENCE, HEIGHT, DENSITY, SHEAR, STATUS, TIME, PRICE),
)


def chosen_headers(names: Mapping[str, str]) -> dict[Column, str]:
    """Return the header that the user gives for each column, by any of the column's names."""
    chosen: dict[Column, str] = {}
    for name, header in names.items():
        # Alone, u is a speed. Beside v, it is a component.
        first = (EASTWARD, NORTHWARD) if {"u", "v"} <= set(map(str.lower, names)) else ()
        column = next((one for one in (*first, *WIND_COLUMNS) if one.match(name)), None)
        if column is None:
            known = ", ".join(one.name for one in WIND_COLUMNS)
            raise InputError(f"{FLAG} knows no column {name!r}. It knows {known}")
        if column in chosen:
            raise InputError(f"{FLAG} gives {column.name} twice")
        chosen[column] = header.strip()
    return chosen


def add_note(table: Table, notes: list[str], text: str) -> None:
    """Add a note that starts with the file's name."""
    notes.append(f"{Path(table.path).name}: {text}")


def time_places(table: Table) -> list[int]:
    """Return the columns that say when a record was taken, by their header or by their dates."""
    if TIME in table or TIME in table.headers:
        return table.places(TIME)
    dated = (
        re.search(r"\d[-/.]\w+[-/.]\d|\d:\d\d", table.first_at(i, 1)[0]) for i in range(table.width)
    )
    return [index for index, found in enumerate(dated) if found]


def has_clock(table: Table) -> bool:
    """Return whether the rows have a time of day, which a month or a season is not."""
    times = time_places(table)
    names = {squashed(table.header[index]) for index in times} if table.header else set()
    return len(times) > 2 or "hhmm" in names or any(":" in table.first_at(i, 1)[0] for i in times)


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
    if not all(is_number(table.first_at(index, 1)[0]) for index in numeric):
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


def frequencies(table: Table, notes: list[str]) -> Floats:
    """Return the table's frequencies. Counts and weights become shares of their sum."""
    if FREQUENCY in table or COUNT not in table:
        return table.numbers(FREQUENCY)
    counts, label = table.numbers(COUNT), table.label(table.place(COUNT))
    total = counts.sum()
    if 0 < total < 1 - SUM_TOLERANCE and COUNT not in table.headers:
        # Such weights are shares of the year, and leave out the calms or other states.
        advice = table.advice(COUNT, (table.header or [])[table.place(COUNT)])
        add_note(
            table,
            notes,
            f"{label} sums to {total:.3g}, so the other {1 - total:.1%} of the time yields no"
            f" energy. To scale it to 1, give {advice}",
        )
        return counts
    add_note(table, notes, f"each row weighs its share of {label}, which sums to {total:g}.")
    return counts / (total or 1)
