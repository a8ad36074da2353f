"""A price of energy that varies with the wind."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from openmdao_wflo.plant.checks import (
    Floats,
    InputError,
    finite_array,
    non_negative_array,
    set_frozen,
)
from openmdao_wflo.plant.wind import WindResource


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Prices:
    """The mean price of a MWh for each wind direction and speed.

    A flow case takes the nearest direction, and is linear between the speeds. Beyond the first and
    the last speed the price stays level.

    Parameters
    ----------
    price : array_like
        In the currency of the costs, with a row for each direction and a column for each speed.
        With only `directions` or only `speeds` it is a list.
    directions : array_like, optional
        Where the wind comes from, in degrees clockwise from north.
    speeds : array_like, optional
        In m/s, at the height of the case's wind.

    Notes
    -----
    Each argument is an attribute too, which cannot be changed. There both axes are sorted, one that
    was left out holds a single 0, and `price` is a table.
    """

    price: Floats
    directions: Floats
    speeds: Floats

    def __init__(
        self,
        price: ArrayLike,
        *,
        directions: ArrayLike | None = None,
        speeds: ArrayLike | None = None,
    ) -> None:
        if directions is None and speeds is None:
            raise InputError("prices need directions, speeds or both. One price is a plain number")
        rows = finite_array("directions", [0] if directions is None else directions) % 360 % 360
        columns = non_negative_array("speeds", [0] if speeds is None else speeds)
        axes = [axis for axis, of in ((rows, directions), (columns, speeds)) if of is not None]
        table = non_negative_array("price", price, len(axes))
        if table.shape != tuple(map(len, axes)) or not table.size:
            raise InputError(
                f"price must have the shape {tuple(map(len, axes))} of its directions and speeds,"
                f" not {table.shape}"
            )
        table = table.reshape(len(rows), len(columns))
        for name, axis in (("directions", rows), ("speeds", columns)):
            if len(np.unique(axis)) < len(axis):
                raise InputError(f"the prices' {name} hold one value twice")
        table = table[rows.argsort()][:, columns.argsort()]
        set_frozen(self, price=table, directions=np.sort(rows), speeds=np.sort(columns))

    def on(self, wind: WindResource) -> Floats:
        """Return the price in each of a wind's flow cases, of shape (directions, speeds).

        :meta private:
        """
        apart = abs((wind.directions[:, None] - self.directions + 180) % 360 - 180)
        nearest = apart <= apart.min(axis=1, keepdims=True) + 1e-9  # a sector's edge takes both
        by_speed = np.array([np.interp(wind.speeds, self.speeds, row) for row in self.price])
        return nearest / nearest.sum(axis=1, keepdims=True) @ by_speed

    def __repr__(self) -> str:
        return (
            f"<Prices: {len(self.directions)} directions x {len(self.speeds)} speeds,"
            f" {self.price.min():g} to {self.price.max():g}>"
        )
