"""The wake model from windIO's ``attributes.analysis``."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

from openmdao_wflo.files.windio.growth import DEFAULT_K_A, GROWTH_SETTINGS, Growth, growth_from
from openmdao_wflo.files.windio.own_wake import SETTINGS, read_settings, schema_name, unnamed_model
from openmdao_wflo.files.windio.section import Section
from openmdao_wflo.files.windio.unsupported import (
    COUNTS,
    CRESPO,
    EXPONENTS,
    OTHER_SOLVERS,
    SUPERPOSITIONS,
    chosen_model,
    on_grid,
    spelled,
    unsupported,
)
from openmdao_wflo.physics import wakes
from openmdao_wflo.plant.checks import InputError, one_of
from openmdao_wflo.plant.wake import WAKE_MODELS, WakeModel, settings_of

INDUCTIONS = {"Madsen": "madsen", "1D": "momentum"}
SIMPLE_CEPS = 0.25  # with Ct = 8/9 and 1D induction, this makes the 2014 model the simple one
#: The wake model's keys in a wind farm's extension.
OWN_KEYS = ("wake", "custom_wake", "ground_mirror", "rotor_average", SETTINGS)
#: The settings that the analysis and those keys have a place for.
HELD_SETTINGS = (
    *GROWTH_SETTINGS,
    "ceps",
    "superposition",
    "use_effective_ws",
    "induction",
    "rotor_average",
    "turbulence",
    "ground_mirror",
)


def analysis_key(attributes: Section) -> str:
    """Return the key of the analysis, which windIO 1 has in the plural."""
    return "analyses" if "analysis" not in attributes and "analyses" in attributes else "analysis"


def wake_from(
    attributes: Section,
    own: Section,
    notes: list[str],
    *,
    settings: Mapping[str, Any],
    sheared: bool,
    written_here: bool,
) -> WakeModel:
    """Return the model that `attributes` describe, or refuse each setting that is not supported.

    `own` is the wind farm's extension, and the user's `settings` replace the file's. `sheared` is
    whether the wind varies with height. In a file that was `written_here`, any k is meant.
    """
    if own.get("wake") == wakes.CustomWake.name:
        stored = ", ".join(f"{k} {v}" for k, v in own.optional("custom_wake").values.items())
        raise InputError(
            f"its wake model is code of your own ({stored}), which a file cannot hold. In Python,"
            " give it again as wake=. To use another model, give this file as a case with --wake"
        )
    analysis, tool = attributes.optional(analysis_key(attributes)), _flow_model(attributes)
    if unnamed := unnamed_model(own, analysis, settings):
        return unnamed
    is_old = "wind_deficit_model" not in analysis and "wake_model" in analysis
    deficit = analysis.optional("wake_model" if is_old else "wind_deficit_model")
    expansion = deficit.optional("wake_expansion_coefficient")
    kind = _named_kind(deficit)
    chosen = written_here or bool(GROWTH_SETTINGS & set(settings)) or kind is None
    growth = growth_from(expansion, tool, None if chosen else kind, notes)
    if growth.swapped:
        attributes.skip("flow_model")
    if kind is wakes.BastankhahGaussian and _is_niayifar(own, growth, settings):
        kind = wakes.NiayifarGaussian
    free_stream = expansion.flag("free_stream_ti")
    feels_added = kind is not None and kind().needs_turbulence and not free_stream
    refused = [
        *_foreign_numbers(deficit, kind, growth, settings),
        *unsupported(analysis, tool, settings, feels_added, sheared),
    ]
    deficit.skip("use_effective_ws", "ceps")
    analysis.skip("axial_induction_model", "deflection_model")
    refused += [
        parent.name(key)
        for parent, key in analysis.unread()
        if not (parent is analysis and key in OTHER_SOLVERS)
    ]
    if refused or kind is None:
        raise InputError(
            f"not supported: {'; '.join(refused)}. Change that, or choose a wake model in place of"
            " the file's analysis: --wake, or wake in Python"
        )
    given = _numbers(deficit, kind, growth) | _shared(analysis, deficit, own, settings)
    given |= _other_settings(own, kind)
    given |= {name: value for name, value in settings.items() if _takes(kind, name)}
    try:
        model = kind(**(_defaults(deficit, kind, growth) | given))
    except InputError as error:
        raise InputError(
            f"{analysis.place} with {deficit.get('name', kind.name)}: {error}"
        ) from None
    if "wake" in own:
        model = _own_model(own, model, settings)
    defaults = [key for key in model.describe() if key not in given and key != "model"]
    defaults = [key for key in defaults if key not in ("turbulence", "ground_mirror")]
    defaults = [key for key in defaults if key in HELD_SETTINGS]
    if defaults := ["the model"] * ("name" not in deficit) + defaults:
        notes.append(f"Wake settings that the file leaves at their default: {', '.join(defaults)}.")
    notes.extend(_taken_otherwise(analysis, model, feels_added))
    return model


def _flow_model(attributes: Section) -> str:
    """Return the name of the tool that the file is for, and leave it among the unused keys."""
    flow_model = attributes.values.get("flow_model")
    return str(flow_model.get("name") or "").lower() if isinstance(flow_model, dict) else ""


def _schema_models() -> dict[str, type[WakeModel]]:
    """Return the models by windIO's names. Of several with one name, it means the first."""
    models: dict[str, type[WakeModel]] = {}
    for kind in WAKE_MODELS.values():
        if name := schema_name(kind):
            models.setdefault(name, kind)
    return dict(sorted(models.items()))


