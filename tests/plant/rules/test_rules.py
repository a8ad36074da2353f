"""The three kinds of rule, in a case and in the feasibility check."""

import pickle
import re

import autograd.numpy as anp
import numpy as np
import pytest

import openmdao_wflo as wflo
from openmdao_wflo.plant.rules.case_rules import all_rules, typical_slope

X, Y = np.array([0.0, 300.0, 300.0, -600.0]), np.array([0.0, 0.0, 400.0, 800.0])
CASE = wflo.load_case("iea37-16").replace(x=X, y=Y)  # a circle of 1300 m, and 260 m apart


class East(wflo.TurbineRule):
    name, units = "east", "km"

    def formula(self, x, y):
        return (x + 100) / 1000


class Lane(wflo.PairRule):
    """Differs between the two turbines of a pair."""

    name, units = "lane", "m"

    def formula(self, east, north):
        return anp.sqrt(east**2 + north**2) + 0.5 * east - 200


class Middle(wflo.Rule):
    name = "middle"

    def margin(self, case, x, y):
        return anp.array([anp.mean(x) + 10, 250 - anp.mean(y)])


def made(kind, **members):
    return type("Own", (kind,), members)()


def test_a_case_keeps_its_rules():
    case = CASE.replace(rules=[East(), Lane()])
    for kept in case.replace(num_turbines=9), pickle.loads(pickle.dumps(case)):
        assert [rule.name for rule in all_rules(kept)] == ["boundary", "spacing", "east", "lane"]
    assert case.replace(rules=[]).rules == CASE.rules == ()


def test_margins_leave_out_what_cannot_move():
    case = CASE.replace(fixed=[True, True, False, False], rules=[East(), Lane()])
    site, spacing, east, lane = (rule.margin(case, X, Y) for rule in all_rules(case))
    distances = np.array([500, 1000, 400, np.hypot(900, 800), np.hypot(900, 400)])
    assert site == pytest.approx([800, 300])
    assert spacing == pytest.approx(distances - 260)
    assert east == pytest.approx([0.4, -0.5])
    assert lane == pytest.approx(distances - [150, 300, 0, 450, 450] - 200, abs=1e-5)


@pytest.mark.parametrize("fixed", [[0, 0, 0, 0], [1, 0, 1, 0]])
def test_slopes_match_finite_differences_within_their_sparsity(fixed):
    case = CASE.replace(fixed=fixed, rules=[East(), Lane(), Middle()])
    layout = np.array([X, Y]) + np.random.default_rng(0).normal(0, 20, (2, 4))
    for rule in all_rules(case):
        steps = 1e-3 * np.eye(8).reshape(8, 2, 4)
        wanted = [
            rule.margin(case, *layout + step) - rule.margin(case, *layout - step) for step in steps
        ]
        by_x, by_y = (part.toarray() for part in rule.slopes(case, *layout))
        assert np.hstack([by_x, by_y]) == pytest.approx(np.transpose(wanted) / 2e-3, abs=1e-6)
        if places := rule.sparsity(case):
            by_x[places] = 0
            assert not by_x.any()


@pytest.mark.parametrize(
    ("rule", "allowed", "refused"),
    [
        (East(), (-90, 0), (-110, 0)),
        (Lane(), (-110, 0), (-90, 0)),
        (Middle(), (0, -300), (-50, -300)),
    ],
)
def test_the_test_of_one_move(rule, allowed, refused):
    x, y = X.copy(), Y.copy()
    assert rule.allows(CASE, x, y, 0, *allowed)
    assert not rule.allows(CASE, x, y, 0, *refused)
    assert np.array_equal([x, y], [X, Y])


def test_the_check_says_which_rule_is_broken_where_and_by_how_much():
    case = CASE.replace(rules=[East(), Lane(), Middle()], min_spacing=350)
    check = wflo.check_layout(case, X, Y)
    assert not check.feasible
    assert check.broken == pytest.approx({"spacing": 50, "east": 0.5, "lane": 50, "middle": 50})
    assert (check.min_spacing, check.outside, check.fixed_moved) == (300, 0, 0)
    assert "'spacing' is broken by 50 m between turbines 0 and 1" in check.message
    assert "'east' is broken by 0.5 km at turbine 3" in check.message
    assert "'middle' is broken by 50 in entry 1" in check.message


