"""The boundary constraint for a circular site."""

from openmdao_wflo.components.constraints.site_boundary import SiteBoundaryComp
from openmdao_wflo.plant.site.circle import Circle


class CircleBoundaryComp(SiteBoundaryComp):
    """Each turbine's distance inside a circular site; negative outside (the paper's Eq. 3).

    Inputs are `x_turbines` and `y_turbines`, and the output is `boundary_margin`, all in m.

    Parameters
    ----------
    circle : Circle
        The site.
    num_turbines : int
        How many turbines there are.
    fixed : array_like of bool, optional
        Which of them are fixed, and so have no row.
    """

    _option = ("circle", Circle)
