"""The types of cable that may join a plant's turbines, and the limits on their routes."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from openmdao_wflo.plant.checks import (
    Floats,
    InputError,
    length_in_metres,
    non_negative_array,
    one_of,
    positive_array,
    same_length,
    set_frozen,
    whole_number,
)
from openmdao_wflo.plant.limits import MAX_TURBINES

Integers = NDArray[np.int64]
DEFAULT_SETBACK = "1D"
_WATTS_A_UNIT = 1e4  # loads are whole numbers, so that sums of them are exact


@dataclass(frozen=True, eq=False, init=False)
class Cables:
    """The types of array cable. Each link takes the cheapest type that carries its load.

    Parameters
    ----------
    turbines : array_like of int, optional
        How many turbines each type carries.
    power : array_like, optional
        In place of `turbines`: the sum of rated powers that each type carries, in W. The ratings
        count to the nearest 10 kW.
    cost : array_like, optional
        Of one metre of each type, laid, in the currency of the costs. Without it, the best network
        is the shortest.
    names : sequence of str, optional
        Each type's name.
    max_feeders : int, optional
        The most cables that may enter each substation.
    inside_site : bool, optional
        Whether the cables must stay within the site's areas. They always avoid its exclusions.
    substation_setback : float or str, optional
        The least distance from a turbine to a substation, in a case with costs: metres, or text
        such as "1D" (the default). It is a rule named "substation".

    Notes
    -----
    Each argument is an attribute too, which cannot be changed: `replace` makes a changed copy.
    """

    turbines: Integers | None
    power: Floats | None
    cost: Floats | None
    names: tuple[str, ...] | None
    max_feeders: int | None
    inside_site: bool
    substation_setback: float | str

    def __init__(
        self,
        *,
        turbines: ArrayLike | None = None,
        power: ArrayLike | None = None,
        cost: ArrayLike | None = None,
        names: Sequence[str] | None = None,
        max_feeders: int | None = None,
        inside_site: bool = False,
        substation_setback: float | str = DEFAULT_SETBACK,
    ) -> None:
        if (turbines is None) == (power is None):
            raise InputError("cables need either turbines or power, for what each type carries")
        counts = None if turbines is None else positive_array("turbines", turbines)
        if counts is not None and ((counts % 1).any() or (counts > 1e9).any()):
            raise InputError(f"a cable must carry a whole number of turbines, not {counts}")
        names = [names] if isinstance(names, str) else names
        lists = {
            "turbines": None if counts is None else counts.astype(np.int64),
            "power": None if power is None else positive_array("power", power),
            "cost": None if cost is None else non_negative_array("cost", cost),
            "names": None if names is None else tuple(map(str, names)),
        }
        same_length(**{name: each for name, each in lists.items() if each is not None})
        if max_feeders is not None:
            max_feeders = whole_number("max_feeders", max_feeders, least=1)
            max_feeders = min(max_feeders, MAX_TURBINES)  # more would be no limit either
        is_inside = bool(one_of("inside_site", inside_site, (True, False)))
        set_frozen(self, **lists, max_feeders=max_feeders, inside_site=is_inside)
        metres = length_in_metres("substation_setback", substation_setback, 1.0)
        is_text = isinstance(substation_setback, str)
        set_frozen(self, substation_setback=substation_setback if is_text else metres)
        if not len(self.capacities):
            raise InputError("cables must have at least one type")
        if self.power is not None and not self.capacities.all():
            raise InputError(f"a cable's power is in W, and {self.power.min():g} W is too little")

    def replace(self, **changes: Any) -> "Cables":
        """Return a copy with some arguments changed.

        Parameters
        ----------
        **changes
            Any of the arguments of `Cables`.

        Returns
        -------
        Cables
        """
        return dataclasses.replace(self, **changes)

    @property
    def capacities(self) -> Integers:
        """The load that each type carries, in the units of `demands`.

        :meta private:
        """
        if self.turbines is not None:
            return self.turbines
        assert self.power is not None
        return np.floor(np.minimum(self.power, 1e15) / _WATTS_A_UNIT + 1e-6).astype(np.int64)

    @property
    def weights(self) -> Floats:
        """What a router pays for one metre of each type: its cost, or else 1.

        :meta private:
        """
        return np.ones(len(self.capacities)) if self.cost is None else self.cost

    def demands(self, rated_power: Floats) -> Integers:
        """Return the load of each turbine, from its rating in W.

        :meta private:
        """
        if self.turbines is not None:
            return np.ones(len(rated_power), np.int64)
        return np.maximum(np.rint(rated_power / _WATTS_A_UNIT), 1).astype(np.int64)

    def cheapest(self, loads: Integers) -> Integers:
        """Return the cheapest type that carries each load, or the largest where none does.

        :meta private:
        """
        order = np.lexsort((self.capacities, self.weights))
        carries = self.capacities[order] >= np.minimum(loads, self.capacities.max())[:, None]
        return order[carries.argmax(axis=1)]

    def in_words(self, load: int) -> str:
        """Return a load as text.

        :meta private:
        """
        if self.turbines is None:
            return f"{load * _WATTS_A_UNIT / 1e6:g} MW"
        return f"{load} turbine{'s' * int(load != 1)}"
