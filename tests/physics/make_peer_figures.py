"""Run PyWake and FLORIS on Horns Rev 1, and store inputs and results in peer_figures.json.

Name sections to make only those. `nygaard_2022` needs h5py. Only the table of wind is our own.
"""

import json
import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np
import xarray as xr
from py_wake.examples.data.hornsrev1 import V80, wt_x, wt_y
from py_wake.flow_map import Points
from py_wake.literature.turbopark import Nygaard_2022
from py_wake.site import XRSite
from py_wake.site.shear import PowerShear
from py_wake.wind_turbines import WindTurbine, WindTurbines
from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

import openmdao_wflo as wflo

sys.path.insert(0, str(Path(__file__).parents[2] / "examples/benchmarks"))
from peer_pywake import table_site, v80, wake_model

FIGURES = Path(__file__).with_name("peer_figures.json")
WIND = wflo.load_case("hornsrev-80").wind
TURBULENT = ["bastankhah2016", "niayifar", "super-gaussian", "turbopark"]
MODELS = [*TURBULENT, "bastankhah", "simple-gaussian", "jensen"]

# PyWake holds a curve's last value where we idle, so these tables outlast the sheared wind.
LARGE = {
    "diameter": 110,
    "hub_height": 105,
    "wind_speeds": [0, 3, 8, 12, 25, 30],
    "power": [0, 0, 1.4e6, 4e6, 4e6, 4e6],
    "ct": [0.0, 0.88, 0.8, 0.55, 0.06, 0.04],
}
SHEAR = {"shear": 0.14, "reference_height": 90}
TYPES = np.random.default_rng(0).integers(2, size=80).tolist()


def mixed_turbines(model):
    ct = [8 / 9] * len(LARGE["ct"]) if model == "simple-gaussian" else LARGE["ct"]
    curves = PowerCtTabular(LARGE["wind_speeds"], LARGE["power"], "w", ct)
    large = WindTurbine("large", LARGE["diameter"], LARGE["hub_height"], curves)
    return WindTurbines.from_WindTurbine_lst([v80(model), large])


def coarse_farm(model, settings, mixed):
    """Return the model and its inputs, on 24 directions off the rows' axes and 12 speeds."""
    directions, speeds = WIND.directions[4::15], WIND.speeds[::2]
    shear = PowerShear(SHEAR["reference_height"], SHEAR["shear"]) if mixed else None
    site = table_site(directions, speeds, 24 * WIND.probability[4::15, ::2], 0.07, shear)
    farm = wake_model(site, mixed_turbines(model) if mixed else v80(model), model, **settings)
    return farm, {"x": wt_x, "y": wt_y, "type": TYPES if mixed else 0}, directions, speeds


def full_aep(farm):
    return float(farm.aep(wt_x, wt_y, wd=WIND.directions, ws=WIND.speeds, wd_chunks=12))


def full_site():
    return table_site(WIND.directions, WIND.speeds, WIND.probability)


def defaults():
    return {model: full_aep(wake_model(full_site(), v80(model), model)) for model in MODELS}


def nygaard_2022():
    return full_aep(Nygaard_2022(full_site(), V80()))


def combinations():
    rng, drawn, rows = np.random.default_rng(6), [], []
    for model in 2 * MODELS + TURBULENT:
        choices = {
            "superposition": ["squared", "linear", "max"],
            "use_effective_ws": [False, True],
            "ground_mirror": [False, True],
        }
        if model not in ("simple-gaussian", "super-gaussian"):
            choices["induction"] = ["madsen", "momentum"]
        if model != "jensen":
            choices["rotor_average"] = ["center", "disc", "2x2", "3x3"]
        if model in TURBULENT:
            choices["turbulence"] = ["none", "crespo-hernandez", "crespo-hernandez"]
        settings = {name: values[rng.integers(len(values))] for name, values in choices.items()}
        drawn.append((model, settings, bool(rng.integers(2))))
    # The draw gives TurbOPark no added turbulence.
    for model, settings, mixed in [*drawn, ("turbopark", {"turbulence": "crespo-hernandez"}, True)]:
        farm, layout, directions, speeds = coarse_farm(model, settings, mixed)
        aep = float(farm.aep(**layout, wd=directions, ws=speeds))
        rows.append({"model": model, "settings": settings, "mixed": mixed, "aep": aep})
    return rows


