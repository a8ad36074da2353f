"""What every rule of a layout offers."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from autograd import make_vjp
from scipy.sparse import csr_array, hstack, issparse

from openmdao_wflo.plant.checks import Flags, Floats, InputError
from openmdao_wflo.plant.own_code_checks import followed, is_own, real_result
from openmdao_wflo.plant.rules.default_tolerance import check_default_tolerance
from openmdao_wflo.plant.rules.probe_layouts import probe_layouts
from openmdao_wflo.plant.spacing import Indices

if TYPE_CHECKING:
    from openmdao_wflo.plant.case import Case

TOLERANCE = 1e-3
_NUDGE = 2.0**-16  # m, which is far above the rounding of a map coordinate


class BuiltIn:
    """Marks a rule that follows from its case's own arguments, so that files hold it."""


class Rule(ABC):
    """A limit that a layout must hold. Subclass it, and give it to ``Case(rules=[...])``.

    A subclass sets `name` and writes `margin`. If your rule concerns each turbine's own place, or
    each pair, subclass `TurbineRule` or `PairRule`, because those are compiled.

    Attributes
    ----------
    name : str
        Letters, digits and underscores. In OpenMDAO the margin is the output ``<name>_margin``.
    units : str or None
        Those of the margin, as any text, such as "m" or "dB". By default it has none.
    tolerance : float
        How far below 0 the margin of a feasible layout may be, in `units`. The default is 0.001.
        A case refuses that default if it would let turbines stand over 2 m beyond the limit.
    label : str
        How messages name the rule. The default is like "the rule 'noise'".
    """

    name: str
    units: str | None = None
    tolerance: float = TOLERANCE
    _open_methods: ClassVar = ("margin", "slopes", "allows")  # those that a user may write

    @abstractmethod
    def margin(self, case: "Case", x: Any, y: Any) -> Any:
        """Return values that are all 0 or more where the rule holds. Write it in autograd.numpy.

        Parameters
        ----------
        case : Case
            The farm.
        x, y : ndarray
            Eastings and northings in m, of all turbines, with the fixed and external ones.

        Returns
        -------
        float or ndarray
            In `units`. An array has one dimension, and the same length for each layout of the case.
        """

    def slopes(self, case: "Case", x: Floats, y: Floats) -> tuple[Any, Any]:
        """Return the derivatives of `margin`. By default autograd finds them, a row at a time.

        Parameters
        ----------
        case : Case
            The farm.
        x, y : ndarray
            In m.

        Returns
        -------
        by_x, by_y : scipy.sparse.csr_array
            In `units` per m, with a row for each margin and a column for each turbine. Yours may
            be dense arrays.
        """
        slopes = _autograd_slopes(self, case, np.stack([x, y]), None)
        return csr_array(slopes[:, 0]), csr_array(slopes[:, 1])

    def allows(
        self, case: "Case", x: Floats, y: Floats, turbine: int, to_x: float, to_y: float
    ) -> bool:
        """Return whether a layout that holds the rule still does if one turbine moves.

        By default this computes the whole margin. Write your own if you know a quicker test.

        Parameters
        ----------
        case : Case
            The farm.
        x, y : ndarray
            The layout before the move, in m. Do not change it.
        turbine : int
            Which turbine moves.
        to_x, to_y : float
            Its new place, in m.

        Returns
        -------
        bool
        """
        x, y = x.copy(), y.copy()
        x[turbine], y[turbine] = to_x, to_y
        return self.worst(case, x, y)[0] >= -self.tolerance

    @property
    def label(self) -> str:
        """How a message names the rule.

        :meta private:
        """
        return vars(self).get("label", f"the rule {self.name!r}")

    @label.setter
    def label(self, text: str) -> None:
        vars(self)["label"] = text

    def checked_margin(self, case: "Case", x: Floats, y: Floats) -> Floats:
        """Return `margin` at a real layout, and refuse a wrong shape or a NaN by name.

        :meta private:
        """
        margin = self.margin(case, x, y)
        shape = (None,) if np.ndim(margin) else ()
        return real_result(f"the margin of {self.label}", margin, shape).ravel()

    def checked_slopes(self, case: "Case", x: Floats, y: Floats) -> tuple[csr_array, csr_array]:
        """Return `slopes` as sparse arrays, and refuse a wrong shape or a NaN by name.

        :meta private:
        """
        given = self.slopes(case, x, y)
        try:
            by_x, by_y = (
                csr_array(part if issparse(part) else np.atleast_2d(part), dtype=float)
                for part in given
            )
        except (TypeError, ValueError):
            raise InputError(f"the slopes of {self.label} must be two matrices") from None
        for part in (by_x, by_y):
            if part.shape != (by_x.shape[0], len(x)):
                raise InputError(
                    f"the slopes of {self.label} must have a row for each margin and a column for"
                    f" each of the {len(x)} turbines, but their shape is {part.shape}"
                )
            real_result(f"the slopes of {self.label}", part.data, (None,))
        return by_x, by_y

    def row_slopes(self, case: "Case", layout: Floats, rows: Indices) -> csr_array:
        """Return some margins' derivatives, by all the eastings and then all the northings.

        :meta private:
        """
        if is_own(self, "slopes"):
            return csr_array(hstack(self.checked_slopes(case, *layout), format="csr"))[rows]
        slopes = _autograd_slopes(self, case, layout, rows).reshape(len(rows), layout.size)
        return csr_array(real_result(f"the slopes of {self.label}", slopes, slopes.shape))

    def sparsity(self, case: "Case") -> tuple[Indices, Indices] | None:
        """Return the rows and columns of all slopes that can be other than 0, or None if any can.

        :meta private:
        """
        return None

    def near_margin(self, case: "Case", x: Floats, y: Floats) -> Floats:
        """Return the margins, or at least those that are broken.

        :meta private:
        """
        return self.checked_margin(case, x, y)

    def linearized(
        self, case: "Case", x: Floats, y: Floats, beyond: float
    ) -> tuple[Floats, csr_array, csr_array]:
        """Return margins and their slopes: at least those within `beyond` m of their limit.

        :meta private:
        """
        return self.checked_margin(case, x, y), *self.checked_slopes(case, x, y)

    def worst(self, case: "Case", x: Floats, y: Floats) -> tuple[float, str]:
        """Return the least margin, and where it is, such as "at turbine 3".

        Where the rule holds, the margin may be overstated. With no margins it is infinite.

        :meta private:
        """
        margin = self.checked_margin(case, x, y)
        if not len(margin):
            return np.inf, ""
        row = int(margin.argmin())
        return float(margin[row]), f"in entry {row} of its margin" if len(margin) > 1 else ""

    def check(self, case: "Case") -> None:
        """Refuse a rule that is of no use to an optimizer, by trying it.

        :meta private:
        """
        self._check_margin(case)
        if not is_own(self, "tolerance") and not case.fixed.all():
            check_default_tolerance(self, case, *self._sample(case))

    def _sample(self, case: "Case") -> tuple[Floats, Floats]:
        """Return some margins near the limit, and their change if each turbine moves 1 m."""
        [layout] = probe_layouts(case, 1)
        try:
            with np.errstate(all="ignore"):
                margin = self.checked_margin(case, *layout)
                rows = np.argsort(abs(margin), kind="stable")[:3]
                slopes = self.row_slopes(case, layout, rows).toarray()
        except (ArithmeticError, ValueError):  # it has no margin in so rough a layout
            return np.empty(0), np.empty(0)
        return margin[rows], np.hypot(*np.hsplit(slopes, 2)) @ ~case.fixed

    def _check_margin(self, case: "Case") -> None:
        rows = len(self.checked_margin(case, case.x, case.y))
        if is_own(self, "slopes"):
            if (given := self.checked_slopes(case, case.x, case.y)[0].shape[0]) != rows:
                raise InputError(f"{self.label} has {rows} margins, but {given} rows of slopes")
            return
        with followed(self.label, "slopes"):
            layout = np.stack([case.x, case.y])
            vjp, margin = make_vjp(lambda at: self.margin(case, at[0], at[1]))(layout)
            vjp(np.ones(np.shape(margin)))


