"""A first network: a string of turbines for each wedge around a substation."""

from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from openmdao_wflo.economics.routing.wiring import Wiring
from openmdao_wflo.plant.cables import Integers


def swept(wiring: Wiring, places: Any) -> Integers:
    """Return the parents of full strings that do not cross. Obstacles are not heeded.

    The `places` of the nodes are complex numbers.
    """
    parents = np.arange(len(places))
    homes = _homes(wiring, places)
    for home in np.unique(homes):
        turbines = wiring.own[homes == home]
        away = places - places[home]
        turbines = turbines[np.lexsort((abs(away[turbines]), np.angle(away[turbines]).round(9)))]
        angles = np.angle(away[turbines])
        widest = np.diff(angles, prepend=angles[-1] - 2 * np.pi).argmax()
        wedges: list[list[int]] = []
        load = np.inf
        for turbine in np.roll(turbines, -widest):
            if (load := load + wiring.demand[turbine]) > wiring.limit[turbine]:
                load = wiring.demand[turbine]
                wedges.append([])
            wedges[-1].append(turbine)
        for wedge in wedges:
            string = np.array(wedge)[abs(away[wedge]).argsort()]
            parents[string] = [home, *string[:-1]]
    return parents


def _homes(wiring: Wiring, places: Any) -> Integers:
    """Return each own turbine's substation: the nearest that has room."""
    own, first = wiring.own, wiring.turbines
    squares = abs(places[own, None] - places[first:]) ** 2
    nearest = squares.argmin(axis=1)
    room = int(np.ceil(wiring.limit[first] * wiring.limit[0] / wiring.demand[own].mean()))
    if np.bincount(nearest).max() > room and room * squares.shape[1] >= len(own):
        # With squared distances, the substations' shares do not overlap.
        slots = np.repeat(np.arange(squares.shape[1]), room)
        if len(own) * len(slots) < 2e7:
            nearest = slots[linear_sum_assignment(squares[:, slots])[1]]
    return first + nearest
