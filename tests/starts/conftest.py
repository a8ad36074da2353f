"""Rules and objectives as a user would write them, each with a check that shares no code."""

from types import SimpleNamespace

import autograd.numpy as anp
import numpy as np
import pytest
from autograd.tracer import getval
from scipy.sparse.csgraph import minimum_spanning_tree

import openmdao_wflo as wflo


class KeepOut(wflo.TurbineRule):
    name, units = "keep_out", "m"

    def __init__(self, centre, radius):
        self.centre, self.radius = centre, radius

    def formula(self, x, y):
        return anp.sqrt((x - self.centre[0]) ** 2 + (y - self.centre[1]) ** 2) - self.radius

    def least(self, case, x, y):
        return abs(x + 1j * y - complex(*self.centre))[~case.fixed].min() - self.radius


class KeepOutOfArrays(KeepOut):
    """The same, in a form that cannot be traced."""

    def formula(self, x, y):
        return anp.linalg.norm(anp.stack([x, y], axis=1) - self.centre, axis=1) - self.radius


class Ellipse(wflo.PairRule):
    name, tolerance = "ellipse", 1e-6

    def __init__(self, long, short, reach=None):
        self.long, self.short, self.reach = long, short, reach

    def formula(self, east, north):
        along, across = 0.8 * east + 0.6 * north, 0.8 * north - 0.6 * east
        return (along / self.long) ** 2 + (across / self.short) ** 2 - 1

    def least(self, case, x, y):
        turned = (x + 1j * y) * np.exp(-1j * np.arctan2(3, 4))
        squashed = turned.real / self.long + 1j * turned.imag / self.short
        distances = abs(squashed[:, None] - squashed) + 9 * np.eye(len(x))
        return distances[~case.fixed].min() ** 2 - 1


class Noise(wflo.Rule):
    name = "noise"

    def __init__(self, houses, limit):
        self.houses, self.limit = np.array(houses, dtype=float), limit

    def margin(self, case, x, y):
        squares = (x - self.houses[:, :1]) ** 2 + (y - self.houses[:, 1:]) ** 2 + 110.0**2
        return self.limit - 96 - 10 * anp.log10(anp.sum(1 / squares, axis=1))

    def least(self, case, x, y):
        levels = [
            96 - 20 * np.log10(np.hypot(np.hypot(x - east, y - north), 110))
            for east, north in self.houses
        ]
        return self.limit - max(10 * np.log10(np.sum(10 ** (each / 10))) for each in levels)


class Depth(wflo.Objective):
    """The energy, less some GWh for each km that a turbine stands east of a line."""

    name, sense, units = "net", "maximize", "GW*h"

    def __init__(self, price, line=0.0):
        self.price, self.line = price, line

    def value(self, case, x, y, aep):
        return aep - self.price * anp.sum(x - self.line) / 1000


class Cables(wflo.Objective):
    """A cost of energy, with a spanning tree."""

    name, sense = "lcoe", "minimize"

    def __init__(self, price):
        self.price = price

    def value(self, case, x, y, aep):
        places = getval(x) + 1j * getval(y)
        first, second = minimum_spanning_tree(abs(places[:, None] - places)).nonzero()
        lengths = anp.sqrt((x[first] - x[second]) ** 2 + (y[first] - y[second]) ** 2)
        return (len(x) + self.price * anp.sum(lengths) / 1000) / aep


@pytest.fixture(scope="session")
def own():
    return SimpleNamespace(**{kind.__name__: kind for kind in OWN})


@pytest.fixture(scope="session")
def holds():
    """Return a check of a layout on a round site, from the geometry alone."""

    def check(case, x, y):
        places = x + 1j * y
        distances = abs(places[:, None] - places) + 1e9 * np.eye(len(x))
        return (
            np.array_equal(places[case.fixed], (case.x + 1j * case.y)[case.fixed])
            and abs(places - complex(*case.boundary.origin))[~case.fixed].max()
            <= case.boundary.radius + 1e-3
            and distances[~case.fixed].min() >= case.min_spacing - 1e-3
            and all(rule.least(case, x, y) >= -rule.tolerance for rule in case.rules)
        )

    return check


OWN = (KeepOut, KeepOutOfArrays, Ellipse, Noise, Depth, Cables)
