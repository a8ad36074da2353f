"""FLORIS, set up as near to our two Gaussian models as its own Gauss model allows.

It gets our turbine, wind and rate of wake growth, one point a rotor, the squared sum, and no
deflection, shear or added turbulence. Its wake keeps a width of at most D / sqrt(8) along a core,
and grows from there.

- With no core, that is the `simple-gaussian` model of the iea37 cases.
- The `bastankhah` wake of the hornsrev cases starts narrower, so the core is given the length at
  which ours reaches that width, at the highest thrust. The widths then differ within the core and
  at lower thrusts. FLORIS also takes the induction from momentum theory, not Madsen's polynomial.
"""

from typing import Any

import numpy as np
from floris import FlorisModel, WindRose
from floris.optimization.layout_optimization.layout_optimization_scipy import (
    LayoutOptimizationScipy,
)

import openmdao_wflo as wflo
from openmdao_wflo.physics.flow import thrust_curves
from openmdao_wflo.plant.wake import Source


def floris_model(case: wflo.Case) -> FlorisModel:
    """Return FLORIS's model of a built-in case."""
    wind, inputs = case.wind, FlorisModel.get_defaults()
    inputs["logging"]["console"]["enable"] = False
    inputs["solver"]["turbine_grid_points"] = 1
    wake = inputs["wake"]
    wake |= {key: False for key in wake if key.startswith("enable_")}
    wake["model_strings"] |= {"deflection_model": "none", "turbulence_model": "none"}
    wake["wake_velocity_parameters"]["gauss"] = _gauss_constants(case)
    model = FlorisModel(inputs)
    model.set(
        layout_x=case.x,
        layout_y=case.y,
        turbine_type=[_turbine(case)],
        reference_wind_height=case.turbine.hub_height,
        wind_shear=0.0,
        wind_data=WindRose(
            *map(np.array, (wind.directions, wind.speeds, wind.turbulence_intensity)),
            freq_table=np.array(wind.probability),
        ),
    )
    return model


def aep(model: FlorisModel, case: wflo.Case) -> float:
    """Return the AEP in GWh of the model's layout."""
    model.run()
    # FLORIS scales the table to sum to 1, though ours leaves out the calms and the storms.
    return model.get_farm_AEP() * case.wind.probability.sum() / 1e9


def optimize(case: wflo.Case, tolerance: float) -> dict[str, Any]:
    """Run FLORIS's SLSQP from the case's own layout, for at most its default 100 iterations."""
    search = LayoutOptimizationScipy(
        floris_model(case),
        [tuple(corner) for corner in case.boundary.outline()[0]],
        min_dist=case.min_spacing,
        # Its own step, 1 % of the site, is too coarse a difference for this tolerance.
        optOptions={"ftol": tolerance, "eps": 1e-6, "disp": False},
    )
    x, y = np.array(search.optimize()).tolist()
    outcome = search.residual_plant
    return {"x": x, "y": y, "iterations": int(outcome.njev), "evaluations": int(outcome.nfev)}


def _gauss_constants(case: wflo.Case) -> dict[str, float]:
    diameter, ct = case.turbine.diameter, thrust_curves(case)[0].peak
    turbulence = case.wind.turbulence_intensity.mean()
    first_width = case.wake.sigma(0.0, Source(ct, diameter, turbulence)) / diameter
    core = max((8**-0.5 - first_width) / case.wake.k, 1e-6)  # in diameters
    alpha = (1 + np.sqrt(1 - ct)) / (4 * np.sqrt(2) * turbulence * core)
    return {"alpha": float(alpha), "beta": 0.0, "ka": 0.0, "kb": case.wake.k}


def _turbine(case: wflo.Case) -> dict[str, Any]:
    power, ct = case.turbine.power, thrust_curves(case)[0]
    speeds = np.union1d(power.knots, np.nextafter(power.knots[1:], 0))
    # FLORIS interpolates linearly. It copies the table at each move, so a finer one would slow it.
    for piece in np.flatnonzero(power.coefficients[:, 2:].any(axis=1)):
        speeds = np.union1d(speeds, np.arange(*power.knots[piece : piece + 2], 0.1))
    return {
        "turbine_type": case.turbine.name,
        "rotor_diameter": float(case.turbine.diameter),
        "hub_height": float(case.turbine.hub_height),
        "TSR": 8.0,  # required, but only wake steering uses it
        "operation_model": "simple",
        "power_thrust_table": {
            "ref_air_density": 1.225,
            "ref_tilt": 0.0,
            "wind_speed": speeds,
            "power": power(speeds) / 1e3,
            "thrust_coefficient": ct(speeds),
        },
    }
