"""Files of costs, and how they replace the parts of a case."""

import numpy as np
import pytest

from openmdao_wflo import InputError, case_from_files, load_case, write_windio

FINANCE = "turbine: 4e6\ndiscount_rate: 0.07\nlifetime: 25\n"
WHOLE = """\
currency: EUR
turbine: 40.6e6          # each
upkeep: 1.25e6
discount_rate: 0.0661
lifetime: 25
price: 115
foundation:
  depth: [15, 20, 25, 30, 35, 40, 50, 70]
  cost: [1.37e6, 1.53e6, 1.72e6, 1.94e6, 2.17e6, 2.43e6, 3.03e6, 4.50e6]
cables:
  - {turbines: 3, cost: 368.9}
  - {turbines: 5, cost: 428.9}
  - {turbines: 7, cost: 737.1}
"""


@pytest.fixture
def with_costs(offshore, saved):
    def build(text, base=offshore, **arguments):
        return case_from_files(base, costs=saved(text, "costs.yaml"), **arguments)

    return build


def test_the_whole_form(with_costs):
    case = with_costs(WHOLE)
    costs, cables = case.costs, case.cables
    assert (costs.turbine, costs.upkeep, costs.price) == (40_600_000, 1_250_000, 115)
    assert (costs.discount_rate, costs.lifetime, costs.currency) == (0.0661, 25, "EUR")
    assert (costs.foundation_depth[-1], costs.foundation[0, -1]) == (70, 4_500_000)
    assert (cables.turbines.tolist(), cables.cost.tolist()) == ([3, 5, 7], [368.9, 428.9, 737.1])
    assert (cables.max_feeders, cables.inside_site, cables.names) == (None, False, None)
    assert case.network.to.tolist() == [-1, -1, 1, -2]
    assert not case.notes


def test_cables_by_power_with_names_and_limits(with_costs):
    text = (
        f"{FINANCE}foundation: 2e6\nmax_feeders: 4\ncables_inside_site: yes\n"
        "cables: [{name: 95, mw: 4.5, cost: 100}, {mw: 9, cost: '1.5e2'}]"
    )
    case = with_costs(text)
    assert (case.cables.power.tolist(), case.cables.cost.tolist()) == ([4.5e6, 9e6], [100, 150])
    assert (case.cables.names, case.cables.inside_site) == (("95", "type 1"), True)
    assert (case.costs.foundation, case.costs.foundation_depth) == (2e6, None)
    assert (case.cables.max_feeders, with_costs(text, max_feeders=2).cables.max_feeders) == (4, 2)


def test_lists_for_each_type(with_costs, offshore):
    mixed = offshore.replace(turbine_types=[offshore.turbine] * 2, types=[0, 1, 1, 0])
    text = (
        FINANCE.replace("4e6", "[4e6, 5e6]")
        + "foundation: {depth: [0, 99], cost: [[1, 2], [3, 4]]}"
    )
    costs = with_costs(text, mixed).costs
    assert (costs.turbine.tolist(), costs.foundation.tolist()) == ([4e6, 5e6], [[1, 2], [3, 4]])
    with pytest.raises(InputError, match="turbine for 2 types of turbine, but the case has 1"):
        with_costs(text)


@pytest.mark.parametrize(
    ("price", "table"),
    [
        ("{directions: [180, 0], values: [50, 70]}", [[70, 70], [50, 50]]),
        ("{speeds: [4, 12], values: [90, 50]}", [[70, 50], [70, 50]]),
        ("{directions: [0, 180], speeds: [8, 12], values: [[1, 2], [3, 4]]}", [[1, 2], [3, 4]]),
    ],
)
def test_a_price_by_direction_and_speed(price, table, with_costs):
    case = with_costs(f"{FINANCE}price: {price}")
    assert case.costs.price.on(case.wind).tolist() == table


