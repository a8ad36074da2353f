"""The site as a rule."""

from dataclasses import dataclass
from typing import Any

from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.rules.turbine_rule import TurbineRule
from openmdao_wflo.plant.site.boundary import Boundary


@dataclass(frozen=True)
class SiteRule(TurbineRule):
    """Each turbine that may move is inside the `site`."""

    site: Boundary
    name = "boundary"
    units = "m"

    def formula(self, x: Any, y: Any) -> Any:
        return self.site.margin(x, y)

    def margin_at(self, east: Floats, north: Floats) -> Floats:
        return self.site.margin(east, north)  # unchecked: it is infinite in a case with no site
