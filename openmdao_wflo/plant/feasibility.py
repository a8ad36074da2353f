"""Whether a layout obeys the site and the spacing, judged from the geometry alone."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from openmdao_wflo.plant.case import Case, check_case
from openmdao_wflo.plant.checks import coordinates, same_length

TOLERANCE = 1e-3  # m


@dataclass(frozen=True)
class Feasibility:
    """How a layout stands to its case's rules, as `check_layout` describes."""

    feasible: bool
    min_spacing: float
    outside: float
    fixed_moved: float


def check_layout(case: Case, x: ArrayLike, y: ArrayLike) -> Feasibility:
    """Measure a layout against a case's site and minimum spacing.

    Parameters
    ----------
    case : Case
        The site, the spacing, and which turbines are fixed.
    x, y : array_like
        Eastings and northings, in m.

    Returns
    -------
    object
        With these attributes:

        - `feasible`: whether the layout is inside the site, holds the spacing and leaves the fixed
          turbines in their places, each to 1 mm.
        - `min_spacing`: the least distance in m from a turbine that may move to any other, or
          infinity if there is no such pair.
        - `outside`: the farthest in m that a turbine which may move lies outside the site, or 0.
        - `fixed_moved`: the farthest in m that a fixed turbine lies from its place, or 0.
    """
    check_case(case)
    x, y = coordinates(x, y)
    moving, moved = np.ones(len(x), dtype=bool), 0.0
    if case.fixed.any():
        same_length(x=x, fixed=case.fixed)
        moving = ~case.fixed
        moved = float(np.hypot(x - case.x, y - case.y)[case.fixed].max())
    points = np.column_stack([x, y])
    spacing = float(cKDTree(points).query(points[moving], k=2)[0][:, 1].min(initial=np.inf))
    outside = max(0.0, -float(case.boundary.margin(x[moving], y[moving]).min(initial=0.0)))
    return Feasibility(
        feasible=max(outside, moved) <= TOLERANCE and spacing >= case.min_spacing - TOLERANCE,
        min_spacing=spacing,
        outside=outside,
        fixed_moved=moved,
    )
