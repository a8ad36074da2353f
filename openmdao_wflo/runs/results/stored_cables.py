"""A result's cable network, as a folder holds it."""

from pathlib import Path
from typing import Any

import numpy as np

from openmdao_wflo.files.tables.cables import read_cables
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.network import CableNetwork

_HEADER = b"from,to,type,length_m,path"
_RESTATED = "states another"  # as `read_cables` notes a type or a length that is not the network's


def is_cable_table(path: Path) -> bool:
    """Return whether a file has the columns that a result's cables have."""
    try:
        with path.open("rb") as file:
            return file.read(len(_HEADER)) == _HEADER
    except OSError:
        return False


def holds_network(path: Path, case: Case, rounding: float) -> bool:
    """Return whether a table still gives the case's own network, with its bends to so many m."""
    own, notes = case.network, list[str]()
    assert own is not None
    try:
        read = read_cables(path, case, notes=notes)
    except InputError:
        return False
    return (
        np.array_equal(read.to, own.to)
        and {k: len(at) for k, at in read.bends.items()}
        == {k: len(at) for k, at in own.bends.items()}
        and all(abs(at - read.bends[k]).max() <= rounding for k, at in own.bends.items())
        and not any(_RESTATED in note for note in notes)
    )


def network_to_json(network: CableNetwork) -> dict[str, Any]:
    """Return a network as plain values."""
    bends = {str(turbine): points.tolist() for turbine, points in network.bends.items()}
    return {"to": network.to.tolist(), "bends_m": bends}


def network_from_json(values: dict[str, Any]) -> CableNetwork:
    """Undo `network_to_json`."""
    bends = {int(turbine): points for turbine, points in values["bends_m"].items()}
    return CableNetwork(values["to"], bends)
