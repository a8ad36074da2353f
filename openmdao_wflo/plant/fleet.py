"""A case with another number of movable turbines, or with other types of them."""

import numpy as np
from numpy.typing import ArrayLike

from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.site.plain_layout import plain_layout


def with_fleet(case: Case, types: ArrayLike) -> Case:
    """Return the case with a movable turbine for each of the `types`.

    They come first, on a plain lattice and without names. The fixed and external turbines follow,
    as they were. If the case has just these movable turbines, it is returned itself.
    """
    types = np.asarray(types)
    if types.ndim != 1:
        raise InputError("types must hold one number for each movable turbine")
    if np.array_equal(types, case.types[~case.fixed]):
        return case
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
