"""Converted sites and wind farm models give the AEP that PyWake computes."""

import numpy as np
import pytest
import xarray as xr
from py_wake import deficit_models as deficits
from py_wake import rotor_avg_models as averages
from py_wake import superposition_models as sums
from py_wake.deficit_models.gaussian import BlondelSuperGaussianDeficit2020, TurboGaussianDeficit
from py_wake.deficit_models.utils import ct2a_mom1d
from py_wake.examples.data import hornsrev1, lillgrund
from py_wake.examples.data.dtu10mw import DTU10MW
from py_wake.examples.data.hornsrev1 import V80, Hornsrev1Site
from py_wake.examples.data.iea37 import IEA37_WindTurbines, IEA37Site
from py_wake.examples.data.ParqueFicticio import ParqueFicticio_path
from py_wake.ground_models import Mirror
from py_wake.literature import gaussian_models as papers
from py_wake.literature.iea37_case_study1 import IEA37CaseStudy1
from py_wake.literature.noj import Jensen_1983
from py_wake.literature.turbopark import Nygaard_2022
from py_wake.site import UniformSite, UniformWeibullSite, WaspGridSite, XRSite
from py_wake.site.shear import LogShear, PowerShear
from py_wake.turbulence_models import CrespoHernandez, STF2017TurbulenceModel
from py_wake.wind_farm_models import All2AllIterative, PropagateDownwind
from py_wake.wind_turbines import WindTurbines

import openmdao_wflo as wflo
from openmdao_wflo.files.converters import pywake_grid
from openmdao_wflo.physics.energy import aep

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

RNG = np.random.default_rng(0)
LAYOUT = {"x": np.array([50.0, 600, 1100, 300, 950]), "y": np.array([40.0, 110, 20, 650, 700])}
SHARES = np.array([0.1, 0.15, 0.25, 0.3, 0.12, 0.08])
AXES = {
    "x": [0.0, 500, 1200],
    "y": [0.0, 800],
    "h": [40.0, 150],
    "wd": np.arange(6) * 60.0,
    "ws": [5.0, 8, 11],
    "i": range(5),
}


def varying(dims, low, high):
    dims = dims.split()
    return dims, RNG.uniform(low, high, [len(AXES[dim]) for dim in dims])


def xr_site(weibull=True, options=(), **variables):
    if weibull:
        sectors = {"Weibull_A": varying("wd", 7, 11), "Weibull_k": varying("wd", 1.8, 2.6)}
        variables = sectors | {"Sector_frequency": ("wd", SHARES)} | variables
    data = xr.Dataset({"TI": 0.08} | variables)
    return XRSite(data.assign_coords({dim: AXES[dim] for dim in data.dims}), **dict(options))


def coarse(site, directions=range(3, 360, 10)):
    site.default_wd = np.array(directions)
    # On a cut-in step the faintest wake stops a turbine, so rounding would decide.
    site.default_ws = np.arange(3.5, 26)
    return site


def farm(site=None, turbines=None, deficit=None, superposition=sums.SquaredSum, **options):
    site, deficit = site or coarse(Hornsrev1Site()), deficit or deficits.BastankhahGaussianDeficit()
    return PropagateDownwind(site, turbines or V80(), deficit, superposition(), **options)


def energy(case):
    """Return the AEP by the reference, which compiles nothing."""
    east, north = case.boundary.origin
    return aep(case, case.x - east, case.y - north)


def assert_same_aep(model, tolerance=1e-8, types=None, **layout):
    layout = layout or LAYOUT
    case = wflo.from_pywake(model, types=types, **layout)
    theirs = model(**layout, type=types or 0)
    free = float(theirs.aep(with_wake_loss=False).sum())
    assert wflo.wake_free_aep(case) == pytest.approx(free, rel=tolerance)
    assert energy(case) == pytest.approx(float(theirs.aep().sum()), rel=tolerance)
    assert energy(case) < (1 - max(2 * tolerance, 0.005)) * free
    return case


