import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import openmdao_wflo as wflo


def drawn(ax):
    return {artist.get_label(): artist for artist in [*ax.collections, *ax.patches]}


def test_turbines_are_coloured_by_their_loss_and_told_apart(row, deficit):
    figure = wflo.plot_layout(row)
    ax, parts = figure.axes[0], drawn(figure.axes[0])
    # Power is proportional to speed, so a turbine's loss is its deficit.
    fixed, free = deficit(500), np.hypot(deficit(500), deficit(1000))
    assert parts["Fixed turbine"].get_array().tolist() == pytest.approx([100 * fixed])
    assert parts["Turbine"].get_array().tolist() == pytest.approx([100 * free])
    assert parts["Turbine"].get_offsets().tolist() == [[500_800, 6_000_000]]
    assert parts["External turbine"].get_array() is None
    assert f"AEP {17.52 * (2 - fixed - free):.2f} GWh" in ax.get_title()
    assert "Infeasible" not in ax.get_title()
    assert [text.get_text() for text in figure.legends[0].texts] == [
        "Site boundary",
        "Setback, 50 m",
        "Exclusion",
        "Turbine",
        "Fixed turbine",
        "External turbine",
    ]
    assert [text.get_text() for text in ax.texts] == ["N1", r"\$old\$", "T1"]


def test_the_site_is_drawn_where_it_is(row):
    parts = drawn(wflo.plot_layout(row).axes[0])
    for label, extents in {
        "Site boundary": [0, -600, 2000, 600],
        "Setback, 50 m": [50, -550, 1950, 550],
        "Exclusion": [1400, 200, 1600, 400],
    }.items():
        corners = parts[label].get_path().get_extents().get_points() - (500_000, 6_000_000)
        assert corners.ravel() == pytest.approx(extents, abs=0.01)


@pytest.mark.parametrize(("east", "fault"), [(2070, "120 m outside"), (450, "50 m too close")])
def test_an_infeasible_layout_says_so(row, east, fault):
    ax = wflo.plot_layout(row, [*row.x[:2], 500_000 + east], row.y).axes[0]
    assert ax.get_title().endswith(f"Infeasible: {fault}")
    assert drawn(ax)["Outside or too close"].get_offsets().tolist() == [[500_000 + east, 6e6]]


def test_a_far_neighbour_does_not_shrink_the_site(row):
    ax = wflo.plot_layout(row, [450_000, *row.x[1:]], row.y).axes[0]
    assert ax.get_xlim()[0] > 499_000
    assert "External turbine (1 off the map)" in drawn(ax)


def test_before_and_after_share_one_scale(row, deficit):
    start = row.replace(y=row.y + np.array([0, 0, 30]))
    result = wflo.optimize(start, init="given", max_iterations=5)
    before, after, _colorbar = wflo.plot_result(result).axes
    first, final = drawn(before)["Turbine"], drawn(after)["Turbine"]
    assert first.get_offsets().tolist() == [[500_800, 6_000_030]]
    assert final.get_offsets().tolist() == [[result.x[2], result.y[2]]]
    assert first.get_clim() == final.get_clim()
    assert first.get_clim() == pytest.approx((final.get_array()[0], 100 * deficit(500)))
    assert f"{result.initial_aep:.2f} GWh" in before.get_title()
    assert f"{result.aep:.2f} GWh" in after.get_title()

    own = Figure()
    assert wflo.plot_result(result, ax=own.subplots(1, 2)) is own
    with pytest.raises(wflo.InputError, match="two matplotlib Axes"):
        wflo.plot_result(result, ax=own.axes[0])


def test_markers_shrink_and_names_go_as_the_farm_grows(row):
    sizes = {}
    for count in (1, 2000):
        case = wflo.Case(
            turbine=row.turbine,
            wind=row.wind,
            boundary=wflo.Circle(15_000),
            num_turbines=count,
            names=[f"T{index}" for index in range(count)],
        )
        ax = wflo.plot_layout(case).axes[0]
        assert len(drawn(ax)["Turbine"].get_offsets()) == count
        assert len(ax.texts) == (count == 1)
        sizes[count] = drawn(ax)["Turbine"].get_sizes()[0]
    assert sizes[2000] < sizes[1] / 2


def test_bad_input_is_named(row):
    with pytest.raises(wflo.InputError, match="both x and y"):
        wflo.plot_layout(row, row.x)
    with pytest.raises(wflo.InputError, match="must be a Case"):
        wflo.plot_layout(16)
    with pytest.raises(wflo.InputError, match="must be a Result"):
        wflo.plot_result(row)


@pytest.mark.parametrize(
    "plot", ["plot_layout", "plot_wake_map", "plot_wind_rose", "plot_smart_start"]
)
def test_a_name_stands_for_its_case(plot):
    figure = getattr(wflo, plot)("iea37-16")
    assert "iea37-16" in " ".join(text.get_text() for text in figure.findobj(Text))
