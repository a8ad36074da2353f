"""Horns Rev 1, and farms of any size on its lattice."""

import math

import numpy as np

from openmdao_wflo.cases.tables import read_columns
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, whole_number
from openmdao_wflo.plant.limits import MAX_TURBINES, within_limit
from openmdao_wflo.plant.site.parallelogram import Parallelogram
from openmdao_wflo.plant.turbine import Turbine
from openmdao_wflo.plant.wind import WindResource


def hornsrev(count: int) -> Case:
    """Return the built farm for 80 turbines, and otherwise a near-square lattice like it."""
    whole_number("N in hornsrev-N", count, least=4)
    within_limit("turbines", count, MAX_TURBINES)
    if count == 80:
        columns, rows = 10, 8
        x, y = read_columns("hornsrev_layout").values()
    else:
        columns = math.ceil(math.sqrt(count))
        rows = math.ceil(count / columns)
        x, y = _lattice_points(*np.divmod(np.arange(count, dtype=float), rows))
    corners = _lattice_points(
        np.array([0, 1, 1, 0.0]) * (columns - 1), np.array([0, 0, 1, 1.0]) * (rows - 1)
    )
    speeds, kilowatts, ct = read_columns("v80").values()
    sectors = WindResource.from_weibull(*read_columns("hornsrev_rose").values())
    return Case(
        name=f"hornsrev-{count}",
        turbine=Turbine(
            name="V80", diameter=80, hub_height=70, wind_speeds=speeds, power=1e3 * kilowatts, ct=ct
        ),
        wind=sectors.with_inflow(turbulence_intensity=0.1).spread(),
        boundary=Parallelogram(np.column_stack(corners)),
        x=x,
        y=y,
    )


def _lattice_points(column: Floats, row: Floats) -> tuple[Floats, Floats]:
    return 423974 + 560 * column + 478 / 7 * row, 6151447 - 3891 / 7 * row
