"""A case with another number of movable turbines, or with other types of them."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats, InputError, whole_number
from openmdao_wflo.plant.limits import MAX_TURBINES, within_limit
from openmdao_wflo.plant.site.plain_layout import plain_layout


class TurbineRange(NamedTuple):
    """How many turbines a farm may have, with its fixed ones and without the external ones."""

    least: int
    most: int

    @classmethod
    def parse(cls, given: Any) -> "TurbineRange":
        """Read text such as "60:130", a pair, or one number that is both ends."""
        ends = given
        if isinstance(given, str):
            match = re.fullmatch(r"\s*(\d{1,9})\s*(?::\s*(\d{1,9})\s*)?", given)
            ends = [int(match[1]), int(match[2] or match[1])] if match else []
        ends = list(ends) if np.iterable(ends) else [ends, ends]
        if len(ends) != 2 or isinstance(given, range):
            raise InputError(f"a range of turbines is LEAST:MOST, such as 60:130, not {given!r}")
        least, most = (whole_number("the number of turbines", end, least=1) for end in ends)
        if least > most:
            raise InputError(f"the range of turbines {least}:{most} is empty: write {most}:{least}")
        within_limit("turbines", most, MAX_TURBINES)
        return cls(least, most)

    def __str__(self) -> str:
        return f"{self.least}:{self.most}"


def ratings_mw(case: Case) -> Floats:
    """Return the highest power of each of the case's types, in MW, to four digits."""
    # The table of a 10 MW turbine may reach 10.00004, and 74 of those must fit a cap of 740.
    return np.array([float(f"{kind.rated_power / 1e6:.4g}") for kind in case.turbine_types])


def farm_mw(case: Case) -> float:
    """Return the farm's rated power in MW, without the external turbines."""
    return float(ratings_mw(case)[case.types[~case.external]].sum())


def smallest_types(case: Case, count: int) -> NDArray[np.intp]:
    """Return the movable turbines' types in the farm of `count` that has the least power."""
    built = case.num_own_turbines - case.num_movable_turbines
    return np.full(max(count - built, 0), ratings_mw(case).argmin())


def with_fleet(case: Case, types: ArrayLike) -> Case:
    """Return `new_fleet`, or the case itself if it has movable turbines of just these `types`."""
    return case if np.array_equal(types, case.types[~case.fixed]) else new_fleet(case, types)


def new_fleet(case: Case, types: ArrayLike) -> Case:
    """Return the case with a movable turbine for each of the `types`.

    They come first, on a plain lattice and without names. The fixed and external turbines follow,
    as they were.
    """
    types = np.asarray(types)
    if types.ndim != 1:
        raise InputError("types must hold one number for each movable turbine")
    count, kept = len(types), np.flatnonzero(case.fixed)
    x, y = plain_layout(case.boundary, count)
    names = ("",) * count + tuple(case.names[i] for i in kept) if case.names and len(kept) else None
    return case.replace(
        x=np.append(x, case.x[kept]),
        y=np.append(y, case.y[kept]),
        types=np.append(types, case.types[kept]),
        fixed=np.arange(count + len(kept)) >= count,
        external=np.append(np.zeros(count, bool), case.external[kept]),
        names=names,
        network=None,
    )
