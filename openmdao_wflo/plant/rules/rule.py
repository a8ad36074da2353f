"""What every rule of a layout offers."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np
from autograd import make_vjp
from scipy.sparse import csr_array

from openmdao_wflo.plant.checks import Flags, Floats, InputError
from openmdao_wflo.plant.own_functions import followed, real_result
from openmdao_wflo.plant.spacing import Indices

if TYPE_CHECKING:
    from openmdao_wflo.plant.case import Case

TOLERANCE = 1e-3


class Rule(ABC):
    """A limit that a layout must hold. Subclass it, and give it to ``Case(rules=[...])``.

    A subclass sets `name` and writes `margin`. If your rule concerns each turbine's own place, or
    each pair, subclass `TurbineRule` or `PairRule`, because those are compiled.

    Attributes
    ----------
    name : str
        Letters, digits and underscores. In OpenMDAO the margin is the output ``<name>_margin``.
    units : str or None
        Those of the margin, as OpenMDAO writes them, such as "m". By default it has none.
    tolerance : float
        How far below 0 the margin of a feasible layout may be, in `units`. The default is 0.001.
    """

    name: str
    units: str | None = None
    tolerance: float = TOLERANCE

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
        ndarray
            In `units`. It has one dimension, and the same length for each layout of the case.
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
        with followed(self.label):
            vjp, margin = make_vjp(lambda at: self.margin(case, at[0], at[1]))(np.stack([x, y]))
            rows = np.zeros((len(margin), 2, len(x)))
            for row in range(len(margin)):
                rows[row] = vjp(np.eye(1, len(margin), row)[0])
        return csr_array(rows[:, 0]), csr_array(rows[:, 1])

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
        return f"the rule {self.name!r}"

    def checked_margin(self, case: "Case", x: Floats, y: Floats) -> Floats:
        """Return `margin` at a real layout, and refuse a wrong shape or a NaN by name.

        :meta private:
        """
        return real_result(f"the margin of {self.label}", self.margin(case, x, y), (None,))

    def checked_slopes(self, case: "Case", x: Floats, y: Floats) -> tuple[csr_array, csr_array]:
        """Return `slopes` as sparse arrays, and refuse a wrong shape or a NaN by name.

        :meta private:
        """
        given = self.slopes(case, x, y)
        try:
            by_x, by_y = (csr_array(part, dtype=float) for part in given)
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
        """Refuse a margin that is of no use to an optimizer, by trying it on the case's layout.

        :meta private:
        """
        rows = len(self.checked_margin(case, case.x, case.y))
        if type(self).slopes is not Rule.slopes:
            if (given := self.checked_slopes(case, case.x, case.y)[0].shape[0]) != rows:
                raise InputError(f"{self.label} has {rows} margins, but {given} rows of slopes")
            return
        with followed(self.label):
            layout = np.stack([case.x, case.y])
            make_vjp(lambda at: self.margin(case, at[0], at[1]))(layout)[0](np.ones(rows))


def fixed_among(case: "Case", count: int) -> Flags:
    """Return which of `count` turbines are fixed. If none are, a layout may have any length."""
    return case.fixed if case.fixed.any() else np.zeros(count, dtype=bool)
