import json
from pathlib import Path

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

import openmdao_wflo as wflo
from openmdao_wflo.physics import energy

FOLDER = Path(__file__).parents[1] / "examples" / "layouts"
LAYOUTS = json.loads((FOLDER / "layouts.json").read_text())


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_kept_layout_is_feasible_and_has_its_energy_by_the_reference(name):
    case, layout = wflo.load_case(name), wflo.read_layout(FOLDER / f"{name}.csv")
    assert len(layout.x) == case.num_turbines
    assert wflo.check_layout(case, layout.x, layout.y).feasible
    east, north = case.boundary.origin
    aep = energy.aep(case, layout.x - east, layout.y - north)
    assert aep == pytest.approx(LAYOUTS[name]["aep_gwh"], rel=1e-9)


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_kept_layout_passes_a_scorer_with_no_tolerance(name):
    case, layout = wflo.load_case(name), wflo.read_layout(FOLDER / f"{name}.csv")
    points, site = np.column_stack([layout.x, layout.y]), case.boundary
    assert pdist(points).min() >= case.min_spacing
    if isinstance(site, wflo.Circle):
        assert np.hypot(layout.x, layout.y).max() <= site.radius
    else:
        areas = [site.corners] if isinstance(site, wflo.Parallelogram) else site.areas
        ground = shapely.MultiPolygon(map(shapely.Polygon, areas))
        assert shapely.covers(ground, shapely.points(points)).all()