SITES = {
    "Horns Rev": Hornsrev1Site,
    "Horns Rev with shear": lambda: Hornsrev1Site(shear=PowerShear(40, 0.14)),
    "Lillgrund": lillgrund.LillgrundSite,
    "IEA37": IEA37Site,
    "one sector": lambda: UniformSite(ws=9, ti=0),
    "linear sectors": lambda: UniformWeibullSite(SHARES, [9] * 6, [2] * 6, 0.1, "linear"),
    "table": lambda: xr_site(False, P=varying("wd ws", 0.04, 0.06)),
    "even speed-up": lambda: xr_site(Speedup=1.1),
    "grid": lambda: xr_site(Weibull_A=varying("x y h wd", 7, 11), Weibull_k=varying("x y", 2, 3)),
    "heights alone": lambda: xr_site(Weibull_A=varying("h wd", 7, 11)),
    "grid with shear": lambda: coarse(
        xr_site(options={"shear": PowerShear(50, 0.1)}, Weibull_A=varying("x y wd", 7, 11))
    ),
}


@pytest.mark.parametrize("name", SITES)
def test_each_site_gives_pywakes_aep(name):
    site = SITES[name]()
    case = assert_same_aep(farm(site))
    assert wflo.from_pywake(site).probability == pytest.approx(case.wind.probability)


def test_a_site_with_one_wind_speed():
    site = xr_site(False, WS=10.0, P=("wd", SHARES))
    case = wflo.from_pywake(farm(site), **LAYOUT)
    assert energy(case) == pytest.approx(farm(site).aep(**LAYOUT, ws=[10]))


def test_a_time_series():
    records = {"WS": [5.5, 9.1, 9.1, 12], "WD": [270.0, 265, 3.5, 265], "TI": [0.1] * 4}
    data = {name: ("time", values) for name, values in records.items()}
    model = farm(XRSite(xr.Dataset(data | {"P": 1}, coords={"time": range(4)})))
    theirs = model(**LAYOUT, wd=records["WD"], ws=records["WS"], time=True).aep().sum()
    case = wflo.from_pywake(model, **LAYOUT)
    assert energy(case) == pytest.approx(float(theirs))


def turbulent(deficit, **options):
    site = coarse(xr_site(TI=varying("wd", 0.05, 0.15)))
    return farm(site, deficit=deficit, turbulenceModel=CrespoHernandez(), **options)