def _named_kind(deficit: Section) -> type[WakeModel] | None:
    name = spelled(deficit.get("name", "Bastankhah2014"), _schema_models())
    if name.startswith("Bastankhah") and name.endswith("(simplified version)"):  # in windIO 1
        return wakes.SimpleGaussian
    return _schema_models().get(name)


def _is_niayifar(own: Section, growth: Growth, settings: Mapping[str, Any]) -> bool:
    """Return whether the k of a Bastankhah2014 model has two terms."""
    if "k" in settings:
        return False
    two_given = growth != Growth() and ("k_a" in settings or "k_b" in settings)
    return bool(growth.k_b) or two_given or own.get("wake") == wakes.NiayifarGaussian.name


def _takes(kind: type[WakeModel], setting: str) -> bool:
    return setting in settings_of(kind)


def _other_settings(own: Section, kind: type[WakeModel]) -> dict[str, Any]:
    """Return the settings in the extension, of which the analysis must not have a place for any."""
    others = read_settings(own, kind)
    for key in others:
        if key in HELD_SETTINGS:
            raise InputError(f"{own.name(SETTINGS)}.{key} belongs in attributes.analysis")
    return others


def _foreign_numbers(
    deficit: Section, kind: type[WakeModel] | None, growth: Growth, settings: Mapping[str, Any]
) -> Iterator[str]:
    if kind is None:
        yield f"{deficit.name('name')} {deficit['name']} (only {', '.join(_schema_models())})"
        return
    if growth.k_b and "k" not in settings and not _takes(kind, "k_b"):
        yield (
            f"{deficit.name('wake_expansion_coefficient')}.k_b with {deficit['name']} (its k cannot"
            " grow with the turbulence)"
        )
    if "ceps" in deficit and not _takes(kind, "ceps"):
        yield f"{deficit.name('ceps')} with {deficit['name']}"


def _numbers(deficit: Section, kind: type[WakeModel], growth: Growth) -> dict[str, Any]:
    ceps = deficit.number("ceps") if "ceps" in deficit else None
    numbers = {"k": growth.k_a, "k_a": growth.k_a, "k_b": growth.k_b, "ceps": ceps}
    return {k: value for k, value in numbers.items() if value is not None and _takes(kind, k)}


def _defaults(deficit: Section, kind: type[WakeModel], growth: Growth) -> dict[str, Any]:
    """Return windIO's default growth, but not to a model whose paper fits its coefficients."""
    defaults = {"use_effective_ws": True} if growth.swapped else {}
    if _takes(kind, "k"):
        named = deficit.values and kind is not wakes.SimpleGaussian
        return defaults | ({"k": DEFAULT_K_A} if named else {})
    if growth == Growth() and kind is not wakes.NiayifarGaussian:
        return defaults
    return defaults | {"k_a": DEFAULT_K_A, "k_b": 0.0}


