"""A case's costs, depths, substations and cables, with those of files in place of its own."""

import numpy as np

from openmdao_wflo.files.balance_of_plant import BalanceOfPlant
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.network import CableNetwork


def carried_network(found: BalanceOfPlant, base: Case, case: Case) -> bool:
    """Give `found` the network of `base` as `case` numbers it. Return whether it still fits."""
    network, old, new = found.network, ~base.external, np.flatnonzero(~case.external)
    assert network is not None
    if not (np.array_equal(base.x[old], case.x[new]) and np.array_equal(base.y[old], case.y[new])):
        found.network = None
        return False
    places, to = np.zeros(len(old), np.int64), np.arange(case.num_turbines)
    places[old] = new
    to[new] = np.where(network.to < 0, network.to, places[network.to.clip(0)])[old]
    found.network = CableNetwork(to, {places[one]: at for one, at in network.bends.items()})
    if found.stated_types is not None:
        stated, found.stated_types = found.stated_types, np.full(len(to), -1)
        found.stated_types[new] = stated[old]
    return True
