import numpy as np
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.plant.case import is_on_lattice
from openmdao_wflo.plant.fleet import farm_mw, with_fleet


@pytest.fixture(scope="module")
def case():
    """A fixed turbine, two that move, and an external one."""
    base = wflo.load_case("iea37-16")
    return base.replace(
        turbine_types=[base.turbine, wflo.load_case("hornsrev-9").turbine],
        types=[1, 0, 1, 0],
        x=[0, 500, -500, 3000],
        y=[0, 10, 20, 30],
        fixed=[True, False, False, True],
        external=[False, False, False, True],
        names=["built", "a", "b", "neighbour"],
    )


def test_the_same_fleet_is_the_same_case(case):
    assert with_fleet(case, [0, 1]) is case


@pytest.mark.parametrize("types", [[], [1, 0], [1, 1, 0]])
def test_fixed_and_external_turbines_follow_the_new_ones(case, types):
    new, count = with_fleet(case, types), len(types)
    assert new.types.tolist() == [*types, 1, 0]
    assert new.fixed.tolist() == [False] * count + [True, True]
    assert np.flatnonzero(new.external).tolist() == [count + 1]
    assert (new.x[count:].tolist(), new.y[count:].tolist()) == ([0, 3000], [0, 30])
    assert new.names == ("",) * count + ("built", "neighbour")
    assert is_on_lattice(new) == bool(count)


def test_the_cables_of_the_old_layout_are_dropped():
    new = with_fleet(wflo.load_case("iea740"), [0] * 60)
    assert (new.num_turbines, new.network) == (60, None)


def test_the_iea_740_plant_has_740_mw():
    assert farm_mw(wflo.load_case("iea740")) == 740


def test_an_unknown_type_is_refused(case):
    with pytest.raises(wflo.InputError, match="from 0 to 1"):
        with_fleet(case, [2])
