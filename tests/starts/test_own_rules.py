"""A user's own rules and objective in SMAST, the packing and the repair."""

import autograd.numpy as anp
import numpy as np
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.starts.packing import pack
from openmdao_wflo.starts.repair import made_strict, repair
from openmdao_wflo.starts.smart import smart_layout

IEA16 = wflo.load_case("iea37-16")  # a circle of 1300 m around (0, 0), and 260 m apart
BUILT = IEA16.replace(fixed=np.arange(16) < 3, external=np.arange(16) < 1)
HOUSES = [(1500, 0), (0, -1600)]


@pytest.fixture
def binding(own):
    return {
        "place": [own.KeepOut((1200, 300), 800)],
        "arrays": [own.KeepOutOfArrays((1200, 300), 800)],
        "pair": [own.Ellipse(900, 300, reach=900)],
        "no reach": [own.Ellipse(900, 300)],
        "general": [own.Noise(HOUSES, 43.5)],
        "all": [own.KeepOut((0, 900), 400), own.Ellipse(700, 300), own.Noise(HOUSES, 44.5)],
    }


@pytest.mark.parametrize("base", [IEA16, BUILT], ids=["free", "built"])
@pytest.mark.parametrize("kind", ["place", "arrays", "pair", "no reach", "general", "all"])
def test_smast_and_the_repair_hold_rules_that_bind(base, kind, binding, holds):
    case, without = base.replace(rules=binding[kind]), wflo.smart_start(base)
    assert not holds(case, *without)
    assert holds(case, *smart_layout(case, 0, None, 0)[:2])
    assert holds(case, *smart_layout(case, 100, None, 1)[:2])
    assert holds(case, *repair(case, *without))


def test_a_rule_that_does_not_bind_changes_nothing(own):
    idle = [own.KeepOut((9000, 0), 10), own.Ellipse(200, 100), own.Noise(HOUSES, 90)]
    assert np.array_equal(wflo.smart_start(IEA16.replace(rules=idle)), wflo.smart_start(IEA16))


def test_smast_says_when_it_moved_turbines_for_a_general_rule(binding):
    with pytest.warns(UserWarning, match="then moved them to hold the rule 'noise'"):
        wflo.smart_start(IEA16.replace(rules=binding["general"]))


def test_the_repair_moves_only_what_it_must(own):
    case = IEA16.replace(rules=[own.KeepOut((IEA16.x[0] + 30, IEA16.y[0]), 50)])
    x, y = repair(case, case.x, case.y)
    assert (x[0], y[0]) == pytest.approx((case.x[0] - 20, case.y[0]), abs=0.2)
    assert np.hypot(x - case.x, y - case.y)[1:].max() < 0.2


def test_the_repair_parts_turbines_on_one_spot_where_no_rule_has_a_slope(own, holds):
    case = IEA16.replace(rules=[own.KeepOut((0, 0), 500), own.Ellipse(700, 300)])
    assert holds(case, *repair(case, np.zeros(16), np.zeros(16)))


def test_a_rule_with_no_slope_at_all_is_met():
    class FewInTheEast(wflo.Rule):
        name = "few"

        def margin(self, case, x, y):
            return anp.array([3 - anp.sum(anp.where(x > 0, 1.0, 0.0 * x))])

    x, _, _ = smart_layout(IEA16.replace(rules=[FewInTheEast()]), 0, None, 0)
    assert (x > 0).sum() <= 3


def test_a_strict_layout_needs_no_tolerance_for_a_rule(own):
    rule = own.KeepOut((IEA16.x[0] + 50, IEA16.y[0]), 50.0005)
    case = IEA16.replace(rules=[rule])
    assert -1e-3 < rule.least(case, case.x, case.y) < 0
    x, y = made_strict(case, case.x, case.y)
    assert rule.least(case, x, y) >= 0
    assert np.hypot(x, y).max() <= 1300
    assert np.hypot(x - case.x, y - case.y).max() < 0.01


def test_ellipses_pack_as_densely_as_their_lattice(own, holds):
    # A triangular lattice, stretched: each turbine takes sqrt(3) / 2 x 700 m x 300 m.
    expected = int(np.pi * 1300**2 / (np.sqrt(3) / 2 * 700 * 300))
    case = IEA16.replace(num_turbines=expected + 3, rules=[own.Ellipse(700, 300, reach=700)])
    assert len(pack(case, np.random.default_rng(0), lambda: False)) >= expected + 3
    assert holds(case, *smart_layout(case, 0, None, 0)[:2])


@pytest.mark.parametrize(
    ("kind", "arguments", "name"),
    [
        ("KeepOut", ((0, 0), 1400), "keep_out"),
        ("Ellipse", (3000, 1500), "ellipse"),
        ("Noise", (HOUSES, 20), "noise"),
    ],
)
def test_a_rule_that_cannot_be_met_is_named(own, kind, arguments, name):
    class Idle(own.KeepOut):
        name = "idle"

    case = IEA16.replace(num_turbines=8, rules=[Idle((9000, 0), 1), getattr(own, kind)(*arguments)])
    with pytest.raises(wflo.InputError, match=f"holds the rule '{name}'. .*'{name}' is broken by"):
        wflo.smart_start(case)


def test_smast_weighs_the_cost_of_a_place(own):
    case = IEA16.replace(num_turbines=8)
    objective = own.Depth(price=5.0)
    layouts = wflo.smart_start(case), wflo.smart_start(case, objective=objective)
    plain, aware = (objective.value(case, x, y, wflo.aep(case, x, y)) for x, y in layouts)
    assert layouts[1][0].max() < 0
    assert aware > plain + 10


def test_an_objective_that_fails_for_close_turbines_still_gets_a_start(holds):
    class Fussy(wflo.Objective):
        name, sense = "fussy", "maximize"

        def value(self, case, x, y, aep):
            return aep + anp.log(anp.var(x) - 100.0)

    assert holds(IEA16, *wflo.smart_start(IEA16, objective=Fussy()))