def _shared(
    analysis: Section, deficit: Section, own: Section, settings: Mapping[str, Any]
) -> dict[str, Any]:
    """Return those settings of `WakeModel` that the file gives, and the user does not."""
    own.skip(*OWN_KEYS)
    given: dict[str, Any] = {}
    for section, key in ((deficit, "use_effective_ws"), (own, "ground_mirror")):
        if key in section and key not in settings:
            given[key] = section.flag(key)
    if (key := "axial_induction_model") in analysis and "induction" not in settings:
        name = spelled(analysis[key], INDUCTIONS)
        given["induction"] = INDUCTIONS[one_of(analysis.name(key), name, INDUCTIONS)]
    superposition = analysis.optional("superposition_model").get("ws_superposition")
    if superposition and "superposition" not in settings:
        given["superposition"] = SUPERPOSITIONS[spelled(superposition, SUPERPOSITIONS)]
    free_stream = deficit.optional("wake_expansion_coefficient").flag("free_stream_ti")
    if spelled(chosen_model(analysis, "turbulence_model"), [CRESPO]) == CRESPO and not free_stream:
        given["turbulence"] = "crespo-hernandez"
    if "rotor_average" in settings:
        return given
    averaging = analysis.optional("rotor_averaging")
    if on_grid(averaging):
        counts = [f"{averaging.number(key):g}" for key in COUNTS if key in averaging]
        given["rotor_average"] = f"{counts[0]}x{counts[-1]}" if counts else "disc"
    elif "wake_averaging" in averaging:
        given["rotor_average"] = "center"
    if own.get("rotor_average", given.get("rotor_average")) != given.get("rotor_average"):
        raise InputError(f"{own.name('rotor_average')} contradicts {averaging.place}: remove one")
    return given


def _own_model(own: Section, model: Any, settings: Mapping[str, Any]) -> WakeModel:
    """Return the model that the extension names, which windIO writes as Bastankhah2014."""
    names = [wakes.SimpleGaussian.name, wakes.NiayifarGaussian.name, wakes.CustomWake.name]
    if one_of(own.name("wake"), own["wake"], names) == model.name:
        return model
    if own["wake"] == wakes.NiayifarGaussian.name and "k" in settings:
        return model
    if not isinstance(model, wakes.BastankhahGaussian):
        raise InputError(f"{own.name('wake')} contradicts the analysis: remove one")
    if (model.ceps, model.induction) != (SIMPLE_CEPS, "momentum"):
        raise InputError(
            f"{own.name('wake')} needs ceps {SIMPLE_CEPS} and 1D induction, but the analysis"
            f" has {model.ceps:g} and {model.induction}: remove it to use the analysis"
        )
    arguments = dataclasses.asdict(model)
    del arguments["ceps"]
    return wakes.SimpleGaussian(**arguments)


def _taken_otherwise(analysis: Section, model: WakeModel, feels_added: bool) -> Iterator[str]:
    if (name := chosen_model(analysis, "turbulence_model")) and not feels_added:
        yield f"The turbulence_model {name} has no effect: the wakes do not feel added turbulence."
    if name := chosen_model(analysis, "deflection_model"):
        yield f"The deflection_model {name} has no effect, because no turbine is yawed."
    added = analysis.optional("superposition_model").get("ti_superposition")
    if model.adds_turbulence and str(added).lower() == "squared":
        yield (
            "ti_superposition Squared is taken as in PyWake: the ambient turbulence and the largest"
            " added one, in quadrature. foxes adds the squares of all the wakes."
        )
    averaging = analysis.optional("rotor_averaging")
    if model.averages_over_rotor and "wake_averaging" in averaging:
        yield (
            f"{type(model).__name__}'s wake is taken by its overlap with the rotor, and not at the"
            " rotor's centre. For that, give --wake-setting overlap=false."
        )
    unused = [key for key in ("grid", *COUNTS, *EXPONENTS) if key in averaging]
    if unused and not on_grid(averaging):
        yield f"Without effect, as wake_averaging is not grid: {', '.join(unused)}."
