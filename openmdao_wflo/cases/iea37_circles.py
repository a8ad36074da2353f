"""IEA Wind Task 37's case study 1, and the paper's larger versions of it."""

import numpy as np

from openmdao_wflo.cases.tables import read_columns
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.site.circle import Circle
from openmdao_wflo.plant.turbine import Turbine
from openmdao_wflo.plant.wind import WindResource

RADII = {16: 1300, 36: 2000, 64: 3000, 130: 4500, 279: 6750, 566: 9750}  # m, by turbines
PUBLISHED_SIZES = (16, 36, 64)
_RING_STEP = 750  # m


def case_study_1(count: int) -> Case:
    """Return the case study as published, on 16 wind directions."""
    x, y = (
        read_columns(f"cs1_layout_{count}").values()
        if count in PUBLISHED_SIZES
        else _rings(RADII[count] // _RING_STEP)
    )
    directions, frequency = read_columns("cs1_rose").values()
    return Case(
        name=f"iea37-cs1-{count}",
        turbine=Turbine.from_ratings(
            name="IEA37 3.35 MW",
            diameter=130,
            hub_height=110,
            rated_power=3.35e6,
            cut_in=4,
            rated_speed=9.8,
            cut_out=25,
            ct=8 / 9,
        ),
        wind=WindResource.from_rose(directions, frequency, speed=9.8).with_inflow(
            turbulence_intensity=0.075
        ),
        boundary=Circle(RADII[count]),
        wake="simple-gaussian",
        x=x,
        y=y,
    )


def paper_case(count: int) -> Case:
    """Return the case study with its rose spread over 360 directions."""
    case = case_study_1(count)
    return case.replace(name=f"iea37-{count}", wind=case.wind.spread())


def _rings(count: int) -> tuple[Floats, Floats]:
    points = [np.zeros(1, dtype=complex)]
    for ring in range(1, count + 1):
        size = int(2 * np.pi * ring)
        points.append(_RING_STEP * ring * np.exp(2j * np.pi * np.arange(size) / size))
    layout = np.concatenate(points)
    return layout.real, layout.imag
