"""Print the AEP of PyWake's and FLORIS's examples, by those tools and after conversion.

It gives the table in docs/other-tools.md, and needs the extra ``benchmark``.
"""

import logging
import warnings

import floris
import numpy as np
from py_wake.examples.data import hornsrev1, lillgrund
from py_wake.examples.data.dtu10mw import DTU10MW
from py_wake.examples.data.ParqueFicticio import ParqueFicticio_path
from py_wake.literature.gaussian_models import Bastankhah_PorteAgel_2014
from py_wake.literature.iea37_case_study1 import IEA37CaseStudy1
from py_wake.literature.noj import Jensen_1983
from py_wake.site import WaspGridSite

import openmdao_wflo as wflo
from openmdao_wflo.physics.energy import aep

ROWS, COLUMNS = np.mgrid[:4, :4].reshape(2, -1)


def gaussian(site, turbine):
    return Bastankhah_PorteAgel_2014(site, turbine, k=0.0324555)


def pywake_farms():
    """Yield each farm's name, its case, and PyWake's AEP in GWh without and with wakes."""
    hills = WaspGridSite.from_wasp_grd(ParqueFicticio_path, speedup_using_pickle=False)
    ridge = {"x": 263700 + 100.0 * np.arange(4), "y": 6506600 - 400.0 * np.arange(4)}
    square = {"x": 1250.0 * COLUMNS, "y": 1250.0 * ROWS}
    farms = {
        "Horns Rev 1": (gaussian(hornsrev1.Hornsrev1Site(), hornsrev1.V80()), {}),
        "Lillgrund": (Jensen_1983(lillgrund.LillgrundSite(), lillgrund.SWT23()), {}),
        "IEA37, 16 turbines": (IEA37CaseStudy1(16), {}),
        "16 DTU10MW": (gaussian(hornsrev1.Hornsrev1Site(), DTU10MW()), square),
        "Parque Ficticio, 4 V80": (gaussian(hills, hornsrev1.V80()), ridge),
    }
    for name, (model, layout) in farms.items():
        case = wflo.from_pywake(model, **layout)
        result = model(case.x, case.y)
        yield name, case, [float(result.aep(with_wake_loss=loss).sum()) for loss in (False, True)]


def floris_farms():
    """Yield the same for 16 turbines 7 diameters apart, in the wind of Horns Rev 1."""
    wind = wflo.load_case("hornsrev-80").wind
    rose = floris.WindRose(wind.directions[::5], wind.speeds, 0.06, wind.probability[::5])
    for name, velocity, points in [
        ("nrel_5MW", "gauss", 3),
        ("iea_10MW", "jensen", 3),
        ("iea_15MW", "turboparkgauss", 1),
    ]:
        inputs = floris.FlorisModel.get_defaults()
        inputs["farm"]["turbine_type"] = [name]
        inputs["solver"]["turbine_grid_points"] = points
        inputs["wake"]["model_strings"]["velocity_model"] = velocity
        if velocity != "gauss":
            inputs["wake"] |= {key: False for key in inputs["wake"] if key.startswith("enable")}
            inputs["wake"]["model_strings"]["turbulence_model"] = "none"
        model, spacing = floris.FlorisModel(inputs), 7 * wflo.from_floris(name).diameter
        model.set(layout_x=spacing * COLUMNS, layout_y=spacing * ROWS, wind_data=rose)
        energies = []
        for run in (model.run_no_wake, model.run):
            run()
            energies.append(model.get_farm_AEP() / 1e9)
        yield f"16 {name}, {velocity}", wflo.from_floris(model), energies


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    for name, case, theirs in (*pywake_farms(), *floris_farms()):
        east, north = case.boundary.origin
        ours = wflo.wake_free_aep(case), aep(case, case.x - east, case.y - north)
        pairs = (f"{t:9.3f} {o:9.3f} {o / t - 1:+.1e}" for t, o in zip(theirs, ours, strict=True))
        print(f"{name:30}", *pairs, sep="  ")
