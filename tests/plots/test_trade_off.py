"""Energy against cost."""

import numpy as np
import pytest

import openmdao_wflo as wflo

RECOVERY = 0.1  # no interest, over ten years
COSTS = wflo.Costs(turbine=5e6, upkeep=1e5, discount_rate=0, lifetime=10, currency="$")


@pytest.fixture
def lone(row):
    """One turbine that yields 17.52 GWh."""
    return row.replace(x=row.x[2:], y=row.y[2:], fixed=None, costs=COSTS)


def points_of(figure):
    return {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}


def assert_lines_hold(figure, upkeep):
    (lines,) = figure.axes[0].collections
    drawn = [
        (level, path.vertices) for level, path in zip(lines.levels, lines.get_paths(), strict=True)
    ]
    assert sum(len(vertices) > 0 for _, vertices in drawn) >= 3
    for level, (millions, aep) in ((level, vertices.T) for level, vertices in drawn):
        assert (RECOVERY * 1e6 * millions + upkeep) / (1e3 * aep) == pytest.approx(level, rel=1e-3)


def test_designs_stand_at_their_investment_and_energy(lone):
    outside = lone.replace(y=lone.y + 900, costs=COSTS.replace(foundation=1e6))
    figure = wflo.plot_trade_off({"_a": lone, "b": outside})
    assert points_of(figure) == {
        r"_a: 34.25 \$/MWh": pytest.approx(np.array([[5, 17.52]])),
        r"b: 39.95 \$/MWh, infeasible": pytest.approx(np.array([[6, 17.52]])),
    }
    assert len(figure.legends[0].texts) == 2
    assert_lines_hold(figure, 1e5)


def test_with_more_turbines_the_upkeep_counts_too(lone):
    pair = lone.replace(x=[lone.x[0]] * 2, y=lone.y + np.array([-300, 300]))
    figure = wflo.plot_trade_off([lone, pair])
    assert np.vstack(list(points_of(figure).values()))[:, 0] == pytest.approx([6, 12])
    assert "upkeep" in figure.axes[0].get_xlabel()
    assert_lines_hold(figure, 0)


def test_a_campaign_shows_its_other_starts(row):
    case = row.replace(costs=COSTS)
    campaign = wflo.multi_start(
        case, 3, workers=1, objective="lcoe", init="random", max_iterations=1
    )
    best, others = points_of(wflo.plot_trade_off(campaign)).values()
    assert [*best[:, 0], *others[:, 0]] == pytest.approx([12] * 3)
    assert sorted([*best[:, 1], *others[:, 1]]) == pytest.approx(
        sorted(s.aep for s in campaign.starts)
    )


def test_refusals(row, lone):
    for designs, message in [
        ([], "empty"),
        ([3], "results, campaigns or cases"),
        (row, "row has no costs"),
        ([lone, lone.replace(costs=COSTS.replace(lifetime=20))], "over 10 years and .* over 20"),
    ]:
        with pytest.raises(wflo.InputError, match=message):
            wflo.plot_trade_off(designs)
