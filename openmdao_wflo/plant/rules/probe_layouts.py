"""Layouts in which to try a user's code."""

from typing import TYPE_CHECKING

import numpy as np

from openmdao_wflo.plant.checks import Floats

if TYPE_CHECKING:
    from openmdao_wflo.plant.case import Case


def probe_layouts(case: "Case", count: int) -> list[Floats]:
    """Return layouts in the site that do not depend on where the movable turbines stand."""
    west, south, east, north = case.boundary.bounds
    layouts = []
    for shares in np.random.default_rng(0).random((count, 2, case.num_turbines)):
        x, y = west + (east - west) * shares[0], south + (north - south) * shares[1]
        layouts.append(np.where(case.fixed, [case.x, case.y], case.boundary.nearest_inside(x, y)))
    return layouts
