"""A case's substations, cable types and network as the keys of a windIO wind farm."""

import re

from openmdao_wflo.files.balance_of_plant import types_by_turbine
from openmdao_wflo.files.windio.electrical import ARRAY, SUBSTATIONS
from openmdao_wflo.files.windio.section import EXTENSION
from openmdao_wflo.files.windio.turbine_writer import Node
from openmdao_wflo.plant.cables import DEFAULT_SETBACK, Cables
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.network import CableNetwork


def electrical_of(case: Case, network: CableNetwork | None, extras: list[str]) -> Node:
    """Return the keys for those of these parts that there are."""
    farm: Node = {}
    if len(case.substations):
        farm[SUBSTATIONS] = [
            {"electrical_substation": {"coordinates": {"x": [x], "y": [y]}}}
            for x, y in case.substations.tolist()
        ]
    if case.cables is None and network is None:
        return farm
    own: Node = {}
    table: Node = {key: [] for key in ("cable_type", "cross_section", "capacity", "cost")}
    if case.cables is not None:
        table |= _types(case.cables, own, extras)
    edges = [] if network is None else _edges(case, network, own, extras)
    return farm | {ARRAY: {"edges": edges, "cables": table, EXTENSION: own}}


def _types(cables: Cables, own: Node, extras: list[str]) -> Node:
    carried = cables.capacities if cables.power is None else cables.power
    own["capacity"] = "turbines" if cables.power is None else "W"
    extras.append(f"that the cables' capacity is in {own['capacity']}")
    table: Node = {"cable_type": list(range(len(carried))), "capacity": carried.tolist()}
    if cables.cost is not None:
        table["cost"] = cables.cost.tolist()
    if cables.names:
        own["names"] = list(cables.names)
        extras.append("the cables' names")
        if all(re.fullmatch(r"[0-9]+(\.[0-9]+)? ?mm[2²]", name) for name in cables.names):
            table["cross_section"] = [float(name[:-3]) for name in cables.names]
    if cables.max_feeders is not None:
        own["max_feeders"] = cables.max_feeders
        extras.append(f"a limit of {cables.max_feeders} feeders to each substation")
    if cables.inside_site:
        own["inside_site"] = True
        extras.append("that the cables must stay within the site")
    if cables.substation_setback != DEFAULT_SETBACK:
        own["substation_setback"] = cables.substation_setback
        extras.append("the turbines' setback from the substations")
    return table


def _edges(case: Case, network: CableNetwork, own: Node, extras: list[str]) -> list[list[int]]:
    linked, types = network.linked.tolist(), types_by_turbine(case, network)
    if bent := [(k, network.bends[one]) for k, one in enumerate(linked) if one in network.bends]:
        own["bends"] = [
            {"edge": k, "x": at[:, 0].tolist(), "y": at[:, 1].tolist()} for k, at in bent
        ]
        extras.append("the points at which cables turn: they see straight ones")
    return [[one, int(network.to[one]), int(types[one])] for one in linked]
