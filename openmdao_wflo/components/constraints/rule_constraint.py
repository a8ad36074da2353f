"""A constraint whose output is the margin of a rule."""

from openmdao_wflo.components.base import LayoutConstraint
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.rules.rule import Rule

SHARP = 1e9  # a smooth minimum with this `rho` is the true one, to a micrometre


class RuleConstraint(LayoutConstraint):
    """A component that tells a driver which rule it measures, so that the driver can hold it."""

    def get_rule(self) -> Rule:
        """Return the rule. The output is its margin, or a smooth minimum of that.

        :meta private:
        """
        raise NotImplementedError

    def true_minimum(self, x: Floats, y: Floats) -> float | None:
        """Return the least margin of a layout in m if the output understates it, or else None.

        :meta private:
        """
        return None

    def declare_sharpness(self, description: str) -> None:
        """Add the option `rho` of a smooth minimum, which a driver may set to `SHARP`.

        :meta private:
        """
        self.options.declare("rho", 200.0, types=(int, float), lower=1, desc=description)
