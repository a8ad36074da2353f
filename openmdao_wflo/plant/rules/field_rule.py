"""Rules whose margin is read from a grid, such as a limit on the depth."""

from typing import Any

from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.depths import Depths
from openmdao_wflo.plant.grid_field import GridField, bilinear, bilinear_slopes
from openmdao_wflo.plant.rules.rule import BuiltIn
from openmdao_wflo.plant.rules.turbine_rule import TurbineRule


class FieldRule(TurbineRule):
    """A turbine may stand where a `field` is 0 or more. The annealer's kernel reads that itself."""

    field: GridField

    def formula(self, x: Any, y: Any) -> Any:
        return bilinear(self.field, x, y)

    def formula_slopes(self, x: Floats, y: Floats) -> tuple[Any, Any]:
        return bilinear_slopes(self.field, x, y)


class DepthLimit(FieldRule, BuiltIn):
    """No turbine stands in water that is deeper than a case's `max_depth`."""

    name = "depth"
    units = "m"
    tolerance = 1e-3

    def __init__(self, depths: Depths, most: float) -> None:
        self.field = depths.field._replace(values=most - depths.field.values)
        self.label = f"the depth limit of {most:g} m"
