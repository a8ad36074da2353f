import numpy as np
import pytest

from openmdao_wflo import CableNetwork, InputError


def test_links_in_any_direction_lead_to_their_substations():
    links = np.array([(-2, 3), (1, 0), (1, -1), (1, 4)])
    bends = [[], [(1, 1), (2, 2)], [(5, 5)], []]
    network = CableNetwork.from_links(5, links, bends)
    assert (network.to.tolist(), network.linked.tolist()) == ([1, -1, 2, -2, 1], [0, 1, 3, 4])
    assert network.loads(np.array([1, 10, 100, 1000, 5])).tolist() == [1, 16, 0, 1000, 5]
    paths = network.paths(np.arange(5.0) * 10, np.zeros(5), np.array([(7, 8), (9, 9)]))
    assert [path.tolist() for path in paths[:3]] == [
        [[0, 0], [2, 2], [1, 1], [10, 0]],
        [[10, 0], [5, 5], [7, 8]],
        [[30, 0], [9, 9]],
    ]


@pytest.mark.parametrize("count", [1, 2, 7, 8, 9, 300])
def test_a_long_string_carries_all_its_turbines(count):
    network = CableNetwork(np.arange(count) - 1)
    assert network.loads(np.ones(count, int)).tolist() == list(range(count, 0, -1))


def test_bends_may_be_empty_or_an_array_and_cannot_be_changed():
    assert CableNetwork([-1], {0: []}).bends == {}
    network = CableNetwork.from_links(2, [(0, -1), (1, 0)], np.ones((2, 1, 2)))
    assert not network.bends[1].flags.writeable


@pytest.mark.parametrize(
    ("to", "bends", "cause"),
    [
        ([1, 2, 0, -1], None, "from turbine 0 do not lead"),
        ([0, 0], None, "from turbine 1 do not lead"),
        ([-1, 2], None, "from 0 to 1"),
        ([-1, 0.5], None, "whole numbers"),
        ([], None, "at least one"),
        ([-1, 0], {2: [(1, 1)]}, "must be of a turbine"),
        ([-1, 1], {1: [(1, 1)]}, "must be of a turbine"),
        ([-1, 0], {1: [(1, 1, 1)]}, r"rows \(x, y\)"),
    ],
)
def test_bad_networks(to, bends, cause):
    with pytest.raises(InputError, match=cause):
        CableNetwork(to, bends)


@pytest.mark.parametrize(
    ("links", "bends", "cause"),
    [
        ([(0, -1), (0, -2)], None, "closes a ring"),
        ([(0, -1), (0, 1), (1, 0)], None, "closes a ring"),
        ([(0, -1), (0, 0)], None, "closes a ring"),
        ([(0, 1)], None, "does not lead"),
        ([(-1, -2)], None, "must have a turbine"),
        ([(2, -1)], None, "must have a turbine"),
        ([(0.5, -1)], None, "whole numbers"),
        ([(0, -1, 2)], None, "two ends"),
        ([(0, -1), (1, 0)], [[]], "same length"),
        ([(0, -1)], [[(1, 2, 3)]], r"rows \(x, y\)"),
    ],
)
def test_bad_links(links, bends, cause):
    with pytest.raises(InputError, match=cause):
        CableNetwork.from_links(2, links, bends)
