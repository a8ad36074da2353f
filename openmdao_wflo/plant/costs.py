"""What a plant's turbines and foundations cost, and how it is financed."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from openmdao_wflo.plant.checks import (
    Floats,
    InputError,
    finite_number,
    non_negative_array,
    positive_number,
    set_frozen,
)
from openmdao_wflo.plant.prices import Prices


@dataclass(frozen=True, eq=False, init=False)
class Costs:
    """The money side of a plant. Every amount is in `currency`. The cables are in `Cables`.

    Parameters
    ----------
    turbine : float or array_like
        The investment in one turbine, with all but its foundation and cables. With several types,
        it is one for each.
    upkeep : float or array_like, optional
        For one turbine and year: one value, or one for each type.
    discount_rate : float
        A fraction a year, such as 0.07.
    lifetime : float
        In years.
    price : float or Prices, optional
        Of a MWh. The net present value needs it.
    foundation : float or array_like, optional
        Of one foundation. With `foundation_depth` it is a list that is linear between those
        depths, or a row like that for each type. Without, it is one value or one for each type.
    foundation_depth : array_like, optional
        Rising depths in m. They must span those of the site.
    currency : str, optional
        Its name, for summaries.

    Notes
    -----
    Each argument is an attribute too, which cannot be changed: `replace` makes a changed copy.
    There the amounts for each type are arrays, and with depths `foundation` is a table.
    """

    turbine: Floats
    upkeep: Floats
    discount_rate: float
    lifetime: float
    price: float | Prices | None
    foundation: Floats
    foundation_depth: Floats | None
    currency: str

    def __init__(
        self,
        *,
        turbine: ArrayLike,
        upkeep: ArrayLike = 0.0,
        discount_rate: float,
        lifetime: float,
        price: float | Prices | None = None,
        foundation: ArrayLike = 0.0,
        foundation_depth: ArrayLike | None = None,
        currency: str = "EUR",
    ) -> None:
        if not 0 <= finite_number("discount_rate", discount_rate) < 1:
            raise InputError(f"discount_rate must be a fraction such as 0.07, not {discount_rate}")
        if not (isinstance(currency, str) and currency.strip() and currency.isprintable()):
            raise InputError(f"currency must be a name such as EUR, not {currency!r}")
        if price is not None and not isinstance(price, Prices):
            price = positive_number("price", price)
        depths, foundations = _foundations(foundation_depth, foundation)
        set_frozen(
            self,
            turbine=non_negative_array("turbine", turbine),
            upkeep=non_negative_array("upkeep", upkeep),
            discount_rate=float(discount_rate),
            lifetime=positive_number("lifetime", lifetime),
            price=price,
            foundation=foundations,
            foundation_depth=depths,
            currency=currency.strip(),
        )
        for name in ("turbine", "upkeep", "foundation"):
            if not len(getattr(self, name)):
                raise InputError(f"{name} must hold one amount, or one for each type of turbine")

    @property
    def capital_recovery(self) -> float:
        """The share of an investment that repays it, with interest, if it is paid each year."""
        rate, years = self.discount_rate, self.lifetime
        return rate / -math.expm1(-years * math.log1p(rate)) if rate else 1 / years

    def replace(self, **changes: Any) -> "Costs":
        """Return a copy with some arguments changed.

        Parameters
        ----------
        **changes
            Any of the arguments of `Costs`.

        Returns
        -------
        Costs
        """
        return dataclasses.replace(self, **changes)


def of_types(amounts: Floats, types: Any) -> Floats:
    """Return the entry of `amounts` for each of `types`. A single entry serves them all."""
    return amounts[types if len(amounts) > 1 else np.zeros_like(types)]


def _foundations(depth: ArrayLike | None, cost: Any) -> tuple[Floats | None, Floats]:
    if depth is None:
        return None, non_negative_array("foundation", cost)
    depths = non_negative_array("foundation_depth", depth)
    if len(depths) < 2 or (np.diff(depths) <= 0).any():
        raise InputError(f"the foundations' depths must be two or more that rise, not {depths}")
    is_table = np.iterable(cost) and any(map(np.iterable, cost))
    rows = np.atleast_2d(non_negative_array("foundation", cost, 1 + is_table))
    if rows.shape[1] != len(depths):
        raise InputError(f"the foundations have {len(depths)} depths, but {rows.shape[1]} costs")
    return depths, rows