def test_the_check_allows_each_rule_its_tolerance():
    check = wflo.check_layout(CASE.replace(rules=[made(East, tolerance=0.51)]), X, Y)
    assert (check.feasible, check.broken, check.message) == (True, {}, "")
    assert not wflo.check_layout(CASE.replace(rules=[made(East, tolerance=0.49)]), X, Y).feasible


def test_the_check_names_the_site_and_a_fixed_turbine_that_moved():
    check = wflo.check_layout(CASE.replace(fixed=[1, 0, 0, 0]), X * 2 + 3, Y * 2 - 4)
    assert check.broken == pytest.approx({"boundary": 695})
    assert check.message.endswith("at turbine 3, and a fixed turbine is 5 m from its place")


def test_a_typical_slope_turns_a_margin_into_metres():
    assert typical_slope(East(), CASE) == pytest.approx(1e-3)
    assert typical_slope(Middle(), CASE) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (East(), "must be a list of Rules, not East"),
        ([East], r"write East\(\)"),
        ([abs], "must hold Rules"),
        ([East(), East()], "already has a rule named 'east'"),
        ([made(East, name="spacing")], "already has a rule named 'spacing'"),
        ([made(East, name="far east")], "Own needs a name of letters"),
        ([made(wflo.TurbineRule, formula=East.formula)], "Own needs a name"),
        ([made(East, units=1)], "units of the rule 'east' must be text"),
        ([made(East, tolerance=0)], "tolerance of the rule 'east' must be above 0"),
        ([made(East, formula=lambda _, x, y: x > 0)], "'east' must be real numbers, not True or"),
        ([made(East, formula=lambda _, x, y: x * np.nan)], "'east' must be finite, not nan"),
        ([made(East, formula=lambda _, x, y: anp.sum(x))], "'east' must have the shape"),
        ([made(East, formula=lambda _, x, y: x - anp.mean(x))], "'east' must follow from its own"),
        (
            [made(East, formula=lambda _, x, y: np.interp(x, [0, 1], [0, 1]))],
            "autograd cannot differentiate the rule 'east' .* in the method formula_slopes",
        ),
        ([made(Lane, reach=300)], "reach of the rule 'lane' is 300 m, but a pair that is 3"),
        ([made(Lane, reach=-1)], "reach of the rule 'lane' must be above 0"),
        ([made(Middle, margin=lambda _, case, x, y: x[None])], "'middle' must be an array of one"),
        ([made(East, margin=400)], "attribute 'margin' of the rule 'east' hides the method"),
        ([made(Lane, probes=[1, 2])], "attribute 'probes' of the rule 'lane' hides the method"),
        ([made(Middle, check=lambda _: True)], "method 'check' of the rule 'middle' hides one"),
        ([made(East, slopes=lambda *_: 0)], "'slopes' of the rule 'east' .* formula_slopes"),
        ([made(East, label=400)], "label of the rule 'east' must be text"),
        ([made(East, formula_slopes=lambda _, x, y: x)], "'east' must return two derivatives"),
        ([made(East, formula_slopes=lambda _, x, y: (x / 0, y))], "'east' is not finite at most"),
        ([made(Middle, margin=lambda *_: None)], "'middle' must be real numbers, not NoneType"),
        ([made(Middle, margin=lambda *_: np.ones(2))], "cannot differentiate the rule 'middle'"),
        ([made(Middle, slopes=lambda *_: np.ones((2, 3, 4)))], "2 margins, but 3 rows of slopes"),
        ([made(Middle, slopes=lambda *_: np.ones((2, 2, 5)))], "column for each of the 4 turbines"),
    ],
)
def test_a_bad_rule_is_refused_by_name(rules, message):
    with pytest.raises(wflo.InputError, match=message):
        CASE.replace(rules=rules)


def test_a_rule_in_plain_numpy_serves_with_slopes_of_its_own():
    rule = made(
        Middle,
        margin=lambda _, case, x, y: np.interp(x, [-1e4, 1e4], [-1e4, 1e4]),
        slopes=lambda *_: (np.eye(4), np.zeros((4, 4))),
    )
    assert wflo.check_layout(CASE.replace(rules=[rule]), X, Y).broken == {"middle": 600}


