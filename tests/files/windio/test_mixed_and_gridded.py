"""windIO's examples with two turbine types and with a gridded resource, through the product."""

import json
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import openmdao.api as om
import pytest
from openmdao.utils.assert_utils import assert_check_totals

import openmdao_wflo as wflo
from openmdao_wflo.physics.energy import aep
from openmdao_wflo.starts.replay import Replay

EXAMPLES = Path(find_spec("windIO").origin).parent / "examples" / "plant"
GRID = EXAMPLES / "plant_energy_resource" / "GriddedResource.yaml"
TURBINE = EXAMPLES / "plant_energy_turbine" / "IEA37_3.35MW_turbine.yaml"
SQUARE = "x,y\n262900,6504750\n264750,6504750\n264750,6506600\n262900,6506600\n"


def reference(case, x, y):
    return aep(case, x - case.boundary.origin[0], y - case.boundary.origin[1])


def mixed_farm():
    Path("system.yaml").write_text(
        f"name: mixed\nsite: !include {EXAMPLES}/plant_energy_site/"
        f"IEA37_case_study_3_energy_site.yaml\n"
        f"wind_farm: !include {EXAMPLES}/plant_wind_farm/multiple_types.yaml\n"
    )
    return wflo.load_case("system.yaml")


def gridded_farm(wind=GRID):
    Path("site.csv").write_text(SQUARE)
    return wflo.case_from_files(turbine=TURBINE, wind=wind, boundary="site.csv", num_turbines=5)


@pytest.fixture(params=["mixed", "gridded"])
def small(request):
    if request.param == "gridded":
        return gridded_farm(GRID.with_stem("GriddedResource_nc"))
    case = mixed_farm()
    wind = wflo.WindResource(np.arange(8) * 45 + 3, [7.2, 9.3], np.full((8, 2), 1 / 16))
    wind = wind.with_inflow(shear=0.1, reference_height=100)
    return case.replace(wind=wind, x=case.x[6:11], y=case.y[6:11], types=case.types[6:11])


def test_the_farm_with_two_types_is_optimized_and_stored():
    case = mixed_farm()
    assert [kind.diameter for kind in case.turbine_types] == [198, 240]
    assert case.types[:7].tolist() == [1, 0, 0, 0, 0, 0, 1]
    result = wflo.optimize(case, init="given", max_iterations=25)
    assert result.feasible
    assert reference(case, result.x, result.y) > reference(case, case.x, case.y)
    wflo.save_result(result, "out")
    again = wflo.case_from_files(wflo.load_result("out").case, layout="out/layout.csv")
    assert again.types.tolist() == case.types.tolist()
    assert wflo.read_layout("out/layout.csv").types[:2] == ("1", "0")


def test_the_gridded_resource_is_optimized_by_flags(wflo_command):
    start = gridded_farm()
    flags = ["--turbine", TURBINE, "--wind", GRID, "--boundary", "site.csv", "--turbines", 5]
    status, out, _ = wflo_command("optimize", *flags, "--json", "--out", "out")
    summary = json.loads(out)
    assert (status, summary["feasible"], summary["gridded"]) == (0, True, True)
    assert summary["wind_directions"] == 2
    assert any("partial" in note for note in summary["notes"])
    assert not any("lattice" in note for note in summary["notes"])
    result = wflo.load_result("out")
    assert reference(result.case, result.x, result.y) == pytest.approx(summary["aep_gwh"])
    assert summary["aep_gwh"] > summary["initial_aep_gwh"] > reference(start, start.x, start.y)
    with pytest.raises(wflo.InputError, match="cannot be spread"):
        wflo.case_from_files(start, sector_step=1)


def test_a_level_grid_is_spread_like_its_rose():
    sectors, shares = np.arange(8) * 45, np.arange(1, 9) / 36
    tables = shares, 7 + 10 * shares, np.full(8, 2.0)
    case = gridded_farm()
    grid = wflo.GriddedWindResource(
        [262e3, 265e3], [6504e3, 6507e3], sectors, *(np.tile(t, (2, 2, 1)) for t in tables)
    )
    energies = []
    for wind in (grid, wflo.WindResource.from_weibull(sectors, *tables)):
        wind = wind.with_inflow(turbulence_intensity=0.1, shear=0.1, reference_height=50)
        spread = wflo.case_from_files(case.replace(wind=wind), sector_step=15)
        assert (type(spread.wind), len(spread.wind.directions)) == (type(wind), 24)
        assert (spread.wind.shear, spread.wind.turbulence_intensity.max()) == (0.1, 0.1)
        energies.append(wflo.aep(spread, spread.x, spread.y))
    assert energies[0] == pytest.approx(energies[1], rel=1e-12)


@pytest.mark.parametrize(
    "options",
    [{}, {"init": "anneal", "replay": str(Replay(1, (50,) * 20))}, {"optimizer": "lbfgs"}],
    ids=["smart", "anneal", "lbfgs"],
)
def test_each_start_and_driver(small, options):
    result = wflo.optimize(small, max_iterations=40, **options)
    assert result.feasible
    assert result.aep == pytest.approx(reference(small, result.x, result.y), rel=1e-7)
    assert result.aep >= result.initial_aep > reference(small, small.x, small.y)


@pytest.mark.parametrize("mode", ["fwd", "rev"])
@pytest.mark.parametrize("fused", [False, True])
def test_totals(small, mode, fused):
    problem = om.Problem()
    problem.model.add_subsystem("farm", wflo.WindFarm(case=small, fused=fused), promotes=["*"])
    problem.setup(mode=mode, force_alloc_complex=True)
    problem.run_model()
    assert problem["AEP_farm"][0] == pytest.approx(reference(small, small.x, small.y))
    layout = ["x_turbines", "y_turbines"]
    totals = problem.check_totals("AEP_farm", layout, method="cs", out_stream=None)
    assert_check_totals(totals, 1e-9, 1e-6)


def test_each_plot(small):
    for plot in (wflo.plot_layout, wflo.plot_wake_map, wflo.plot_smart_start):
        labels = " ".join(text.get_text() for text in plot(small).legends[0].get_texts())
        assert ("(type 1, hub 150 m)" in labels) == (small.name == "mixed")
    loss = 100 * (1 - reference(small, small.x, small.y) / wflo.wake_free_aep(small))
    axes = wflo.plot_layout(small).axes[0]
    assert f"wake loss {loss:.2f} %" in axes.get_title() + axes.get_title("left")
    axes = wflo.plot_wind_rose(small).axes[0]
    assert ("grid" in axes.get_title() + axes.get_title("left")) == (small.name != "mixed")
