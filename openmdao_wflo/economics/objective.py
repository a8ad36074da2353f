"""What every objective of a layout offers."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from autograd import make_vjp

from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.own_code_checks import followed, real_result

_HAIR = 2.0**-28  # m or GWh, and exact beside a map coordinate


class Objective(ABC):
    """What makes one layout better than another. Subclass it, and pass it as `objective`.

    A subclass sets `name` and `sense`, and writes `value`. The default objective is the AEP.

    Attributes
    ----------
    name : str
        Letters, digits and underscores. In OpenMDAO the value is an output of this name.
    sense : {"maximize", "minimize"}
        Whether a higher or a lower value is better.
    units : str or None
        Those of the value, as any text, such as "GW*h" or "EUR/MWh". By default it has none.
    """

    name: str
    sense: str
    units: str | None = None

    @abstractmethod
    def value(self, case: Case, x: Any, y: Any, aep: Any) -> Any:
        """Return the objective of a layout. Write it in autograd.numpy.

        Parameters
        ----------
        case : Case
            The farm.
        x, y : ndarray
            Eastings and northings in m, of all turbines, with the fixed and external ones.
        aep : float
            The layout's annual energy, in GWh.

        Returns
        -------
        float
            In `units`.
        """

    def gradient(
        self, case: Case, x: Floats, y: Floats, aep: float
    ) -> tuple[Floats, Floats, float]:
        """Return the partial derivatives of `value`. By default autograd finds them.

        Parameters
        ----------
        case, x, y, aep
            As for `value`.

        Returns
        -------
        by_x, by_y : ndarray
            In `units` per m, with the AEP held constant.
        by_aep : float
            In `units` per GWh.
        """
        count = len(x)

        def flat(at: Any) -> Any:
            return self.value(case, at[:count], at[count:-1], at[-1])

        point = np.concatenate([x, y, [aep]])
        with followed(self.label):
            slopes = make_vjp(flat)(point)[0](1.0)
            if (tips := ~np.isfinite(slopes)).any():
                # The mean of both sides gives a cone's tip the slope 0, and keeps the other terms.
                # A slope that is NaN there too is a fault, and stays.
                step = tips * _HAIR * np.random.default_rng(0).integers(256, 512, len(point))
                ahead, behind = (make_vjp(flat)(point + each)[0](1.0) for each in (step, -step))
                slopes = np.where(tips, (ahead + behind) / 2, slopes)
        return slopes[:count], slopes[count:-1], float(slopes[-1])

    def change(
        self, case: Case, x: Floats, y: Floats, aep: float, turbine: int, to_x: Floats, to_y: Floats
    ) -> Floats:
        """Return how `value` changes if one turbine moves, with the AEP held constant.

        By default this computes the whole value for each place. The starts ask for many places, so
        write your own if you know a quicker way.

        Parameters
        ----------
        case, x, y, aep
            As for `value`, before the move. Do not change them.
        turbine : int
            Which turbine moves.
        to_x, to_y : ndarray
            Places to which it may move, in m.

        Returns
        -------
        ndarray
            For each place, the value after the move less that before, in `units`.
        """
        before, x, y = self.checked_value(case, x, y, aep), x.copy(), y.copy()
        after = np.empty(len(to_x))
        for place in range(len(after)):
            x[turbine], y[turbine] = to_x[place], to_y[place]
            after[place] = self.value(case, x, y, aep)
        return after - before

    @property
    def label(self) -> str:
        """How a message names the objective.

        :meta private:
        """
        return vars(self).get("label", f"the objective {self.name!r}")

    @label.setter
    def label(self, text: str) -> None:
        vars(self)["label"] = text

    def checked_value(self, case: Case, x: Floats, y: Floats, aep: float) -> float:
        """Return `value` at a real layout, and refuse an array or a NaN by name.

        :meta private:
        """
        return float(real_result(f"the value of {self.label}", self.value(case, x, y, aep), ()))

    def value_or_nan(self, case: Case, x: Floats, y: Floats, aep: float) -> float:
        """Return `value` at a made-up layout or AEP, at which it need not be defined.

        :meta private:
        """
        try:
            with np.errstate(all="ignore"):
                return float(self.value(case, x, y, aep))
        except Exception:
            return math.nan

    def checked_gradient(
        self, case: Case, x: Floats, y: Floats, aep: float
    ) -> tuple[Floats, Floats, float]:
        """Return `gradient`, and refuse a wrong shape or a NaN by name.

        :meta private:
        """
        given, what = self.gradient(case, x, y, aep), f"the gradient of {self.label}"
        if not isinstance(given, tuple | list) or len(given) != 3:
            raise InputError(f"{what} must have three parts: by x, by y and by the AEP")
        return (
            real_result(f"{what} by x", given[0], x.shape),
            real_result(f"{what} by y", given[1], y.shape),
            float(real_result(f"{what} by the AEP", given[2], ())),
        )