def test_an_instance_may_set_its_label_but_not_hide_a_method():
    rule = East()
    rule.label = "the county line"
    message = wflo.check_layout(CASE.replace(rules=[rule]), X, Y).message
    assert message == "the county line is broken by 0.5 km at turbine 3"
    rule.worst = 400
    with pytest.raises(wflo.InputError, match="attribute 'worst' of the rule 'east' hides"):
        CASE.replace(rules=[rule])


def dense_slopes(rule, case=CASE):
    parts = rule.checked_slopes(case.replace(rules=[rule]), X, Y)
    return np.hstack([part.toarray() for part in parts])


def test_a_formula_in_plain_numpy_serves_with_slopes_of_its_own():
    def table(values):
        return np.interp(values, [-1e5, 1e5], [-1e5, 1e5])

    def lane_slopes(_, east, north):
        return east / np.hypot(east, north) + 0.5, north / np.hypot(east, north)

    east = made(
        East, formula=lambda _, x, y: table(x + 100) / 1000, formula_slopes=lambda *_: (1e-3, 0)
    )
    lane = made(Lane, formula=lambda *at: table(Lane.formula(*at)), formula_slopes=lane_slopes)
    assert dense_slopes(east) == pytest.approx(dense_slopes(East()))
    assert dense_slopes(lane) == pytest.approx(dense_slopes(Lane()))


@pytest.mark.parametrize("own", [{}, {"slopes": lambda *_: (np.full(4, 0.25), np.zeros(4))}])
def test_a_margin_may_be_one_number(own):
    rule = made(Middle, margin=lambda _, case, x, y: anp.mean(x) - 30, **own)
    assert wflo.check_layout(CASE.replace(rules=[rule]), X, Y).broken == {"middle": 30}
    assert dense_slopes(rule).tolist() == [[0.25] * 4 + [0] * 4]


def test_the_tip_of_a_cone_has_no_slope_and_leaves_the_other_slopes():
    def margin(_, case, x, y):
        return anp.append(100 - anp.sqrt((x - case.x) ** 2 + (y - case.y) ** 2), 3 * x[:1])

    rule, wanted = made(Middle, margin=margin), np.zeros((5, 8))
    wanted[4, 0] = 3
    assert np.array_equal(dense_slopes(rule), wanted)
    some = rule.row_slopes(CASE, np.array([X, Y]), np.array([4, 1]))
    assert np.array_equal(some.toarray(), wanted[[4, 1]])


@pytest.mark.parametrize(
    ("kind", "member"),
    [
        (Lane, {"formula": lambda _, east, north: 1 / 900**2 - 1 / (east**2 + north**2)}),
        (East, {"formula": lambda _, x, y: 1e-7 * x}),
        (Middle, {"margin": lambda _, case, x, y: 5e-6 - anp.sum(1 / ((x - 1400) ** 2 + y**2))}),
    ],
)
def test_a_tiny_margin_needs_a_tolerance_and_the_suggested_one_serves(kind, member):
    layout = np.array([1300.0, 1300.0, -500.0]), np.array([0.0, 600.0, 0.0])
    with pytest.raises(wflo.InputError, match=f"rule '{kind.name}' changes by only") as error:
        CASE.replace(rules=[made(kind, **member)])
    suggested = float(re.search(r"tolerance = (\S+),", str(error.value))[1])
    for tolerance, is_broken in ((suggested, True), (0.001, False)):
        case = CASE.replace(rules=[made(kind, tolerance=tolerance, **member)])
        assert (kind.name in wflo.check_layout(case, *layout).broken) == is_broken


@pytest.mark.parametrize(
    "rule",
    [
        made(East, formula=lambda _, x, y: 0.5 - anp.exp(-((x - 40) ** 2 + y**2) / 20**2)),
        made(Middle, margin=lambda _, case, x, y: 1 - ((x - X - 1e-3) ** 2 + (y - Y) ** 2) / 1e4),
    ],
)
def test_a_margin_that_is_flat_away_from_its_limit_keeps_the_default_tolerance(rule):
    assert wflo.check_layout(CASE.replace(rules=[rule]), X, Y).feasible
