"""IEA Wind Task 37's case studies 3 and 4, whose sites are polygons."""

import numpy as np

from openmdao_wflo.cases.tables import read_columns
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.site.composite import Site
from openmdao_wflo.plant.turbine import Turbine
from openmdao_wflo.plant.wind import WindResource

STUDIES = (3, 4)


def case_study(number: int) -> Case:
    """Return case study 3 (25 turbines in one polygon) or 4 (81 in five), as published."""
    x, y = read_columns(f"cs{number}_layout").values()
    polygon, *corners = read_columns(f"cs{number}_boundary").values()
    rose = read_columns(f"cs{number}_rose")
    directions, frequency = rose.pop("wind_direction"), rose.pop("frequency")
    return Case(
        name=f"iea37-cs{number}",
        turbine=Turbine.from_ratings(
            name="IEA37 10 MW",
            diameter=198,
            hub_height=119,
            rated_power=10e6,
            cut_in=4,
            rated_speed=11,
            cut_out=25,
            ct=8 / 9,
        ),
        wind=WindResource(
            directions,
            [float(speed) for speed in rose],
            frequency[:, None] * np.column_stack(list(rose.values())),
            turbulence_intensity=0.075,
        ),
        boundary=Site([np.column_stack(corners)[polygon == each] for each in np.unique(polygon)]),
        wake="simple-gaussian",
        x=x,
        y=y,
    )