MODELS = {
    "Bastankhah 2014": lambda: papers.Bastankhah_PorteAgel_2014(
        coarse(Hornsrev1Site()), DTU10MW(), k=0.04, ceps=0.22
    ),
    "Jensen": lambda: Jensen_1983(coarse(lillgrund.LillgrundSite()), lillgrund.SWT23(), k=0.05),
    "Niayifar": lambda: turbulent(
        deficits.NiayifarGaussianDeficit(a=[0.3, 0.006], rotorAvgModel=averages.CGIRotorAvg(7)),
        superposition=sums.MaxSum,
    ),
    "super-Gaussian": lambda: farm(
        deficit=BlondelSuperGaussianDeficit2020(0.2, 0.007, 0.21, use_effective_ti=False),
        superposition=sums.LinearSum,
    ),
    "TurbOPark": lambda: turbulent(
        TurboGaussianDeficit(ct2a_mom1d, 0.05, rotorAvgModel=averages.EqGridRotorAvg(3))
    ),
    "iterative": lambda: All2AllIterative(
        coarse(Hornsrev1Site()), V80(), deficits.BastankhahGaussianDeficit(groundModel=Mirror())
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_each_wake_model_gives_pywakes_aep(name):
    assert_same_aep(MODELS[name](), 1e-6)


def test_turbopark_as_in_its_paper_has_the_defaults_of_ours():
    with pytest.warns(UserWarning, match="GaussianOverlapAvgModel is replaced"):
        assert wflo.from_pywake(Nygaard_2022(Hornsrev1Site(), V80())).wake == wflo.TurbOPark()


def test_the_iea37_case_study_gives_its_published_aep():
    case = wflo.from_pywake(IEA37CaseStudy1(16))
    assert energy(case) == pytest.approx(366.94157, abs=1e-4)


def test_several_types_and_the_density_of_the_site():
    turbines = WindTurbines.from_WindTurbine_lst([V80(), lillgrund.SWT23()])
    site = coarse(xr_site(options={"shear": PowerShear(80, 0.2)}, Air_density=1.1))
    assert_same_aep(farm(site, turbines), types=[0, 1, 1, 0, 1])
    with pytest.warns(UserWarning, match="Air_density is not used"):
        wflo.from_pywake(site)


def test_parts_replace_those_of_the_model():
    model = farm(deficit=deficits.GCLDeficit())
    case = wflo.from_pywake(model, wake="jensen", boundary=wflo.Circle(900), num_turbines=4)
    assert (case.wake, case.num_turbines, case.boundary.radius) == (wflo.Jensen(), 4, 900)
    case = wflo.from_pywake(farm(), turbine=wflo.from_pywake(DTU10MW()), min_spacing="3D")
    assert (case.x.tolist(), case.min_spacing) == (hornsrev1.wt_x, 3 * 178.3)
    with pytest.raises(wflo.InputError, match="no boundary"):
        wflo.smart_start(case)


def test_parque_ficticio_names_what_it_leaves_out():
    site = WaspGridSite.from_wasp_grd(ParqueFicticio_path, speedup_using_pickle=False)
    x, y = np.array([263655.0, 263891, 264022, 264059]), 6506601 - np.arange(4) * 240.0
    with pytest.warns(UserWarning) as caught:
        case = wflo.from_pywake(farm(coarse(site)), x=x, y=y)
    said = " ".join(str(warning.message) for warning in caught)
    for name in ("Speedup", "Turning", "TerrainFollowingDistance", "turbulence intensity varies"):
        assert name in said
        assert name in " ".join(case.notes)
    # PyWake's bins move with the speed-up, and it stops the turbines at another speed.
    case = case.replace(turbine=wflo.from_pywake(IEA37_WindTurbines()))
    free = farm(site, IEA37_WindTurbines())(x, y).aep(with_wake_loss=False).sum()
    assert wflo.wake_free_aep(case) == pytest.approx(float(free), rel=0.005)


def large_grid(monkeypatch):
    monkeypatch.setattr(pywake_grid, "_MOST_RESAMPLED", 100)
    return farm(xr_site(Weibull_A=varying("x y", 7, 11)))


APPROXIMATED = {
    "LogShear is replaced": (lambda _: farm(Hornsrev1Site(shear=LogShear(40, 0.1))), 1e-8),
    "varies with direction": (
        lambda _: farm(Hornsrev1Site(shear=PowerShear(50, [0.1, 0.14, 0.12]))),
        0.003,
    ),
    "Speedup, from": (lambda _: farm(xr_site(Speedup=varying("x y wd", 0.9, 1.2))), 0.005),
    "too large": (large_grid, 0.01),
    "GQGridRotorAvg is replaced": (
        lambda _: farm(
            deficit=deficits.BastankhahGaussianDeficit(rotorAvgModel=averages.GQGridRotorAvg())
        ),
        0.001,
    ),
    "ctlim is taken as 0.899": (
        lambda _: farm(turbines=DTU10MW(), deficit=deficits.BastankhahGaussianDeficit(ctlim=0.95)),
        0.001,
    ),
    "without your c, ct2a": (
        lambda _: farm(
            deficit=deficits.NiayifarGaussianDeficit(),
            turbulenceModel=CrespoHernandez(ct2a_mom1d, [0.73, 0.83, 0.03, -0.32]),
        ),
        0.005,
    ),
}


@pytest.mark.parametrize("message", APPROXIMATED)
def test_an_approximation_is_named_and_close(message, monkeypatch):
    build, tolerance = APPROXIMATED[message]
    with pytest.warns(UserWarning, match=message):
        assert_same_aep(build(monkeypatch), tolerance)


def test_a_blank_point_of_a_grid_takes_its_neighbours_wind():
    site = xr_site(Weibull_A=(("x", "y"), [[7, 7], [8, 9], [10, np.nan]]))
    with pytest.warns(UserWarning, match="1 of the 6 points"):
        assert wflo.from_pywake(site).climate[2, 1, ..., 1] == pytest.approx(9)


def test_a_grid_with_whole_sectors_is_spread():
    methods = {"x": "linear", "y": "linear", "wd": "nearest"}
    site = xr_site(options={"interp_method": methods}, Weibull_A=varying("x y wd", 7, 11))
    # A direction on a sector's edge is shared here, and belongs to one sector in PyWake.
    wind = assert_same_aep(farm(site), 0.001).wind
    assert (len(wind.sectors), len(wind.directions)) == (6, 360)


class OwnDeficit(deficits.BastankhahGaussianDeficit):
    pass


class OwnSite(UniformSite):
    def _local_wind(self, wind, bins=None):
        return super()._local_wind(wind, bins)


REFUSED = {
    "wake deficit GCLDeficit": lambda: farm(deficit=deficits.GCLDeficit()),
    r"wake deficit \S*OwnDeficit": lambda: farm(deficit=OwnDeficit()),
    "superposition WeightedSum": lambda: farm(superposition=sums.WeightedSum),
    "blockage model SelfSimilarityDeficit": lambda: All2AllIterative(
        Hornsrev1Site(),
        V80(),
        deficits.BastankhahGaussianDeficit(),
        blockage_deficitModel=deficits.SelfSimilarityDeficit(),
    ),
    "turbulence model STF2017": lambda: farm(
        deficit=deficits.NiayifarGaussianDeficit(), turbulenceModel=STF2017TurbulenceModel()
    ),
    "Ct other than 8/9": lambda: farm(deficit=deficits.IEA37SimpleBastankhahGaussianDeficit()),
    "ct2a of your own": lambda: farm(deficit=deficits.NOJDeficit(ct2a=lambda ct: ct / 4)),
    r"cTI = \[1, 1\]": lambda: farm(deficit=TurboGaussianDeficit(cTI=[1, 1])),
    "a Mirror with LinearSum": lambda: farm(
        deficit=TurboGaussianDeficit(groundModel=Mirror(sums.LinearSum()))
    ),
    "Speedup varies along i": lambda: xr_site(Speedup=varying("i wd", 0.9, 1.1)),
    "P varies along x": lambda: xr_site(False, P=varying("x wd", 0.1, 0.2)),
    "WD replaces": lambda: xr_site(WD=varying("wd", 0, 360)),
    "a direction twice": lambda: coarse(Hornsrev1Site(), range(0, 361, 30)),
    "sum to 100": lambda: UniformSite(100 * SHARES),
    "OwnSite computes its wind": OwnSite,
    "takes no shear": lambda: xr_site(
        options={"shear": PowerShear()}, Weibull_A=varying("h", 7, 9)
    ),
    "Air_density, which varies": lambda: farm(xr_site(Air_density=varying("wd", 1.1, 1.3))),
    "needs a layout": lambda: farm(UniformSite()),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_has_no_equal_is_refused_by_name(message):
    source = REFUSED[message]()
    with pytest.raises(wflo.InputError, match=message):
        wflo.from_pywake(source)


def test_an_unknown_part_is_refused():
    with pytest.raises(wflo.InputError, match="a case has no yaw"):
        wflo.from_pywake(farm(), yaw=20)