def test_without_cables_those_of_the_case_serve_if_they_have_a_cost(with_costs, offshore, tmp_path):
    write_windio(path := tmp_path / "plant.yaml", offshore)
    case = with_costs(FINANCE, path)
    assert (case.cables.cost.tolist(), case.cables.max_feeders) == ([100, 150.1], 3)
    assert "the case's serve" in case.notes[0]
    assert with_costs(f"{FINANCE}cables: []", path).cables is None
    write_windio(path, offshore.replace(costs=None, cables=offshore.cables.replace(cost=None)))
    case = with_costs(FINANCE, path)
    assert (case.cables, case.network) == (None, None)
    assert "have no cost, so no cables are counted" in case.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "costs", "cause"),
    [
        ("capacity: turbines", "capacity: A", FINANCE, "they need the case's cables.*not 'A'"),
        ("x: [100.0]", "x: [here]", WHOLE, "cables need the case's substations.*'here'"),
        ("      depth: e", "      depth: A", WHOLE, "costs need the case's depths.*damaged"),
    ],
)
def test_a_damaged_part_that_the_costs_need_is_an_error(
    old, new, costs, cause, with_costs, offshore, tmp_path
):
    write_windio(path := tmp_path / "plant.yaml", offshore.replace(costs=None, max_depth=None))
    path.write_text(path.read_text().replace(old, new))
    assert load_case(path).notes[0].startswith("Left out")
    with pytest.raises(InputError, match=cause):
        with_costs(costs, path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("- 1", "must be a mapping with the keys"),
        ("turbine: 4e6\nlifetime: 25", "discount_rate is missing"),
        (f"{FINANCE}upkep: 1", "upkep is not a known key. Did you mean upkeep"),
        (f"{FINANCE}OPEX: 1", "Did you mean upkeep"),
        (f"{FINANCE}tax: 0.2", "tax is not a known key. The keys are"),
        (f"{FINANCE}upkeep:", "upkeep has no value"),
        (f"{FINANCE}upkeep: 1,250,000", "upkeep must hold plain numbers"),
        (f"{FINANCE}upkeep: true", "upkeep must hold plain numbers"),
        (f"{FINANCE}upkeep: []", "upkeep must hold plain numbers"),
        (f"{FINANCE}upkeep: -1", "must not be negative"),
        (f"{FINANCE}upkeep: 1{'0' * 400}", "upkeep must"),
        (f"{FINANCE}price: 115 EUR", "price must hold plain numbers"),
        (f"{FINANCE}price: [1, 2]", "price must be a number"),
        (f"{FINANCE}price: {{values: [1, 2]}}", "need directions, speeds or both"),
        (f"{FINANCE}price: {{speed: [4], values: [1]}}", "Did you mean speeds"),
        (f"{FINANCE}lifetime: 30", "lifetime is given twice"),
        (FINANCE.replace("0.07", "7"), "a fraction such as 0.07"),
        (f"{FINANCE}foundation: {{depth: [10, 50], cost: [1]}}", "2 depths, but 1 costs"),
        (f"{FINANCE}foundation: {{cost: [1, 2]}}", "foundation.depth is missing"),
        (f"{FINANCE}cables: {{turbines: 3, cost: 1}}", "must be a list of types"),
        (f"{FINANCE}cables: [{{turbines: 3}}]", r"cables\[0\].cost is missing"),
        (f"{FINANCE}cables: [{{turbines: 3, cost: 368,9}}]", "without commas"),
        (f"{FINANCE}cables: [{{turbines: 2.5, cost: 1}}]", "whole number of turbines"),
        (f"{FINANCE}cables: [{{turbines: 3, cost: 1}}, {{mw: 9, cost: 2}}]", "every cable"),
        (f"{FINANCE}max_feeders: 0", "at least 1"),
        (f"{FINANCE}cables_inside_site: 2", "true or false"),
    ],
)
def test_a_bad_file_is_refused(text, cause, with_costs):
    with pytest.raises(InputError, match=rf"costs\.yaml.*{cause}"):
        with_costs(text)


def test_costs_that_do_not_fit_the_case_are_refused(with_costs, offshore):
    with pytest.raises(InputError, match="span depths of 10 to 30 m, but the site has 20 to 35 m"):
        with_costs(f"{FINANCE}foundation: {{depth: [10, 30], cost: [1, 2]}}")
    with pytest.raises(InputError, match="2 feeders of 1 turbine are too few for 4"):
        with_costs(f"{FINANCE}cables: [{{turbines: 1, cost: 1}}]", max_feeders=1)
    with pytest.raises(InputError, match="max_feeders applies to cables"):
        with_costs(f"{FINANCE}cables: []", max_feeders=1)
    with pytest.raises(InputError, match="give --substations"):
        with_costs(WHOLE, offshore.replace(costs=None, substations=None))


def test_a_base_keeps_its_parts(offshore):
    case = case_from_files(offshore, wake="jensen", min_spacing="3D")
    assert (case.costs, case.depths, case.cables) == (
        offshore.costs,
        offshore.depths,
        offshore.cables,
    )
    assert (case.max_depth, case.substations.tolist()) == (35, [[100, 500], [1000, 0]])
    assert case.network.to.tolist() == [-1, -1, 1, -2]
    assert [rule.name for rule in case.rules] == ["depth", "substation"]


def test_a_network_stays_only_with_its_layout(offshore, saved):
    beside = offshore.replace(
        x=[-900, *offshore.x], y=[0, *offshore.y], external=np.arange(5) == 0
    ).replace(network=type(offshore.network)([0, -1, -1, 2, -2], {3: [(700, 700)]}))
    kept = case_from_files(beside, external=saved("x,y\n3000,0\n3000,900\n"))
    assert (kept.network.to.tolist(), list(kept.network.bends)) == ([-1, -1, 1, -2, 4, 5], [2])
    for changes in ({"num_turbines": 3}, {"substations": saved("x,y\n500,500\n0,900\n")}):
        case = case_from_files(offshore, **changes)
        assert case.network is None
        assert "cable network is left out" in case.notes[-1]
    assert not any("network" in note for note in case_from_files("iea740", num_turbines=9).notes)
