import numpy as np
import pytest

import openmdao_wflo as wflo


@pytest.fixture
def saved(tmp_path):
    """Save text as a file, with its line ends as given, and return the path."""

    def save(text, name="table.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(text.encode(encoding))
        return path

    return save


@pytest.fixture
def offshore():
    """Four turbines on a square of 1 km, with every part that costs can need."""
    nodes = np.arange(-200.0, 1300, 100)
    return wflo.Case(
        turbine=wflo.load_case("hornsrev-9").turbine,
        wind=wflo.WindResource([0, 180], [8, 12], [[0.25, 0.25], [0.25, 0.25]]),
        boundary=wflo.Site([[(0, 0), (1000, 0), (1000, 1000), (0, 1000)]]),
        x=[100, 400, 400, 900],
        y=[100, 500, 900, 100],
        costs=wflo.Costs(
            turbine=4e6 / 3,
            upkeep=1e5,
            discount_rate=0.07,
            lifetime=25,
            price=80.1,
            foundation=[1e6, 3e6],
            foundation_depth=[10, 50],
        ),
        depths=wflo.Depths(nodes, nodes, 20 + nodes[:, None] / 70 + nodes / 300),
        max_depth=35,
        substations=[(100, 500), (1000, 0)],
        cables=wflo.Cables(turbines=[1, 2], cost=[100, 150.1], max_feeders=3, inside_site=True),
        network=wflo.CableNetwork([-1, -1, 1, -2], {2: [(700, 900), (700, 500 + 1 / 3)]}),
    )
