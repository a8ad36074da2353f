"""The wake model of a FlorisModel."""

from collections.abc import Iterator
from typing import Any

from openmdao_wflo.files.converters.conversion import refuse_wake
from openmdao_wflo.physics.wakes import Bastankhah2016, Jensen, TurbOPark
from openmdao_wflo.plant.wake import WakeModel

_VELOCITY_MODELS = ("gauss", "jensen", "turboparkgauss")
_SUPERPOSITIONS = {"sosfs": "squared", "fls": "linear", "max": "max"}
_TURBULENCE_MODELS = {"none": "none", "crespo_hernandez": "crespo-hernandez"}
_CORE = {"alpha": 0.58, "beta": 0.077}  # the potential core's constants, which are fixed here
_CURL = ("enable_secondary_steering", "enable_yaw_added_recovery", "enable_transverse_velocities")


def wake_from(core: Any, notes: list[str]) -> WakeModel:
    """Return the wake model nearest to that of a FLORIS ``Core``, and note how they differ."""
    wake = core.wake
    names = {key: name.lower() for key, name in wake.model_strings.items()}
    name, velocity = names["velocity_model"], wake.velocity_model
    if name not in _VELOCITY_MODELS:
        refuse_wake([f"the velocity_model {name} (only {', '.join(_VELOCITY_MODELS)})"])
    refuse_wake(list(_lacking(core, names)))
    settings: dict[str, Any] = {
        "superposition": _SUPERPOSITIONS[names["combination_model"]],
        "induction": "momentum",
    }
    model: WakeModel
    if name == "jensen":
        model = Jensen(velocity.we, **settings)
    else:
        settings["turbulence"] = _TURBULENCE_MODELS[names["turbulence_model"]]
        settings["rotor_average"] = _rotor_average(core.solver)
        if name == "gauss":
            model = Bastankhah2016(velocity.kb, velocity.ka, **settings)
        else:
            model = TurbOPark(velocity.A, ground_mirror=velocity.include_mirror_wake, **settings)
    if differences := list(_differences(core, model)):
        notes.append(
            f"FLORIS's {name} model is taken as {type(model).__name__}, so the AEP differs:"
            f" {'; '.join(differences)}."
        )
    return model


def _lacking(core: Any, names: dict[str, str]) -> Iterator[str]:
    wake, name = core.wake, names["velocity_model"]
    if name != "jensen" and names["turbulence_model"] not in _TURBULENCE_MODELS:
        yield f"the turbulence_model {names['turbulence_model']}"
    for key in ("ad", "bd"):  # these deflect the wake of a rotor that is not yawed
        if value := getattr(wake.deflection_model, key, 0):
            yield f"a deflection with {key} = {value:g}"
    if name == "gauss":
        for key, value in _CORE.items():
            if (given := getattr(wake.velocity_model, key)) != value:
                yield f"{key} = {given:g} (only {value:g})"
        if core.flow_field.wind_veer:
            yield f"a wind_veer of {core.flow_field.wind_veer:g} degrees"
    has_mirror = getattr(wake.velocity_model, "include_mirror_wake", False)
    if has_mirror and names["combination_model"] != "sosfs":
        yield f"include_mirror_wake with the combination_model {names['combination_model']}"


def _rotor_average(solver: dict[str, Any]) -> str:
    count = solver["turbine_grid_points"]
    if count == 1:
        return "center"
    return "3x3" if (solver["type"], count) == ("turbine_grid", 3) else "disc"


def _differences(core: Any, model: WakeModel) -> Iterator[str]:
    if model.averages_over_rotor:
        yield "a wake counts by its exact overlap with the rotor, and not at FLORIS's points"
    if core.solver["turbine_grid_points"] > 1:
        yield (
            "the shear is taken at the hub and each deficit is averaged over the rotor, where"
            " FLORIS takes the cubic mean of the speed"
        )
    if isinstance(model, Bastankhah2016):
        yield "the wake does not narrow towards the rotor within the potential core"
    if model.adds_turbulence:
        yield "the added turbulence has the constants of Crespo and Hernandez, not those of FLORIS"
    if flags := [flag for flag in _CURL if getattr(core.wake, flag)]:
        yield f"there is no {', '.join(flags)}"
