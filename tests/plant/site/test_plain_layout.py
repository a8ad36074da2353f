import numpy as np
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.plant.case import is_on_lattice

IEA16 = wflo.load_case("iea37-16")
PADS = [
    5 * np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) + (1300 * n + 500, 977 * (n % 5))
    for n in range(12)
]


def test_tiny_pads_far_apart_take_a_number_of_turbines():
    case = IEA16.replace(boundary=wflo.Site(PADS), num_turbines=12)
    assert sorted(case.x // 1300) == list(range(12))
    assert wflo.optimize(case).feasible


@pytest.mark.parametrize("site", [IEA16.boundary, wflo.Site(PADS)], ids=["circle", "pads"])
def test_a_plain_layout_is_told_from_a_given_one_without_a_search(site, monkeypatch):
    plain = IEA16.replace(boundary=site, num_turbines=12)
    assert is_on_lattice(plain)
    monkeypatch.setattr(wflo.Site, "grid", None)
    monkeypatch.setattr(wflo.Circle, "grid", None)
    assert not is_on_lattice(plain.replace(x=plain.x + 0.3))
