"""What rules on a turbine and on a pair share: one formula of two numbers, for each margin."""

from abc import abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from autograd import make_vjp

from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.own_code_checks import followed, is_own, real_result
from openmdao_wflo.plant.rules.rule import Rule

if TYPE_CHECKING:
    from openmdao_wflo.plant.case import Case


class ElementwiseRule(Rule):
    """A rule whose every margin is the same formula, of a place or of an offset."""

    _open_methods = ("formula", "formula_slopes", "allows")
    # Each kind declares these two, with the names of its own arguments.
    formula: Callable[..., Any]
    formula_slopes: Callable[..., tuple[Any, Any]]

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
        slopes = self._formula_slopes(east, north)
        # The tip of a cone, as at the centre of a circle, has no slope.
        return np.where(np.isfinite(slopes), slopes, 0.0)

    def _formula_slopes(self, east: Floats, north: Floats) -> Floats:
        """Return `formula_slopes` as one array, and refuse a wrong shape by name."""
        with np.errstate(all="ignore"):
            given = self.formula_slopes(east, north)
        slopes = np.empty((2, *east.shape))
        try:
            slopes[0], slopes[1] = given
        except (TypeError, ValueError):
            raise InputError(
                f"formula_slopes of {self.label} must return two derivatives, each of which is one"
                " number or has the shape of the arguments"
            ) from None
        return slopes

    def _autograd_slopes(self, east: Floats, north: Floats) -> tuple[Floats, Floats]:
        with followed(self.label, "formula_slopes"):
            vjp = make_vjp(lambda at: self.formula(at[0], at[1]))(np.stack([east, north]))[0]
            by_east, by_north = vjp(np.ones(np.shape(east)))
        return by_east, by_north

    def _sample(self, case: "Case") -> tuple[Floats, Floats]:
        probes = self.probes(case)
        return self.margin_at(*probes), np.hypot(*self.slopes_at(*probes))

    def _check_margin(self, case: "Case") -> None:
        east, north = self.probes(case)
        margin, half = self.margin_at(east, north), len(east) // 2
        is_finite = np.isfinite(self._formula_slopes(east, north)).all(axis=0)
        if is_own(self, "formula_slopes") and 2 * is_finite.sum() < len(east):
            raise InputError(f"formula_slopes of {self.label} is not finite at most points")
        alone = self.margin_at(east[half:], north[half:]) if half else margin
        if not np.allclose(alone, margin[half:], rtol=1e-9, atol=1e-3 * self.tolerance):
            raise InputError(
                f"each result of the formula of {self.label} must follow from its own arguments"
                " alone. For a margin that depends on the whole layout, subclass Rule"
            )
