"""The wake model from windIO's ``attributes.analysis``."""

import dataclasses
from collections.abc import Iterator
from typing import Any

from openmdao_wflo.files.windio.section import Section
from openmdao_wflo.physics import wakes
from openmdao_wflo.plant.checks import InputError, one_of
from openmdao_wflo.plant.wake import WakeModel

MODELS: dict[str, type[WakeModel]] = {
    "Bastankhah2014": wakes.BastankhahGaussian,
    "Bastankhah2016": wakes.Bastankhah2016,
    "Jensen": wakes.Jensen,
    "SuperGaussian": wakes.SuperGaussian,
    "TurbOPark": wakes.TurbOPark,
}
INDUCTIONS = {"Madsen": "madsen", "1D": "momentum"}
SUPERPOSITIONS = {"Squared": "squared", "Linear": "linear", "Max": "max"}
CRESPO = "CrespoHernandez"
SIMPLE_CEPS = 0.25  # with Ct = 8/9 and 1D induction, this makes the 2014 model the simple one
_DEFAULT_K_A = 0.04  # as windIO's schema says

_COUNTS = ("n_x_grid_points", "n_y_grid_points")
_EXPONENTS = ("wind_speed_exponent_for_power", "wind_speed_exponent_for_ct")
# The keys that are understood. Any other might change the result, and is refused.
_KNOWN = {
    "wind_deficit_model": ("name", "wake_expansion_coefficient", "ceps", "use_effective_ws"),
    "superposition_model": ("ws_superposition", "ti_superposition"),
    "rotor_averaging": ("grid", *_COUNTS, "background_averaging", "wake_averaging", *_EXPONENTS),
}
_OTHER_MODELS = ("axial_induction_model", "deflection_model", "turbulence_model", "blockage_model")
_RUN_SETTINGS = ("HPC_config", "mesh", "run_type")


def wake_from(analysis: Section, own: Section, sheared: bool, notes: list[str]) -> WakeModel:
    """Return the model that `analysis` describes, or refuse each setting that is not supported.

    `own` is the wind farm's extension, and `sheared` whether the wind varies with height.
    """
    if own.get("wake") == wakes.CustomWake.name:
        stored = ", ".join(f"{k} {v}" for k, v in own.optional("custom_wake").values.items())
        raise InputError(
            f"its wake model is code of your own ({stored}), which a file cannot hold. In Python,"
            " give it again as wake=. To use another model, give this file as a case with --wake"
        )
    deficit = analysis.optional("wind_deficit_model")
    growth = deficit.optional("wake_expansion_coefficient")
    name = _spelled(deficit.get("name", "Bastankhah2014"), MODELS)
    kind = MODELS.get(name, wakes.BastankhahGaussian)
    if kind is wakes.BastankhahGaussian and (
        growth.number("k_b", 0.0) or own.get("wake") == wakes.NiayifarGaussian.name
    ):
        kind = wakes.NiayifarGaussian
    feels_added = kind().needs_turbulence and not growth.flag("free_stream_ti")
    if refused := list(_unsupported(analysis, kind, feels_added, sheared)):
        raise InputError(
            f"not supported: {'; '.join(refused)}. Change that, or choose a wake model in place of"
            " the file's analysis"
        )
    given = _numbers(deficit, kind) | _shared(analysis, own)
    try:
        model = kind(**(_schema_growth(deficit, kind) | given))
    except InputError as error:
        raise InputError(f"{analysis.place} with {name}: {error}") from None
    if "wake" in own:
        model = _own_model(own, model)
    defaults = [key for key in model.describe() if key not in given and key != "model"]
    defaults = [key for key in defaults if key not in ("turbulence", "ground_mirror")]
    if defaults := ["the model"] * ("name" not in deficit) + defaults:
        notes.append(f"Wake settings that the file leaves at their default: {', '.join(defaults)}.")
    notes.extend(_without_effect(analysis, model, feels_added))
    return model


def _spelled(value: Any, names: Any) -> str:
    """Return the one of `names` that `value` is in any letter case, or else `value`."""
    return next((name for name in names if name.lower() == str(value).lower()), str(value))


def _takes(kind: type[WakeModel], setting: str) -> bool:
    return setting in kind.__dataclass_fields__


def _numbers(deficit: Section, kind: type[WakeModel]) -> dict[str, Any]:
    growth = deficit.optional("wake_expansion_coefficient")
    places = {"k": (growth, "k_a"), "k_a": (growth, "k_a"), "k_b": (growth, "k_b")}
    return {
        setting: section.number(key)
        for setting, (section, key) in (places | {"ceps": (deficit, "ceps")}).items()
        if key in section and _takes(kind, setting)
    }


def _schema_growth(deficit: Section, kind: type[WakeModel]) -> dict[str, Any]:
    """Return windIO's default growth, but not to a model whose paper fits both coefficients."""
    growth = deficit.optional("wake_expansion_coefficient")
    if _takes(kind, "k"):
        return {"k": _DEFAULT_K_A} if deficit.values else {}
    return {"k_a": _DEFAULT_K_A, "k_b": 0.0} if "k_a" in growth or "k_b" in growth else {}


