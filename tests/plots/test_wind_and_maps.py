import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import openmdao_wflo as wflo


def pixels(ax):
    (image,) = ax.images
    values = image.get_array().filled(np.nan)
    west, east, south, north = image.get_extent()
    x = np.linspace(west, east, 2 * values.shape[1] + 1)[1::2]
    y = np.linspace(south, north, 2 * values.shape[0] + 1)[1::2]
    assert image.origin == "lower"
    return *np.meshgrid(x, y), values


def test_the_rose_stacks_speeds_clockwise_from_north(row):
    table = [[0.1, 0.2], [0.3, 0.0], [0.0, 0.4]]
    case = row.replace(wind=wflo.WindResource([0, 30, 270], [5, 10], table))
    ax = wflo.plot_wind_rose(case).axes[0]
    slow, fast = ax.containers
    assert (slow.get_label(), fast.get_label()) == ("5 m/s", "10 m/s")
    assert [np.degrees(bar.get_center()[0]) for bar in fast] == pytest.approx([0, 30, 270])
    assert [bar.get_y() for bar in fast] == pytest.approx([10, 30, 0])
    assert [bar.get_height() for bar in fast] == pytest.approx([20, 0, 40])
    assert ax.lines[0].get_ydata()[:3] == pytest.approx(np.array([2.5, 1.5, 4.0]) / 8 * 100)
    assert (ax.get_theta_offset(), ax.get_theta_direction()) == (np.pi / 2, -1)


def test_a_fine_rose_is_joined_without_losing_wind(row):
    sectors = wflo.WindResource.from_rose(range(0, 360, 30), [45] + [5] * 11, 10)
    (bars,) = wflo.plot_wind_rose(row.replace(wind=sectors.spread())).axes[0].containers
    heights = [bar.get_height() for bar in bars]
    assert sum(heights) == pytest.approx(100)
    assert (len(heights), heights[0], heights[9]) == pytest.approx((36, 15, 5 / 3))


def test_the_wake_map_follows_the_formula(row, deficit):
    ax = wflo.plot_wake_map(row, direction=-90, speed=8).axes[0]
    x, y, speeds = pixels(ax)
    squares = sum(deficit(x - east, y - 6e6) ** 2 for east in row.x)
    np.testing.assert_allclose(speeds, 8 * (1 - np.sqrt(squares)), atol=1e-6)
    power = 1.6 * (2 - deficit(500) - np.hypot(deficit(500), deficit(1000)))
    assert ax.get_title().startswith(f"row: 8 m/s from 270°\nFarm power {power:.1f} MW")


def test_the_default_flow_case_is_mid_sector_and_below_rated(row):
    turbine = wflo.Turbine(
        diameter=100, hub_height=90, wind_speeds=[3, 12, 25], power=[0, 3e6, 3e6], ct=0.8
    )
    table = np.outer([0.1, 0.6, 0.2, 0.1], [0.2, 0.8])
    wind = wflo.WindResource([0, 90, 180, 270], [9, 20], table).spread()
    ax = wflo.plot_wake_map(row.replace(turbine=turbine, wind=wind)).axes[0]
    assert ax.get_title().startswith("row: 9 m/s from 90°")


def test_the_smart_start_map_is_the_energy_of_one_more_turbine(row, deficit):
    ax = wflo.plot_smart_start(row, placed=0).axes[0]
    x, y, energy = pixels(ax)
    free = np.isfinite(energy)
    squares = sum(deficit(x - east, y - 6e6) ** 2 for east in row.x[:2])
    np.testing.assert_allclose(energy[free], 17.52 * (1 - np.sqrt(squares[free])), rtol=1e-3)
    assert free.sum() > 50
    assert not free[np.hypot(x - row.x[1], y - 6e6) < 200].any()
    assert not free[np.hypot(x - 501_500, y - 6_000_300) < 150].any()
    (star,) = ax.lines[0].get_xydata()
    assert energy[np.hypot(x - star[0], y - star[1]) < 1] == pytest.approx([np.nanmax(energy)])


def test_the_smart_start_map_shows_only_the_turbines_placed(row):
    case = row.replace(num_turbines=8)
    x, y = wflo.smart_start(case, seed=3)
    ax = wflo.plot_smart_start(case, seed=3).axes[0]
    assert "after 3 of 6" in ax.get_title()
    assert ax.collections[0].get_offsets().tolist() == np.column_stack([x, y])[:3].tolist()


@pytest.mark.filterwarnings("ignore:SMAST refined")
def test_a_grid_with_no_free_point_says_so(row):
    alone = row.replace(x=row.x[2:], y=row.y[2:], fixed=[False])
    ax = wflo.plot_smart_start(alone, placed=1, resolution="5000m").axes[0]
    assert "No point of the grid is free" in ax.get_title()


@pytest.mark.parametrize(
    "name", ["plot_layout", "plot_wind_rose", "plot_wake_map", "plot_smart_start"]
)
def test_plots_leave_matplotlib_alone_and_draw_on_given_axes(row, name):
    plot, settings, open_before = (
        getattr(wflo, name),
        matplotlib.rcParams.copy(),
        pyplot.get_fignums(),
    )
    assert plot(row)._repr_png_().startswith(b"\x89PNG")
    figure = Figure()
    ax = figure.subfigures(1, 2)[1].add_subplot(polar=name == "plot_wind_rose")
    assert plot(row, ax=ax) is figure
    assert ax.get_title().startswith("row") and ax.get_legend()
    assert dict.__eq__(matplotlib.rcParams, settings)
    assert pyplot.get_fignums() == open_before


def test_bad_input_is_named(row):
    with pytest.raises(wflo.InputError, match="projection 'polar'"):
        wflo.plot_wind_rose(row, ax=Figure().add_subplot())
    with pytest.raises(wflo.InputError, match="speed must be above 0"):
        wflo.plot_wake_map(row, speed=0)
    with pytest.raises(wflo.InputError, match="placed is 2, but SMAST has 1"):
        wflo.plot_smart_start(row, placed=2)