def gridded():
    rng, shape = np.random.default_rng(1), (3, 2, 2, 12)
    axes = {"x": [423500, 426000, 430000], "y": [6147000, 6152000], "heights": [60, 120]}
    frequency = rng.uniform(1, 3, shape)
    tables = {
        "frequency": (frequency / frequency.sum(axis=-1, keepdims=True)).round(3),
        "weibull_a": rng.uniform(8, 12, shape).round(1),
        "weibull_k": rng.uniform(1.8, 2.8, shape).round(1),
    }
    dims, sectors = ("x", "y", "h", "wd"), np.arange(0, 360, 30)
    names = ("Sector_frequency", "Weibull_A", "Weibull_k")
    data = {name: (dims, table) for name, table in zip(names, tables.values(), strict=True)}
    coords = dict(zip(dims, [*axes.values(), sectors], strict=True))
    methods = dict.fromkeys(dims, "linear") | {"wd": "nearest"}
    site = XRSite(xr.Dataset(data | {"TI": 0.1}, coords=coords), interp_method=methods)
    farm = wake_model(site, mixed_turbines("bastankhah"), "bastankhah")
    aep = float(farm.aep(wt_x, wt_y, type=TYPES, wd=np.arange(0, 360, 10), ws=WIND.speeds))
    grid = axes | {"directions": sectors.tolist()} | {k: v.tolist() for k, v in tables.items()}
    return {"grid": grid, "step": 10, "aep": aep}


def flow_maps():
    rng, rows = np.random.default_rng(2), []
    east, north = rng.uniform([424500, 6147600], [430500, 6151400], (30, 2)).round().T
    linear = {"superposition": "linear", "use_effective_ws": True, "turbulence": "crespo-hernandez"}
    for model, settings, mixed in [
        ("turbopark", {}, False),
        ("jensen", {}, False),
        ("niayifar", linear, True),
    ]:
        farm, layout, *_ = coarse_farm(model, settings, mixed)
        points = Points(east, north, np.full(len(east), LARGE["hub_height"] if mixed else 70))
        speeds = farm(**layout, wd=274, ws=9).flow_map(points).WS_eff.values.ravel().tolist()
        rows.append({"model": model, "settings": settings, "mixed": mixed, "speeds": speeds})
    place = {"direction": 274, "speed": 9, "east": east.tolist(), "north": north.tolist()}
    return {"at": place, "maps": rows}


def hub_heights():
    """Return the AEP, and its central differences by some hubs, below the cut-out speed."""
    directions, speeds = WIND.directions[4::15], WIND.speeds[:20:2]
    shear = PowerShear(SHEAR["reference_height"], SHEAR["shear"])
    site = table_site(directions, speeds, 24 * WIND.probability[4::15, :20:2], 0.07, shear)
    heights, rows = np.random.default_rng(3).uniform(60, 120, 24).round(1), []
    for model in MODELS:
        farm = wake_model(site, v80(model), model)

        def aep(hubs, farm=farm):
            return float(farm.aep(wt_x[:24], wt_y[:24], h=hubs, wd=directions, ws=speeds))

        steps = 1e-4 * np.eye(24)[::5]
        slopes = [(aep(heights + step) - aep(heights - step)) / 2e-4 for step in steps]
        rows.append({"model": model, "aep": aep(heights), "slopes": slopes})
    return {"heights": heights.tolist(), "models": rows}


def floris_gauss():
    """Return each rotor's speed with FLORIS's Gauss model, with nothing but its deficit."""
    from floris import FlorisModel

    inputs, speeds = FlorisModel.get_defaults(), np.arange(3.0, 26)
    inputs["solver"]["turbine_grid_points"] = 1
    inputs["wake"]["model_strings"] |= {"velocity_model": "gauss", "turbulence_model": "none"}
    inputs["wake"] |= {key: False for key in inputs["wake"] if key.startswith("enable_")}
    farm = FlorisModel(inputs)
    turbine = farm.core.farm.turbine_definitions[0] | {
        "turbine_type": "V80",
        "rotor_diameter": 80.0,
        "hub_height": 70.0,
    }
    turbine["power_thrust_table"] |= {
        "wind_speed": speeds,
        "power": V80().power(speeds) / 1e3,
        "thrust_coefficient": V80().ct(speeds),
    }
    flow = {"direction": 274.0, "speed": 9.0}
    farm.set(
        layout_x=wt_x,
        layout_y=wt_y,
        turbine_type=[turbine],
        reference_wind_height=70.0,
        wind_shear=0.0,
        wind_directions=[flow["direction"]],
        wind_speeds=[flow["speed"]],
        turbulence_intensities=[0.1],
    )
    farm.run()
    return {"at": flow, "speeds": farm.turbine_average_velocities.ravel().tolist()}


if __name__ == "__main__":
    figures = json.loads(FIGURES.read_text()) if FIGURES.exists() else {}
    peers = ["py-wake", *["floris"] * ("floris_gauss" in sys.argv or not sys.argv[1:])]
    figures["versions"] = figures.get("versions", {}) | {name: version(name) for name in peers}
    figures["mixed"] = {"large": LARGE, "types": TYPES, "inflow": SHEAR}
    for make in (
        combinations,
        gridded,
        flow_maps,
        hub_heights,
        floris_gauss,
        defaults,
        nygaard_2022,
    ):
        if make.__name__ in sys.argv[1:] or not sys.argv[1:]:
            figures[make.__name__] = make()
            lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in figures.items())
            FIGURES.write_text("{\n" + ",\n".join(lines) + "\n}\n")
