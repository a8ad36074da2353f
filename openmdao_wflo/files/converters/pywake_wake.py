"""The wake model of a PyWake wind farm model."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from openmdao_wflo.files.converters.conversion import exact_class, is_a, refuse_wake
from openmdao_wflo.physics import wakes
from openmdao_wflo.plant.rotor import rotor_points
from openmdao_wflo.plant.turbine import Turbine
from openmdao_wflo.plant.wake import WakeModel

# Each deficit's model, and the highest Ct that widens its wake here.
_DEFICITS: dict[str, tuple[type[WakeModel], float | None]] = {
    "BastankhahGaussianDeficit": (wakes.BastankhahGaussian, wakes.bastankhah.WIDEST_CT),
    "IEA37SimpleBastankhahGaussianDeficit": (wakes.SimpleGaussian, None),
    "NiayifarGaussianDeficit": (wakes.NiayifarGaussian, wakes.bastankhah.WIDEST_CT),
    "BlondelSuperGaussianDeficit2020": (wakes.SuperGaussian, wakes.super_gaussian.WIDEST_CT),
    "TurboGaussianDeficit": (wakes.TurbOPark, wakes.turbopark.WIDEST_CT),
    "NOJDeficit": (wakes.Jensen, None),
}
_SUPERPOSITIONS = {"SquaredSum": "squared", "LinearSum": "linear", "MaxSum": "max"}
_INDUCTIONS = {"ct2a_madsen": "madsen", "ct2a_mom1d": "momentum"}
# The constants that are arguments in PyWake, and fixed here.
_CONSTANTS = {"b_f": -0.68, "c_f": 2.41, "cTI": [1.5, 0.8]}
_CRESPO = [0.73, 0.8325, -0.0325, -0.32]
_SOLVERS = ("PropagateUpDownIterative", "All2AllIterative")
_RULES = ("center", "disc", *(f"{count}x{count}" for count in range(2, 8)))


def wake_from(model: Any, turbines: Sequence[Turbine], notes: list[str]) -> WakeModel:
    """Return the wake model that computes what `model` does, or refuse each part that it lacks."""
    if not is_a(model, "py_wake", *_SOLVERS):
        refuse_wake([f"the wind farm model {type(model).__name__}"])
    deficit = model.wake_deficitModel
    if _name(deficit) not in _DEFICITS:
        refuse_wake([f"the wake deficit {_name(deficit)} (only {', '.join(_DEFICITS)})"])
    kind, widest_ct = _DEFICITS[_name(deficit)]
    turbulence = model.turbulenceModel
    if not kind().needs_turbulence or deficit.TI_key != "TI_eff_ilk":
        turbulence = None
    refuse_wake([*_lacking_in_farm(model, turbines), *_lacking(model, kind, turbulence, turbines)])
    settings: dict[str, Any] = _numbers(deficit, kind) | {
        "superposition": _SUPERPOSITIONS[_name(model.superpositionModel)],
        "use_effective_ws": deficit.WS_key == "WS_eff_ilk",
        "ground_mirror": _name(deficit.groundModel) == "Mirror",
        "rotor_average": _rotor_average(deficit.rotorAvgModel, kind, notes),
        "turbulence": "none" if turbulence is None else "crespo-hernandez",
    }
    if kind not in (wakes.SimpleGaussian, wakes.SuperGaussian):
        settings["induction"] = _induction(deficit)
    wake = kind(**settings)
    highest = max(turbine.ct.peak for turbine in turbines)
    if widest_ct and min(deficit._ctlim, highest) != min(widest_ct, highest):
        notes.append(f"The deficit's ctlim is taken as {widest_ct:g}, not {deficit._ctlim:g}.")
    if deficit.WS_key == "WS_jlk" and len({turbine.hub_height for turbine in turbines}) > 1:
        notes.append("A deficit scales with the free speed at its own rotor, not the waked one.")
    if turbulence is not None:
        _note_other_turbulence(turbulence, wake, notes)
    return wake


def _name(part: Any) -> str:
    return "None" if part is None else exact_class(part, "py_wake")


def _induction(part: Any) -> str | None:
    is_theirs = getattr(part.ct2a, "__module__", "").startswith("py_wake.")
    return _INDUCTIONS.get(part.ct2a.__name__) if is_theirs else None


def _numbers(deficit: Any, kind: type[WakeModel]) -> dict[str, Any]:
    if kind is wakes.Jensen:
        return {"k": deficit.a[1]}
    if kind is wakes.SimpleGaussian:
        return {"k": deficit._k}
    if kind is wakes.SuperGaussian:
        return {"k_a": deficit.b_s, "k_b": deficit.a_s, "ceps": deficit.c_s}
    if kind is wakes.NiayifarGaussian:
        return {"k_a": deficit.a[1], "k_b": deficit.a[0], "ceps": deficit._ceps}
    return {"k": deficit.A if kind is wakes.TurbOPark else deficit._k, "ceps": deficit._ceps}


def _lacking_in_farm(model: Any, turbines: Sequence[Turbine]) -> Iterator[str]:
    if is_a(model, "py_wake", "All2All") and any(kind.ct.constant is None for kind in turbines):
        yield "All2All with a Ct that varies (it takes each Ct at the free speed)"
    if model.blockage_deficitModel is not None:
        yield f"the blockage model {_name(model.blockage_deficitModel)}"
    for name in ("inputModifierModels", "externalWindFarms"):
        if parts := getattr(model, name, ()):
            yield f"{name} ({', '.join(map(_name, parts))})"
    if model.wec != 1:
        yield f"a wec of {model.wec:g}"
    if (name := _name(model.superpositionModel)) not in _SUPERPOSITIONS:
        yield f"the superposition {name} (only {', '.join(_SUPERPOSITIONS)})"


def _lacking(
    model: Any, kind: type[WakeModel], turbulence: Any, turbines: Sequence[Turbine]
) -> Iterator[str]:
    deficit = model.wake_deficitModel
    if hasattr(deficit, "ct2a") and _induction(deficit) is None:
        yield f"a ct2a of your own (only {', '.join(_INDUCTIONS)})"
    for name, value in _CONSTANTS.items():
        if not np.allclose(given := getattr(deficit, name, value), value):  # type: ignore[arg-type]
            yield f"{name} = {given} (only {value})"
    if kind.fixed_ct and not all(
        np.isclose(turbine.ct.constant or 0, kind.fixed_ct) for turbine in turbines
    ):
        yield f"{_name(deficit)} with a Ct other than 8/9"
    ground = deficit.groundModel
    if _name(ground) not in ("None", "NoGround", "Mirror"):
        yield f"the ground model {_name(ground)} (only Mirror)"
    elif (name := _name(getattr(ground, "superpositionModel", None))) not in (
        "None",
        _name(model.superpositionModel),
    ):
        yield f"a Mirror with {name}, which is not the farm's superposition"
    if is_a(deficit.rotorAvgModel, "py_wake", "WSPowerRotorAvg"):
        yield "the rotor average WSPowerRotorAvg"
    if _name(turbulence) not in ("None", "CrespoHernandez"):
        yield f"the turbulence model {_name(turbulence)} (only CrespoHernandez)"


def _rotor_average(average: Any, kind: type[WakeModel], notes: list[str]) -> str:
    name = "RotorCenter" if average is None else _name(average)
    if kind().averages_over_rotor:
        if name != "AreaOverlapAvgModel":
            notes.append(f"The wake is taken by its overlap with the rotor, and not by {name}.")
        return "center"
    if name == "RotorCenter":
        return "center"
    if hasattr(average, "nodes_x"):
        count = len(average.nodes_x)
        weights = (
            np.full(count, 1 / count) if average.nodes_weight is None else average.nodes_weight
        )
        nodes = _sorted(np.column_stack([average.nodes_x, average.nodes_y, weights]))
        for rule in _RULES:
            if nodes == _sorted(rotor_points(rule)):
                return rule
    notes.append(f"The rotor average {name} is replaced by a 7-point rule over the rotor's disc.")
    return "disc"


def _sorted(points: Any) -> list[list[float]]:
    return sorted(np.round(points, 9).tolist())


def _note_other_turbulence(turbulence: Any, wake: WakeModel, notes: list[str]) -> None:
    differs = {
        "c": not np.allclose(turbulence.c, _CRESPO),
        "ct2a": _induction(turbulence) != wake.induction,
        "addedTurbulenceSuperpositionModel": _name(turbulence.superpositionModel) != "SqrMaxSum",
        "rotorAvgModel": _name(turbulence.rotorAvgModel) != "AreaOverlapAvgModel",
    }
    if names := [name for name, is_other in differs.items() if is_other]:
        notes.append(
            f"CrespoHernandez is used without your {', '.join(names)}. Here it has c = {_CRESPO},"
            " the wake's own induction, SqrMaxSum and AreaOverlapAvgModel."
        )
