"""The substations, the cable types and the network of windIO's wind farms."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from openmdao_wflo.files.windio.section import EXTENSION, Section
from openmdao_wflo.plant.balance_of_plant import checked_substations
from openmdao_wflo.plant.cables import DEFAULT_SETBACK, Cables, Integers
from openmdao_wflo.plant.checks import Floats, InputError, one_of
from openmdao_wflo.plant.network import CableNetwork

SUBSTATIONS, ARRAY = "electrical_substations", "electrical_collection_array"

_MOST_TURBINES = 30  # on one cable; a larger capacity is more likely in MW or in A


def substation_places(farm: Section) -> list[Section]:
    """Return the ``coordinates`` of a farm's substations, as windIO 1 or 2 has them."""
    items = farm.sections(SUBSTATIONS) if SUBSTATIONS in farm else []
    inner = "electrical_substation"
    return [(one.section(inner) if inner in one else one).section("coordinates") for one in items]


def points_of(places: Sequence[Section]) -> Floats:
    """Return the rows (x, y) in m of all the `places`."""
    return np.vstack([np.empty((0, 2)), *(np.column_stack(at.columns("x", "y")) for at in places)])


def substations_from(farms: Sequence[Section]) -> Floats:
    """Return the substations of all the farms. One that two farms share counts once."""
    points = points_of([place for farm in farms for place in substation_places(farm)])
    return checked_substations(list(dict.fromkeys(map(tuple, points.tolist()))))


def cables_from(arrays: Sequence[Section], notes: list[str]) -> Cables | None:
    """Return the cable types, on which the farms' collection `arrays` must agree."""
    found = [_cables(array, notes) for array in arrays if "cables" in array]
    for other in found[1:]:
        if not all(map(np.array_equal, found[0].values(), other.values())):
            raise InputError("the wind farms list different cables")
    return Cables(**found[0]) if found and found[0] else None


def _cables(array: Section, notes: list[str]) -> dict[str, Any]:
    """Return the arguments of `Cables`, or none if no type is listed."""
    table, own = array.section("cables"), array.optional(EXTENSION)
    labels, sizes = table.items("cable_type"), table.items("cross_section")
    key = "turbines_supplied" if "turbines_supplied" in table else "capacity"
    (carried,) = table.columns(key)
    costs = table.columns("cost")[0] if table.items("cost") else None
    if not len(carried):
        return {}
    unit = one_of(own.name("capacity"), own.get("capacity", "turbines"), ("turbines", "W"))
    names = own.items("names")
    if key == "capacity" and "capacity" not in own:
        if (carried % 1).any() or carried.max() > _MOST_TURBINES:
            raise InputError(
                f"{table.name(key)} has no unit in windIO, and {carried.max():g} is hardly a"
                " number of turbines. Add turbines_supplied"
            )
        notes.append("The cables' capacity is read as a number of turbines.")
    if EXTENSION not in array:
        names = labels if any(isinstance(one, str) for one in labels) else []
        names = names or [f"{size} mm2" for size in sizes]
    return {
        "turbines": carried if unit == "turbines" else None,
        "power": carried if unit == "W" else None,
        "cost": costs,
        "names": names or None,
        "max_feeders": own.get("max_feeders"),
        "inside_site": own.flag("inside_site"),
        "substation_setback": own.get("substation_setback", DEFAULT_SETBACK),
    }


def network_from(
    farms: Sequence[Section], layouts: Sequence[Floats], substations: Floats, notes: list[str]
) -> tuple[CableNetwork, Integers] | None:
    """Return the network of all the farms, and the type that each turbine's cable states, or -1.

    Each of the `layouts` holds a farm's turbines as rows (x, y) in m.
    """
    links: list[tuple[int, int]] = []
    bends: list[Floats] = []
    types: list[int] = []
    start, numbers = 0, {tuple(at): -1 - k for k, at in enumerate(substations.tolist())}
    for farm, turbines in zip(farms, layouts, strict=True):
        array = farm.optional(ARRAY)
        if edges := array.items("edges"):
            own = points_of(substation_places(farm))
            ends = _ends(array, edges, turbines, own, notes)
            nodes = [*range(start, start + len(turbines))]
            nodes += [numbers[tuple(at)] for at in own[::-1].tolist()]
            links += [(nodes[one], nodes[other]) for one, other in ends]
            bends += _bends(array.optional(EXTENSION), len(edges))
            types += _types(array, edges)
        start += len(turbines)
    if not links:
        return None
    network, stated = CableNetwork.from_links(start, links, bends), np.full(start, -1)
    for (one, other), kind in zip(links, types, strict=True):
        stated[one if one >= 0 and network.to[one] == other else other] = kind
    return network, stated


def _ends(
    array: Section, edges: list[Any], turbines: Floats, substations: Floats, notes: list[str]
) -> Integers:
    """Return each edge's two ends, with the farm's own substations as -1, -2 and so on."""
    count, roots = len(turbines), len(substations)
    for index, edge in enumerate(edges):
        is_edge = isinstance(edge, list) and len(edge) in (2, 3)
        if not is_edge or not all(end in range(-roots, count + roots) for end in edge[:2]):
            raise InputError(
                f"{array.name('edges')}[{index}] is {str(edge)[:40]}, but must be [from, to, type]"
                f" among {count} turbines from 0 and {roots} substation(s) from -1 down"
            )
    ends = np.array([edge[:2] for edge in edges], np.int64)
    if ends.max() >= count:
        if ends.min() < 0:
            raise InputError(f"{array.name('edges')} names turbine {ends.max()}, of {count} from 0")
        notes.append(f"The nodes from {count} on in {array.name('edges')} are read as substations.")
        return np.where(ends < count, ends, count - 1 - ends)
    # windIO does not say which substation is -1, and some tools count back from the last.
    turned = np.where(ends < 0, -1 - roots - ends, ends)
    nodes = np.vstack([turbines, substations[::-1]])
    usual, other = (np.hypot(*(nodes[at[:, 0]] - nodes[at[:, 1]]).T).sum() for at in (ends, turned))
    if other < usual and EXTENSION not in array:
        notes.append(f"In {array.name('edges')}, -1 is read as the last substation: it is nearer.")
        return turned
    return ends


def _types(array: Section, edges: list[Any]) -> list[int]:
    table = array.values.get("cables")
    labels = table.get("cable_type") if isinstance(table, dict) else None
    if not isinstance(labels, list) or not labels:
        return [-1] * len(edges)
    for edge in edges:
        if edge[2:] and edge[2] not in labels and edge[2] not in range(len(labels)):
            raise InputError(f"the edge {edge} has a type that cable_type does not list")
    return [
        -1 if not edge[2:] else labels.index(edge[2]) if edge[2] in labels else int(edge[2])
        for edge in edges
    ]


def _bends(own: Section, count: int) -> list[Floats]:
    bends = [np.empty((0, 2))] * count
    for bend in own.sections("bends") if "bends" in own else ():
        if bend["edge"] not in range(count):
            raise InputError(f"{bend.name('edge')} must be a place in edges, from 0 to {count - 1}")
        bends[int(bend["edge"])] = points_of([bend])
    return bends
