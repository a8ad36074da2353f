"""The depths, the substations and the cables under a layout."""

import numpy as np
import pytest

import openmdao_wflo as wflo

EAST, NORTH = 500_000.0, 6_000_000.0
BEND = (EAST + 550, NORTH + 200)


@pytest.fixture
def plant(row):
    """The row on a slope of 1 m in 100 to the east, with no data west of the site."""
    return row.replace(
        depths=wflo.Depths([EAST, EAST + 2000], [NORTH - 900, NORTH + 900], [[20, 20], [40, 40]]),
        max_depth=25,
        substations=[(EAST + 2600, NORTH)],
        cables=wflo.Cables(turbines=[2, 1], cost=[500, 300], names=["$thick$", "thin"]),
        network=wflo.CableNetwork([0, 2, -1], {1: [BEND]}),
    )


def parts_of(figure):
    return {artist.get_label(): artist for artist in figure.axes[0].get_children()}


def test_each_cable_is_drawn_along_its_path_as_its_type(plant):
    figure = wflo.plot_layout(plant)
    parts, ax = parts_of(figure), figure.axes[0]
    (thin,) = parts["Cable thin, up to 1 turbine"].get_segments()
    (thick,) = parts[r"Cable \$thick\$, up to 2 turbines"].get_segments()
    assert thin.tolist() == [[EAST + 300, NORTH], list(BEND), [EAST + 800, NORTH]]
    assert thick[-1].tolist() == parts["Substation"].get_xydata()[0].tolist() == [502_600, NORTH]
    assert ax.get_xlim()[1] > 502_600
    assert f"Cables {(2 * np.hypot(250, 200) + 1800) / 1e3:.1f} km" in ax.get_title()


def test_the_depths_and_their_limit_are_where_the_grid_puts_them(plant):
    figure = wflo.plot_layout(plant)
    (image,) = figure.axes[0].images
    middle = image.get_array()[len(image.get_array()) // 2]
    edges = np.linspace(*image.get_extent()[:2], len(middle) + 1) - EAST
    east = (edges[1:] + edges[:-1]) / 2
    assert middle.mask.tolist() == ((east < 0) | (east > 2000)).tolist()
    assert middle.compressed() == pytest.approx(20 + east[~middle.mask] / 100)
    (contour,) = (each for each in figure.axes[0].collections if hasattr(each, "levels"))
    assert contour.allsegs[0][0][:, 0] - EAST == pytest.approx(500)
    ringed = parts_of(figure)["Outside, too close or too deep"].get_offsets()
    assert ringed.tolist() == [[EAST + 800, NORTH]]


def test_cables_without_types_and_overloaded_ones(plant):
    untyped = parts_of(wflo.plot_layout(plant.replace(cables=None)))
    assert len(untyped["Cable"].get_segments()) == 2
    weak = parts_of(wflo.plot_layout(plant.replace(cables=wflo.Cables(turbines=[1]))))
    assert weak["Overloaded cable"].get_segments()[0][-1].tolist() == [EAST + 2600, NORTH]


def test_another_layout_has_only_the_cables_that_are_given(plant):
    y = plant.y + np.array([0, 0, 100])
    assert "Cables" not in wflo.plot_layout(plant, plant.x, y).axes[0].get_title()
    star = wflo.CableNetwork([0, -1, -1])
    parts = parts_of(wflo.plot_layout(plant, plant.x, y, network=star))
    assert len(parts["Cable thin, up to 1 turbine"].get_segments()) == 2
    with pytest.raises(wflo.InputError, match="network has 2 turbines"):
        wflo.plot_layout(plant, network=wflo.CableNetwork([-1, -1]))


def test_a_long_legend_fits_its_figure():
    figure = wflo.plot_layout("iea740")
    assert figure.legends[0].get_window_extent().width <= figure.bbox.width
