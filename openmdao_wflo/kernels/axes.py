"""Wind directions as axes, each of which serves a direction and its opposite."""

import numpy as np
from numpy.typing import NDArray

from openmdao_wflo.plant.checks import Floats


def fold(directions: Floats) -> tuple[Floats, NDArray[np.intp], NDArray[np.intp]]:
    """Return rising axes from 0 to 180 degrees, each direction's axis, and 1 if it is opposite."""
    side, angle = np.divmod(np.round(directions, 9) % 360, 180)
    _, first, axis = np.unique(np.round(angle, 9), return_index=True, return_inverse=True)
    unrounded = directions - np.round(directions, 9) + angle
    return unrounded[first], axis, side.astype(np.intp)