def _autograd_slopes(rule: Rule, case: "Case", layout: Floats, rows: Indices | None) -> Floats:
    """Return the derivatives of some margins or of all, shape (rows, 2, turbines)."""

    def slopes_in(layout: Floats) -> Floats:
        vjp, margin = make_vjp(lambda at: rule.margin(case, at[0], at[1]))(layout)
        count, shape = np.size(margin), np.shape(margin)
        wanted = np.arange(count) if rows is None else rows
        slopes = np.empty((len(wanted), *layout.shape))
        for place, row in enumerate(wanted):
            slopes[place] = vjp(np.eye(1, count, row).reshape(shape))
        return slopes

    with followed(rule.label, "slopes"):
        slopes = slopes_in(layout)
        if np.isfinite(slopes).all():
            return slopes
        # The tip of a cone gives NaN, which spreads to that turbine's slopes in every row. The mean
        # of two opposite sides is 0 for the cone, and is right for the rest.
        nudge = _NUDGE * np.random.default_rng(0).uniform(1, 2, layout.shape)
        ahead, behind = slopes_in(layout + nudge), slopes_in(layout - nudge)
        mean = np.where(abs(ahead + behind) < 1e-4 * abs(ahead), 0.0, (ahead + behind) / 2)
    return np.where(np.isfinite(slopes), slopes, mean)


def fixed_among(case: "Case", count: int) -> Flags:
    """Return which of `count` turbines are fixed. If none are, a layout may have any length."""
    return case.fixed if case.fixed.any() else np.zeros(count, dtype=bool)
