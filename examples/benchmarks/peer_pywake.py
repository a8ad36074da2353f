"""PyWake, set up like our cases and wake models. TOPFARM's environment uses it too."""

from typing import Any

import numpy as np
import xarray as xr
from py_wake import np as traced  # autograd's numpy while PyWake takes a gradient
from py_wake.deficit_models import gaussian
from py_wake.deficit_models.noj import NOJDeficit, NOJLocalDeficit
from py_wake.deficit_models.utils import ct2a_madsen, ct2a_mom1d
from py_wake.examples.data.hornsrev1 import V80
from py_wake.ground_models import Mirror
from py_wake.literature.iea37_case_study1 import IEA37CaseStudy1
from py_wake.rotor_avg_models import CGIRotorAvg, EqGridRotorAvg
from py_wake.site import XRSite
from py_wake.superposition_models import LinearSum, MaxSum, SquaredSum
from py_wake.turbulence_models import CrespoHernandez
from py_wake.wind_farm_models import PropagateDownwind
from py_wake.wind_turbines import WindTurbine
from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

SUPERPOSITIONS = {"squared": SquaredSum, "linear": LinearSum, "max": MaxSum}
INDUCTIONS = {"madsen": ct2a_madsen, "momentum": ct2a_mom1d}
OWN_DEFAULTS: dict[str, dict[str, Any]] = {
    "bastankhah2016": {"induction": "momentum"},
    "super-gaussian": {"induction": "momentum"},
    "turbopark": {"induction": "momentum", "rotor_average": "disc", "ground_mirror": True},
}


class Bastankhah2016Deficit(gaussian.NiayifarGaussianDeficit):
    """PyWake lacks this model, so here is its width. FLORIS checks it independently."""

    def sigma_ijlk(self, D_src_il: Any, dw_ijlk: Any, ct_ilk: Any, **inputs: Any) -> Any:
        diameter, root = D_src_il[:, None, :, None], traced.sqrt(1 - ct_ilk[:, None])
        turbulence = inputs[self.TI_key][:, None]
        core = (1 + root) / np.sqrt(2) / (2.32 * turbulence + 0.154 * (1 - root))
        beyond = traced.maximum(dw_ijlk / diameter - core, 0)
        return diameter * (self.k_ilk(**inputs)[:, None] * beyond + 1 / np.sqrt(8))


class SuperGaussianDeficit(gaussian.BlondelSuperGaussianDeficit2020):
    """At Ct = 0, PyWake's deficit may round to -1e-16, which its squared sum refuses."""

    def _calc_deficit(self, *arguments: Any, **inputs: Any) -> Any:
        return traced.maximum(super()._calc_deficit(*arguments, **inputs), 0)


def wind_farm_model(
    name: str, directions: Any, speeds: Any, probability: Any, wake: str | None = None
) -> Any:
    """Return PyWake's fastest model of the built-in case `name`, with that table of wind.

    Horns Rev may take another `wake` model, with that model's defaults.
    """
    site = table_site(directions, speeds, probability)
    if name.startswith("hornsrev"):
        return wake_model(site, v80(wake), wake or "bastankhah")
    if wake is not None:
        raise ValueError(f"only the hornsrev cases take another wake model, not {name}")
    model = IEA37CaseStudy1(64)
    model.site = site
    return model


def table_site(
    directions: Any, speeds: Any, probability: Any, turbulence: float = 0.1, shear: Any = None
) -> Any:
    """Return a site with one table of wind."""
    table = {"P": (("wd", "ws"), np.array(probability)), "TI": turbulence}
    axes = {"wd": np.array(directions), "ws": np.array(speeds)}
    return XRSite(xr.Dataset(table, coords=axes), shear=shear)


def v80(wake: str | None) -> Any:
    """Return Horns Rev's turbine, with the thrust that the model named `wake` uses."""
    # Below a table, PyWake's value is level but its gradient keeps the first slope. A point at
    # 0 m/s changes no value, and makes that slope 0.
    speeds, own = np.append(0.0, np.arange(3.0, 26)), V80()
    ct = np.full(len(speeds), 8 / 9) if wake == "simple-gaussian" else own.ct(speeds)
    curves = PowerCtTabular(speeds, own.power(speeds), "w", ct)
    return WindTurbine("V80", 80, 70, curves)


def wake_model(site: Any, turbines: Any, model: str, **settings: Any) -> Any:
    """Return PyWake's counterpart of our `model` with its shared `settings`.

    The constants are PyWake's own defaults, so that a comparison checks ours too.
    """
    settings = OWN_DEFAULTS.get(model, {}) | settings
    superposition = SUPERPOSITIONS[settings.get("superposition", "squared")]
    induction = INDUCTIONS[settings.get("induction", "madsen")]
    options = {
        "use_effective_ws": settings.get("use_effective_ws", False),
        "groundModel": Mirror(superposition()) if settings.get("ground_mirror") else None,
        "rotorAvgModel": _rotor_average(settings.get("rotor_average", "center")),
    }
    adds = settings.get("turbulence") == "crespo-hernandez"
    return PropagateDownwind(
        site,
        turbines,
        _deficit(model, induction, adds, options),
        superpositionModel=superposition(),
        turbulenceModel=CrespoHernandez(ct2a=induction) if adds else None,
    )


def _rotor_average(rule: str) -> Any:
    if rule == "center":
        return None
    return CGIRotorAvg(7) if rule == "disc" else EqGridRotorAvg(int(rule[0]))


def _deficit(model: str, induction: Any, adds_turbulence: bool, options: dict[str, Any]) -> Any:
    if model == "bastankhah":
        return gaussian.BastankhahGaussianDeficit(induction, **options)
    if model == "simple-gaussian":
        if options["use_effective_ws"]:  # which PyWake's own class lacks; the width is the same
            return gaussian.BastankhahGaussianDeficit(ct2a_mom1d, ceps=0.25, **options)
        del options["use_effective_ws"]
        return gaussian.IEA37SimpleBastankhahGaussianDeficit(**options)
    if model == "jensen":
        if options["use_effective_ws"]:
            return NOJLocalDeficit(
                induction, [0, 0.1], use_effective_ti=False, groundModel=options["groundModel"]
            )
        return NOJDeficit(induction, groundModel=options["groundModel"])
    options["use_effective_ti"] = adds_turbulence
    if model == "super-gaussian":
        return SuperGaussianDeficit(**options)
    if model == "turbopark":
        return gaussian.TurboGaussianDeficit(induction, ctlim=0.96, **options)
    kinds = {"niayifar": gaussian.NiayifarGaussianDeficit, "bastankhah2016": Bastankhah2016Deficit}
    return kinds[model](induction, **options)
