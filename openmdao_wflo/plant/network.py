"""Which cable joins which turbines."""

from collections.abc import Iterable, Mapping, Sized
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from openmdao_wflo.plant.cables import Integers
from openmdao_wflo.plant.checks import Floats, InputError, finite_array, same_length, set_frozen


@dataclass(frozen=True, eq=False, init=False, repr=False)
class CableNetwork:
    """A tree of cables to each substation. Its lengths and types follow from a case and a layout.

    Parameters
    ----------
    to : array_like of int
        Where each turbine's cable leads, on its way to a substation: to a turbine's place in the
        layout, from 0, or to a substation, which are -1, -2 and so on. An external turbine has no
        cable, and leads to itself.
    bends : mapping, optional
        For a turbine whose cable is not straight: the points at which it turns, in order from that
        turbine, as an (n, 2) array of eastings and northings in m.

    Notes
    -----
    Each argument is an attribute too, which cannot be changed.
    """

    to: Integers
    bends: dict[int, Floats]

    def __init__(self, to: ArrayLike, bends: Mapping[int, ArrayLike] | None = None) -> None:
        ends = finite_array("to", to)
        if not len(ends):
            raise InputError("to must hold at least one turbine")
        if (ends % 1).any() or (ends >= len(ends)).any() or (ends < -1e9).any():
            raise InputError(
                f"to must hold whole numbers: turbines from 0 to {len(ends) - 1}, or substations"
                " from -1 down"
            )
        turns = {}
        for turbine, given in (bends or {}).items():
            if len(points := _points(f"bends[{turbine}]", given)):
                if not 0 <= turbine < len(ends) or ends[int(turbine)] == turbine:
                    raise InputError(f"bends[{turbine}] must be of a turbine that has a cable")
                points.flags.writeable, turns[int(turbine)] = False, points
        set_frozen(self, to=ends.astype(np.int64), bends=turns)
        last = np.where(self.to < 0, np.arange(len(ends)), self.to)
        for _ in range(len(ends).bit_length()):
            last = last[last]
        for turbine in self.linked[self.to[last[self.linked]] >= 0][:1]:
            raise InputError(f"the cables from turbine {turbine} do not lead to a substation")

    @classmethod
    def from_links(
        cls, count: int, links: Iterable[tuple[int, int]], bends: Iterable[ArrayLike] | None = None
    ) -> "CableNetwork":
        """Build a network from its links, each of which may be given in either direction.

        Parameters
        ----------
        count : int
            How many turbines the layout has.
        links : iterable of (int, int)
            The two ends of each cable, numbered as in `to`.
        bends : iterable of array_like, optional
            For each link, the points in m at which it turns, in order from its first end.

        Returns
        -------
        CableNetwork
        """
        ends = finite_array("links", list(links) or np.empty((0, 2)), 2)
        if ends.shape[1] != 2 or (ends % 1).any():
            raise InputError("links must hold the two ends of each cable, as whole numbers")
        pairs = [(int(one), int(other)) for one, other in ends.tolist()]
        turns = [_points("bends", each) for each in ([()] * len(pairs) if bends is None else bends)]
        same_length(links=pairs, bends=turns)
        joined: dict[int, list[tuple[int, int]]] = {}
        for link, (one, other) in enumerate(pairs):
            if max(one, other) >= count or max(one, other) < 0:
                raise InputError(
                    f"the cable from {one} to {other} must have a turbine from 0 to {count - 1} at"
                    " one end, and such a turbine or a substation at the other"
                )
            joined.setdefault(one, []).append((other, link))
            joined.setdefault(other, []).append((one, link))
        to, found, used = np.arange(count), {}, set()
        reached = [node for node in joined if node < 0]
        for node in reached:
            for other, link in joined[node]:
                if link in used:
                    continue
                if other < 0 or to[other] != other or other == node:
                    raise InputError(f"the cable from {node} to {other} closes a ring")
                to[other], found[other] = node, turns[link][:: 1 if pairs[link][0] == other else -1]
                used.add(link)
                reached.append(other)
        for link in sorted(set(range(len(pairs))) - used)[:1]:
            raise InputError(f"the cable from {pairs[link][0]} does not lead to a substation")
        return cls(to, found)

    @property
    def linked(self) -> Integers:
        """The turbines that have a cable, in order."""
        return np.flatnonzero(self.to != np.arange(len(self.to)))

    def loads(self, demands: Integers) -> Integers:
        """Return what each turbine's cable carries, from each turbine's own load.

        :meta private:
        """
        loads, at = np.zeros(len(self.to), np.int64), self.linked
        carried = demands[at]
        while len(at):
            np.add.at(loads, at, carried)
            onward = self.to[at] >= 0
            at, carried = self.to[at[onward]], carried[onward]
        return loads

    def paths(self, x: Floats, y: Floats, substations: Floats) -> list[Floats]:
        """Return the points of each cable, in the order of `linked`.

        Parameters
        ----------
        x, y : ndarray
            The layout, in m.
        substations : ndarray
            Those of the case: rows of an easting and a northing, in m.

        Returns
        -------
        list of ndarray
            Each of shape (points, 2) in m, from its turbine on.
        """
        nodes = np.concatenate([np.column_stack([x, y]), substations[::-1]])
        return [
            np.vstack([nodes[one], *self.bends.get(one, ()), nodes[self.to[one]]])
            for one in self.linked
        ]

    def __repr__(self) -> str:
        return f"<CableNetwork: {len(self.linked)} cables, {(self.to < 0).sum()} of them feeders>"


def _points(field: str, given: ArrayLike) -> Floats:
    if isinstance(given, Sized) and not len(given):
        return np.empty((0, 2))
    points = finite_array(field, given, 2)
    if points.shape[1] != 2:
        raise InputError(f"{field} must hold rows (x, y), but its shape is {points.shape}")
    return points