def _shared(analysis: Section, own: Section) -> dict[str, Any]:
    """Return those settings of `WakeModel` that the file gives."""
    deficit, averaging = (analysis.optional(k) for k in ("wind_deficit_model", "rotor_averaging"))
    given: dict[str, Any] = {}
    for section, key in ((deficit, "use_effective_ws"), (own, "ground_mirror")):
        if key in section:
            given[key] = section.flag(key)
    if (key := "axial_induction_model") in analysis:
        given["induction"] = INDUCTIONS[one_of(analysis.name(key), analysis[key], INDUCTIONS)]
    if name := analysis.optional("superposition_model").get("ws_superposition"):
        given["superposition"] = SUPERPOSITIONS[_spelled(name, SUPERPOSITIONS)]
    free_stream = deficit.optional("wake_expansion_coefficient").flag("free_stream_ti")
    if _spelled(_chosen(analysis, "turbulence_model"), [CRESPO]) == CRESPO and not free_stream:
        given["turbulence"] = "crespo-hernandez"
    if _on_grid(averaging):
        counts = [f"{averaging.number(key):g}" for key in _COUNTS if key in averaging]
        given["rotor_average"] = f"{counts[0]}x{counts[-1]}" if counts else "disc"
    elif "wake_averaging" in averaging:
        given["rotor_average"] = "center"
    if own.get("rotor_average", given.get("rotor_average")) != given.get("rotor_average"):
        raise InputError(f"{own.name('rotor_average')} contradicts {averaging.place}: remove one")
    return given


def _own_model(own: Section, model: Any) -> WakeModel:
    """Return the model that the extension names, which windIO writes as Bastankhah2014."""
    names = [wakes.SimpleGaussian.name, wakes.NiayifarGaussian.name, wakes.CustomWake.name]
    if one_of(own.name("wake"), own["wake"], names) == model.name:
        return model
    if not isinstance(model, wakes.BastankhahGaussian):
        raise InputError(f"{own.name('wake')} contradicts the analysis: remove one")
    if (model.ceps, model.induction) != (SIMPLE_CEPS, "momentum"):
        raise InputError(
            f"{own.name('wake')} needs ceps {SIMPLE_CEPS} and 1D induction, but the analysis"
            f" has {model.ceps:g} and {model.induction}: remove it to use the analysis"
        )
    settings = dataclasses.asdict(model)
    del settings["ceps"]
    return wakes.SimpleGaussian(**settings)


def _chosen(analysis: Section, key: str) -> str | None:
    """Return the name of an optional model, or None if there is none."""
    name = str(analysis.optional(key).get("name", "None"))
    return None if name.lower() == "none" else name


def _on_grid(averaging: Section) -> bool:
    return str(averaging.get("wake_averaging")).lower() == "grid"


def _without_effect(analysis: Section, model: WakeModel, feels_added: bool) -> Iterator[str]:
    if (name := _chosen(analysis, "turbulence_model")) and not feels_added:
        yield f"The turbulence_model {name} has no effect: the wakes do not feel added turbulence."
    if name := _chosen(analysis, "deflection_model"):
        yield f"The deflection_model {name} has no effect, because no turbine is yawed."
    averaging = analysis.optional("rotor_averaging")
    if isinstance(model, wakes.Jensen) and "wake_averaging" in averaging:
        yield "Jensen's wake is taken by its overlap with the rotor, and not at the rotor's centre."
    unused = [key for key in ("grid", *_COUNTS, *_EXPONENTS) if key in averaging]
    if unused and not _on_grid(averaging):
        yield f"Without effect, as wake_averaging is not grid: {', '.join(unused)}."


def _unsupported(
    analysis: Section, kind: type[WakeModel], feels_added: bool, sheared: bool
) -> Iterator[str]:
    deficit, averaging = (analysis.optional(k) for k in ("wind_deficit_model", "rotor_averaging"))
    growth = deficit.optional("wake_expansion_coefficient")
    superposition = analysis.optional("superposition_model")
    yield from analysis.others([*_KNOWN, *_OTHER_MODELS, *_RUN_SETTINGS])
    yield from growth.others(["k_a", "k_b", "free_stream_ti"])
    for key, known in _KNOWN.items():
        yield from analysis.optional(key).others(known)

    only: list[tuple[Section, str, Any]] = [
        (deficit, "name", MODELS),
        (superposition, "ws_superposition", SUPERPOSITIONS),
        (averaging, "wake_averaging", ["center", "grid"]),
        (analysis.optional("blockage_model"), "name", ["None"]),
    ]
    if sheared:
        only.append((averaging, "background_averaging", ["center"]))
    if feels_added and _chosen(analysis, "turbulence_model"):
        turbulence = analysis.section("turbulence_model")
        only += [(turbulence, "name", [CRESPO]), (superposition, "ti_superposition", ["Max"])]
        yield from turbulence.others(["name"])
    for section, key, supported in only:
        if key in section and _spelled(section[key], supported) not in supported:
            yield f"{section.name(key)} {section[key]} (only {', '.join(supported)})"
    if growth.number("k_b", 0.0) and not _takes(kind, "k_b"):
        yield f"{growth.name('k_b')} with {deficit['name']}"
    if "ceps" in deficit and not _takes(kind, "ceps"):
        yield f"{deficit.name('ceps')} with {deficit['name']}"
    if "wake_averaging" not in averaging and any("grid" in key for key in averaging.values):
        yield f"a grid in {averaging.place} without wake_averaging"
    if _on_grid(averaging):
        if "grid" in averaging:
            yield f"{averaging.name('grid')} {averaging['grid']}"
        for key in _EXPONENTS:
            if averaging.number(key, 1.0) != 1:
                yield f"{averaging.name(key)} {averaging[key]} (only 1)"
