"""What rules on a turbine and on a pair share: one formula of two numbers, for each margin."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np
from autograd import make_vjp

from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.own_functions import followed, real_result
from openmdao_wflo.plant.rules.rule import Rule

if TYPE_CHECKING:
    from openmdao_wflo.plant.case import Case


class ElementwiseRule(Rule):
    """A rule whose every margin is the same formula, of a place or of an offset."""

    @abstractmethod
    def elementwise(self, east: Any, north: Any) -> Any:
        """Return the margin at each place or offset in m. These may be complex, or symbols.

        :meta private:
        """

    @abstractmethod
    def probes(self, case: "Case") -> Floats:
        """Return typical places or offsets in m, shape (2, points), at which to try the formula.

        :meta private:
        """

    def margin_at(self, east: Floats, north: Floats) -> Floats:
        """Return `elementwise` of real numbers, and refuse a wrong shape or a NaN by name.

        :meta private:
        """
        margin = self.elementwise(east, north)
        return real_result(f"the margin of {self.label}", margin, east.shape)

    def slopes_at(self, east: Floats, north: Floats) -> Floats:
        """Return the derivatives of `elementwise` by each argument, shape (2, points), per m.

        :meta private:
        """
        with followed(self.label):
            vjp = make_vjp(lambda at: self.elementwise(at[0], at[1]))(np.stack([east, north]))[0]
            slopes = vjp(np.ones(east.shape))
        # The tip of a cone, as at the centre of a circle, has no slope.
        return np.where(np.isfinite(slopes), slopes, 0.0)

    def check(self, case: "Case") -> None:
        east, north = self.probes(case)
        margin, half = self.margin_at(east, north), len(east) // 2
        self.slopes_at(east, north)
        alone = self.margin_at(east[half:], north[half:]) if half else margin
        if not np.allclose(alone, margin[half:], rtol=1e-9, atol=1e-3 * self.tolerance):
            raise InputError(
                f"each result of the formula of {self.label} must follow from its own arguments"
                " alone. For a margin that depends on the whole layout, subclass Rule"
            )
